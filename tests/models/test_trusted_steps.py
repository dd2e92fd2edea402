"""scikit-learn's own steps open without `trusted=`. Anything else is said at saving, and refused at loading."""

import io
import os
import subprocess
import sys
import warnings
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pytest
from joblib import Memory
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import loguniform, randint
from sklearn import ensemble, feature_selection, model_selection, utils
from sklearn.base import clone, is_regressor
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import TransformedTargetRegressor, make_column_selector, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.experimental import enable_halving_search_cv, enable_iterative_imputer  # noqa: F401
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import cohen_kappa_score, make_scorer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from skbrainheart import load_model, save_model
from skbrainheart.base import BaseChannelFeaturizer
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.features import BandPower
from skbrainheart.models._storage._schema import renamed
from skbrainheart.pipelines import predict_recordings

from helpers import write_study

X = pd.DataFrame(np.random.default_rng(0).uniform(0.1, 1, (60, 4)), columns=list("abcd"))
Y = (X["a"] > 0.5).to_numpy(int)
LOGISTIC = LogisticRegression()
GRID = {"C": [0.1, 1]}
COMPOSED = {
    "k_best": make_pipeline(feature_selection.SelectKBest(k=2), LOGISTIC),
    "partial": make_pipeline(
        feature_selection.SelectKBest(partial(feature_selection.mutual_info_classif, random_state=0), k=2), LOGISTIC
    ),
    "elimination": feature_selection.RFECV(LOGISTIC, cv=3, scoring="roc_auc"),
    "sequential": feature_selection.SequentialFeatureSelector(LOGISTIC, cv=2),
    "grid": model_selection.GridSearchCV(SVC(), GRID, scoring="balanced_accuracy", cv=model_selection.KFold(3)),
    "grid_of_steps": model_selection.GridSearchCV(
        make_pipeline(PCA(), LOGISTIC),
        {"pca": ["passthrough", PCA(2)], "logisticregression__class_weight": [None, "balanced", {0: 1, 1: 2}]},
        scoring={"kappa": make_scorer(cohen_kappa_score), "loss": "neg_log_loss"},
        refit="kappa",
    ),
    "random": model_selection.RandomizedSearchCV(SVC(), {"C": loguniform(0.1, 9), "degree": randint(1, 4)}, n_iter=2),
    "range": model_selection.GridSearchCV(KNeighborsClassifier(), {"n_neighbors": range(1, 3)}),
    "halving": model_selection.HalvingGridSearchCV(LOGISTIC, GRID, cv=2),
    "threshold": model_selection.TunedThresholdClassifierCV(LOGISTIC, cv=2),
    "sigmoid": CalibratedClassifierCV(SVC(), cv=3),
    "isotonic": CalibratedClassifierCV(SVC(), method="isotonic", cv=model_selection.StratifiedKFold(3)),
    "frozen": CalibratedClassifierCV(FrozenEstimator(LogisticRegression().fit(X, Y))),
    "boosting": ensemble.GradientBoostingClassifier(n_estimators=5, n_iter_no_change=2),
    "histograms": ensemble.HistGradientBoostingClassifier(max_iter=5, early_stopping=True, categorical_features=None),
    "categories": make_pipeline(
        FunctionTransformer(np.rint), ensemble.HistGradientBoostingClassifier(max_iter=2, categorical_features=[1])
    ),
    "network": MLPClassifier(4, solver="sgd", early_stopping=True, max_iter=5),
    "stack": ensemble.StackingClassifier([("a", LOGISTIC), ("b", SVC())], cv=2),
    "vote": ensemble.VotingClassifier([("a", LOGISTIC), ("b", KNeighborsClassifier(metric="manhattan"))]),
    "union": make_pipeline(StandardScaler(), make_union(PCA(2), "passthrough")).set_output(transform="pandas"),
    "columns": make_column_transformer(
        (StandardScaler(), X.columns[:2]),
        (FunctionTransformer(np.log1p), make_column_selector("c", dtype_include=np.number)),
        remainder="passthrough",
    ),
    "target": TransformedTargetRegressor(Ridge(), func=np.log1p, inverse_func=np.expm1),
    "boolean_keys": LogisticRegression(class_weight={False: 1, True: 5}),
}
# They take text or labels, or need what only their user can give. skops cannot store Birch, which is said at saving.
NOT_BY_DEFAULT = {
    *("Birch", "CountVectorizer", "DictVectorizer", "FeatureHasher", "HashingVectorizer", "TfidfVectorizer"),
    *("LabelBinarizer", "LabelEncoder", "MultiLabelBinarizer", "PatchExtractor", "IsotonicRegression"),
    *("KernelCenterer", "SparseCoder", "Pipeline", "FeatureUnion", "ColumnTransformer", "FrozenEstimator"),
    *("GridSearchCV", "RandomizedSearchCV", "HalvingGridSearchCV", "HalvingRandomSearchCV"),
    *("StackingClassifier", "StackingRegressor", "VotingClassifier", "VotingRegressor"),
}
SMALL = {"n_estimators": 5, "max_iter": 300, "n_components": 2, "n_best": 1}
OWN_OPTIONS = {
    "LinearDiscriminantAnalysis": {"n_components": 1},
    "OrthogonalMatchingPursuitCV": {"max_iter": 3},
    "SelfTrainingClassifier": {"estimator": LOGISTIC},
}


class LineLength(BaseChannelFeaturizer):
    names = ("length",)

    def compute(self, series, sfreq):
        return {"length": np.abs(np.diff(series)).mean()}


def reopened(model, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        return load_model(save_model(model, folder / "m"))


def assert_same_answers(loaded, model):
    assert repr(loaded.get_params(deep=False).keys()) == repr(model.get_params(deep=False).keys())
    for method in ("predict", "predict_proba", "transform"):
        if hasattr(model, method):
            found, expected = (getattr(own, method)(X) for own in (loaded, model))
            assert_allclose(*(own.toarray() if hasattr(own, "toarray") else own for own in (found, expected)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", COMPOSED)
def test_a_composition_opens_and_answers_as_it_did(tmp_path, name):
    model = clone(COMPOSED[name]).fit(X, Y)
    assert_same_answers(reopened(model, tmp_path), model)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("cls", [cls for name, cls in utils.all_estimators() if name not in NOT_BY_DEFAULT])
def test_each_estimator_of_scikit_learn_opens_and_answers_as_it_did(tmp_path, cls):
    inner = Ridge() if "Regressor" in cls.__name__ else LOGISTIC
    try:
        model = cls()
    except TypeError:  # it wraps another
        model = cls(inner)
    model.set_params(**{name: value for name, value in SMALL.items() if name in model.get_params()})
    model.set_params(**OWN_OPTIONS.get(cls.__name__, {}))
    is_multiple = any(part in cls.__name__ for part in ("MultiTask", "MultiOutput", "Chain", "CCA", "PLSC", "PLSS"))
    y = X["a"].to_numpy() if is_regressor(model) else Y
    model.fit(X, np.c_[y, y[::-1]] if is_multiple else y)
    assert_same_answers(reopened(model, tmp_path), model)


def test_parameters_come_back_whole(tmp_path):
    weights = {False: 1, True: 5}
    assert reopened(LogisticRegression(class_weight=weights).fit(X, Y > 0), tmp_path).class_weight == weights
    search = clone(COMPOSED["random"]).set_params(random_state=0).fit(X, Y)
    assert clone(reopened(search, tmp_path)).fit(X, Y).cv_results_["params"] == search.cv_results_["params"]
    cached = make_pipeline(PCA(2), LogisticRegression(), memory=Memory(tmp_path / "cache", verbose=0)).fit(X, Y)
    assert (reopened(cached, tmp_path).memory, type(cached.memory)) == (None, Memory)


def test_a_pipeline_of_features_opens_and_says_that_it_does_not_predict(tmp_path, study):
    model = make_pipeline(ECGBeats(), make_union(HRVFeatures("time"), BandPower())).set_output(transform="pandas")
    with pytest.raises(ValueError, match="not fitted"):
        save_model(model, tmp_path / "m")
    with warnings.catch_warnings(action="ignore"):
        expected = model.fit_transform(study)
        loaded = reopened(model, tmp_path)
        pd.testing.assert_frame_equal(loaded.transform(study), expected)
    with pytest.raises(ValueError, match=r"predicts nothing.* extract_features"):
        predict_recordings(loaded, study)


def test_a_stage_of_ones_own_is_said_at_saving_and_opens_once_it_is_named(tmp_path, study):
    model, name = make_pipeline(LineLength(), LogisticRegression()).fit(study, study["label"]), f"{__name__}.LineLength"
    with pytest.warns(UserWarning, match=rf"trusted=\['{name}'\], or with predict --trusted {name}"):
        path = save_model(model, tmp_path / "m")
    with pytest.raises(ValueError, match=f"names {name}, which could run code"):
        load_model(path)
    assert_array_equal(load_model(path, trusted=[name]).predict_proba(study), model.predict_proba(study))


def test_what_could_not_be_opened_is_not_saved(tmp_path):
    with pytest.raises(ValueError, match=r"holds .*<lambda>, which could not be found again.* def or class"):
        save_model(make_pipeline(FunctionTransformer(lambda x: x), LogisticRegression()).fit(X, Y), tmp_path / "m")
    with pytest.raises(ValueError, match=r"cannot be stored without code.*Birch"):
        save_model(dict(utils.all_estimators())["Birch"](threshold=0.1).fit(X), tmp_path / "m")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "name",
    [
        "os.getcwd",
        "builtins.eval",
        "this.s",  # a module that prints when it is imported
        "sklearn.metrics._scorer.partial",  # only imported there
        "sklearn.calibration.Parallel",
        "sklearn.datasets._base.clear_data_home",
        "scipy.stats._continuous_distns.reciprocal_gen",
        "skbrainheart.clear_cache",
        "skbrainheart.pipelines.load_model",
        "skbrainheart.stored.anything",
    ],
)
def test_a_file_that_names_anything_else_is_refused_before_any_import(tmp_path, name):
    path = save_model(feature_selection.SelectKBest(k=2).fit(X, Y), tmp_path / "m")
    old = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    with zipfile.ZipFile(path, "w") as new:
        new.writestr("model.json", old.read("model.json"))
        new.writestr("model.skops", renamed(old.read("model.skops"), lambda own: name if "f_classif" in own else own))
    with pytest.raises(ValueError, match=f"names {name}, which could run code"):
        load_model(path)
    assert "this" not in sys.modules


def test_predict_allows_a_stage_from_the_current_folder(tmp_path, study):
    folder = write_study(tmp_path / "new", study.iloc[:2])
    (tmp_path / "mine.py").write_text("import numpy as np\n\ndef squash(X):\n    return np.tanh(X)\n")
    with pytest.MonkeyPatch.context() as patch, pytest.warns(UserWarning, match="--trusted mine.squash"):
        patch.syspath_prepend(tmp_path)
        model = make_pipeline(BandPower("relative"), FunctionTransformer(__import__("mine").squash), SVC())
        save_model(model.fit(study, study["label"]), tmp_path / "m")
    command = [sys.executable, "-P", "-m", "skbrainheart", "predict", "m", os.fspath(folder)]
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (refused.returncode, "--trusted" in refused.stderr) == (2, True)
    done = subprocess.run([*command, "--trusted", "mine.squash"], cwd=tmp_path, capture_output=True, check=True)
    assert pd.read_csv(io.BytesIO(done.stdout))["predicted"].tolist() == model.predict(study.iloc[:2]).tolist()
