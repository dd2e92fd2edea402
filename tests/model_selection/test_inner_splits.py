"""Cross-validation inside a model, and scores for labels of any kind."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingClassifier
from sklearn.feature_selection import RFECV, SequentialFeatureSelector
from sklearn.linear_model import LassoCV, LogisticRegression, RidgeClassifier, RidgeClassifierCV
from sklearn.metrics import f1_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skbrainheart import evaluate
from skbrainheart.features import BandPower
from skbrainheart.pipelines import fit_model, load_model, save_model

from helpers import feature_study, severities

SPLIT_SUBJECTS = []


class Watched(GroupKFold):
    """The first feature tells whose each row is."""

    def split(self, X, y=None, groups=None):
        owners = np.asarray(X)[:, 0].round(6)
        for train, test in super().split(X, y, groups):
            SPLIT_SUBJECTS.append(len(set(owners[train]) & set(owners[test])))
            yield train, test


MODELS = {
    "search": lambda cv: GridSearchCV(RidgeClassifier(), {"alpha": [1, 9]}, cv=cv),
    "search in a pipeline": lambda cv: make_pipeline(StandardScaler(), MODELS["search"](cv)),
    "RFECV": lambda cv: make_pipeline(RFECV(RidgeClassifier(), cv=cv), RidgeClassifier()),
    "sequential": lambda cv: make_pipeline(SequentialFeatureSelector(RidgeClassifier(), cv=cv), RidgeClassifier()),
    "calibration": lambda cv: CalibratedClassifierCV(RidgeClassifier(), cv=cv),
    "stacking": lambda cv: StackingClassifier([("ridge", RidgeClassifier())], cv=cv),
    "RidgeClassifierCV": lambda cv: RidgeClassifierCV(cv=cv),
    "LassoCV": lambda cv: LassoCV(cv=cv),
    "a search inside a calibration": lambda cv: CalibratedClassifierCV(MODELS["search"](cv), cv=cv),
}


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_every_inner_splitter_of_groups_gets_the_subjects(name, routing):
    X, y = feature_study(12, (3, 3), effect=4, n_features=1)
    X.insert(0, "owner", X.index.get_level_values("subject").astype(float))
    SPLIT_SUBJECTS.clear()
    with config_context(enable_metadata_routing=routing):
        result = evaluate(MODELS[name](Watched(2)), X, y, cv=2, n_permutations=1)
    assert SPLIT_SUBJECTS
    assert name == "sequential" or not any(SPLIT_SUBJECTS)  # that one also tries sets without the first feature
    assert "inner_split" not in severities(result)


@pytest.mark.parametrize("name", ["search in a pipeline", "RFECV", "calibration", "stacking", "LassoCV"])
def test_one_that_splits_subjects_is_a_finding(name):
    result = evaluate(MODELS[name](2), *feature_study(), cv=2, n_permutations=0)
    assert severities(result)["inner_split"] == "warning"


def test_a_fitted_model_holds_the_splitter_that_it_was_given(study, tmp_path):
    model = make_pipeline(BandPower("log"), MODELS["a search inside a calibration"](GroupKFold(2)))
    model = fit_model(model, study, "label")
    save_model(model, tmp_path / "m.model")
    loaded = load_model(tmp_path / "m.model")
    assert type(loaded[-1].cv) is GroupKFold
    np.testing.assert_array_equal(loaded.predict_proba(study), model.predict_proba(study))


def test_f1_of_text_labels_is_that_of_the_later_class_in_a_search_too():
    X, y = feature_study(effect=1)
    model = GridSearchCV(RidgeClassifier(), {"alpha": [1, 9]}, cv=GroupKFold(2), scoring="f1", error_score="raise")
    result = evaluate(model, X, y.map({0: "rest", 1: "task"}), scoring="f1", n_permutations=0)
    assert result.score == pytest.approx(
        f1_score(result.predictions.true, result.predictions.predicted, pos_label="task")
    )
    assert "'task'" in next(finding.message for finding in result.findings if finding.code == "positive_class")


def test_auc_of_three_classes_is_the_mean_of_each_against_the_rest():
    (X, y), model, cv = feature_study(windows=(4, 4, 4), effect=1), LogisticRegression(), GroupKFold(3)
    chances = cross_val_predict(model, X, y, groups=X.index.get_level_values("subject"), cv=cv, method="predict_proba")
    result = evaluate(model, X, y, cv=cv, scoring="roc_auc", n_permutations=3)
    assert (result.score, result.chance) == pytest.approx((roc_auc_score(y, chances, multi_class="ovr"), 0.5))
