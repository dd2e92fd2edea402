"""A wrapper around a model changes nothing that the evaluation says of it, and an ensemble says what each part adds."""

import json

import numpy as np
import pandas as pd
import pytest
from compositions import brain, heart, model, study
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import ColumnTransformer
from sklearn.decomposition import PCA
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import BaggingClassifier, StackingClassifier, VotingClassifier
from sklearn.feature_selection import SelectFromModel, SelectKBest
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, RandomizedSearchCV, cross_val_predict, cross_val_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from xgboost import XGBClassifier

from skbrainheart import evaluate, load_model, save_model
from skbrainheart.cardiac import ECGBeats
from skbrainheart.features import Complexity, ToPanel
from skbrainheart.pipelines import fit_model
from skbrainheart.preprocessing import BandPass, Crop, GroupImputer, GroupScaler, PickChannels

pytestmark = [
    pytest.mark.filterwarnings("error:.*found no 'subject'"),
    pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning"),
]
FOLDS, INNER = GroupKFold(3), GroupKFold(2)
CALM_START = {"recording": "*rest*", "onset": (0, 15)}


def result_of(estimator, X=None, y=None, **options):
    table, labels, _ = study()
    X, y = table if X is None else X, labels if y is None else y
    return evaluate(estimator, X, y, cv=FOLDS, n_permutations=0, **options)


def swapping_its_first_step(inner):
    inner = inner if isinstance(inner, Pipeline) else make_pipeline(inner)
    name, first = inner.steps[0]
    return GridSearchCV(inner, {name: [type(first)(**first.get_params(deep=False))]}, cv=INNER, error_score="raise")


# Each leaves the model's probabilities as they are.
WRAPPERS = {
    "pipeline": make_pipeline,
    "grid": lambda inner: GridSearchCV(inner, {}, cv=INNER, error_score="raise"),
    "draws": lambda inner: RandomizedSearchCV(inner, {}, n_iter=1, cv=INNER, error_score="raise"),
    "swap": swapping_its_first_step,
    "vote": lambda inner: VotingClassifier([("one", inner), ("two", clone(inner))], voting="soft"),
    "one_vs_rest": OneVsRestClassifier,
}
BRANCHES = [heart(), brain(), Complexity(["hjorth_mobility"])]
MIDDLE = [GroupScaler(), GroupImputer(), SimpleImputer(), StandardScaler()]


@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    filtered=st.booleans(),
    branches=st.lists(st.sampled_from(BRANCHES), min_size=1, max_size=2, unique_by=id),
    middle=st.permutations(MIDDLE),
    output=st.sampled_from(["default", "pandas", "polars"]),
    wraps=st.lists(st.tuples(st.sampled_from(sorted(WRAPPERS)), st.integers(0, 7)), min_size=1, max_size=2),
    has_fault=st.booleans(),
)
@example(False, BRANCHES[:2], MIDDLE, "default", [("swap", 1), ("vote", 0)], True)
def test_wrapping_changes_no_score_and_no_finding(filtered, branches, middle, output, wraps, has_fault):
    X, y, subjects = study()
    if has_fault:  # which the audit must find: one class has no heart
        X["ecg"] = X["ecg"].where(y == y[0], None)
    front = [BandPass(1, 40)] if filtered else []
    plain = clone(make_pipeline(*front, ECGBeats(), make_union(*branches), *middle, LogisticRegression()))
    wrapped = clone(plain).set_output(transform=output)
    for name, start in wraps:
        steps = [step for _, step in wrapped.steps]
        start = min(start, len(steps) - 1)
        wrapped = make_pipeline(*steps[:start], WRAPPERS[name](make_pipeline(*steps[start:])))

    expected = result_of(plain.set_output(transform="pandas"), X, scoring="neg_log_loss")
    found = result_of(wrapped, X, scoring="neg_log_loss")
    theirs = cross_val_score(plain, X, y, groups=subjects, cv=FOLDS, scoring="neg_log_loss").mean()
    assert found.score == pytest.approx(expected.score) == pytest.approx(theirs)
    assert found.findings == expected.findings
    assert ("missing_values" in {own.code for own in found.findings}) == (has_fault and BRANCHES[0] in branches)
    pd.testing.assert_frame_equal(found.quality, expected.quality)
    assert set(found.importances.index) == set(expected.importances.index)


@pytest.mark.parametrize("name", ["grid", "swap", "vote"])
def test_a_wrapped_model_has_the_plain_ones_importances(name):
    expected, found = result_of(model()).importances, result_of(WRAPPERS[name](model())).importances
    pd.testing.assert_frame_equal(found.sort_index(), expected.sort_index())


def fusion(kind=VotingClassifier, scaler=None, **options):
    return kind([("brain", model(brain(), scaler=scaler)), ("heart", model(heart(), scaler=scaler))], **options)


def test_a_stack_predicts_as_scikit_learn_does_and_has_each_members_features():
    X, y, subjects = study()
    result = result_of(fusion(StackingClassifier))
    theirs = cross_val_predict(
        fusion(StackingClassifier, final_estimator=LogisticRegression()), X, y, groups=subjects, cv=FOLDS
    )
    assert result.predictions["predicted"].tolist() == theirs.tolist()
    assert {"brain", "heart", "brain__Pz_alpha_log", "heart__HRV_RMSSD"} <= set(result.importances.index)
    assert set(result.differences.index.get_level_values("feature")) <= set(result.importances.index)
    assert len(result.robustness)
    assert result.sections["fusion"].values["heart alone"] == result_of(model(heart())).score


def test_a_vote_says_what_each_member_adds(tmp_path):
    rng, subjects, y = np.random.default_rng(0), np.repeat(np.arange(7), 40), np.tile([0, 1], 140)
    X = rng.normal(size=(280, 3)) + np.outer(y, [2, 2, 0])
    members = {
        name: make_pipeline(ColumnTransformer([("own", "passthrough", [column])]), LogisticRegression())
        for column, name in enumerate(["brain", "heart", "<noise>"])
    }
    result = evaluate(VotingClassifier(list(members.items()), voting="soft"), X, y, subjects, 3, n_permutations=0)
    scores = result.scores
    # Two classes that lie d deviations apart are told apart in Φ(d / 2): 0.84 by one feature, and 0.92 by two.
    assert scores.loc[["brain alone", "heart alone", "<noise> alone"], "value"].tolist() == pytest.approx(
        [0.84, 0.84, 0.5], abs=0.06
    )
    assert scores.loc["brain adds", "value"] == pytest.approx(0.08, abs=0.04)
    assert scores.loc["<noise> adds", "low"] <= 0 <= scores.loc["<noise> adds", "high"]
    assert result.sections["fusion"].values["heart adds"] == scores.loc["heart adds", "value"]
    assert "&lt;noise&gt; adds" in result.save(tmp_path).read_text()
    assert "brain alone" in json.loads((tmp_path / "results.json").read_text())["scores"]


def test_a_search_around_a_vote_still_scores_each_member():
    search = GridSearchCV(fusion(voting="soft"), {"brain__logisticregression__C": [1.0]}, cv=INNER)
    values = result_of(search).sections["fusion"].values
    assert values["heart alone"] == result_of(model(heart())).score
    assert values["brain alone"] == result_of(model(brain())).score


def test_a_baseline_inside_an_ensemble_is_set_aside_and_the_model_can_be_kept(tmp_path):
    X, y, _ = study()
    scaler = GroupScaler(baseline=CALM_START)
    vote, plain = fusion(scaler=scaler, voting="soft"), result_of(model(heart(), scaler=scaler))
    result = result_of(vote)
    assert result.predictions.index.equals(plain.predictions.index) and len(plain.predictions) < len(X)
    assert result.sections["fusion"].values["heart alone"] == plain.score
    fitted = fit_model(vote, X, y)
    assert np.array_equal(
        load_model(save_model(fitted, tmp_path / "a.model")).predict_proba(X), fitted.predict_proba(X)
    )


def with_baseline(how):
    """The same model, however its scaler is wrapped."""
    scaler, last = GroupScaler(baseline=CALM_START), LogisticRegression()
    scaled, plain = make_pipeline(brain(), scaler), make_pipeline(Crop(10), brain(), scaler, last)
    return {
        "plain": plain,
        "union": make_pipeline(make_union(scaled), last),
        "columns": make_pipeline(ColumnTransformer([("eeg", scaled, ["eeg"])]), last),
        "length": GridSearchCV(plain, {"crop__length": [10]}, cv=INNER, error_score="raise"),
        "features": make_pipeline(Crop(10), swapping_its_first_step(plain[1:])),
        "scaler": make_pipeline(brain(), swapping_its_first_step(plain[2:])),
        "nested": WRAPPERS["vote"](make_pipeline(Crop(10), swapping_its_first_step(plain[1:]))),
    }[how]


@pytest.mark.parametrize("how", ["union", "columns", "length", "features", "scaler", "nested"])
def test_a_baseline_is_set_aside_wherever_its_scaler_is(how, tmp_path):
    found, expected = (result_of(with_baseline(own), scoring="neg_log_loss") for own in (how, "plain"))
    assert found.score == pytest.approx(expected.score) and found.findings == expected.findings
    assert len(found.importances) == len(expected.importances)
    X, y, _ = study()
    fitted, plain = (fit_model(with_baseline(own), X, y) for own in (how, "plain"))
    kept = load_model(save_model(fitted, tmp_path / "a.model"))
    np.testing.assert_allclose(kept.predict_proba(X), plain.predict_proba(X))


def test_a_wrapper_with_two_jobs_loses_no_subject():
    inner = make_pipeline(GroupScaler(), LogisticRegression())
    models = (make_pipeline(brain(), BaggingClassifier(inner, 2, n_jobs=n_jobs)) for n_jobs in (1, 2))
    assert len({result_of(own, scoring="neg_log_loss").score for own in models}) == 1


def test_a_baseline_that_cannot_be_set_aside_is_named():
    scalers = make_union(GroupScaler(baseline=CALM_START), GroupScaler(baseline=(0, 15)))
    two = make_pipeline(brain(), scalers, LogisticRegression())
    assert "baseline_scored" in {own.code for own in result_of(two).findings}


@pytest.mark.parametrize("step", [PCA(2), SelectKBest(k=2)], ids=["blind", "with labels"])
@pytest.mark.parametrize("order", [1, -1], ids=["after", "before"])
def test_no_other_step_of_a_branch_learns_from_the_baseline(step, order):
    steps = [brain(), *[GroupScaler(baseline=CALM_START), step][::order]]
    columns = ColumnTransformer([("eeg", make_pipeline(*steps), ["eeg"])])
    flat, wrapped = (
        result_of(make_pipeline(*front, LogisticRegression()), scoring="neg_log_loss") for front in (steps, [columns])
    )
    assert wrapped.score == pytest.approx(flat.score)
    assert "baseline" in {own.code for own in wrapped.findings}


def test_a_search_between_feature_sets_has_the_importances_of_those_that_it_chose():
    search = GridSearchCV(model(), {"featureunion": [brain(), heart()]}, cv=INNER)
    result = result_of(search)
    chosen = {name for fold in result._fit.pooled.models for name in fold.best_estimator_[1].get_feature_names_out()}
    assert set(result.importances.query("kind == 'feature'").index) == chosen


def test_a_column_transformer_hides_no_missing_feature_and_no_copy_of_the_label():
    X, y, subjects = study()
    X = X.assign(ecg=X["ecg"].where(y == y[0], None), copy=y == y[0], sex=np.where(subjects < subjects[-1], "f", "m"))
    branches = [
        ("heart", make_pipeline(ECGBeats(), heart(), SimpleImputer()), ["ecg"]),
        ("own", StandardScaler(), ["copy"]),
        ("who", OneHotEncoder(handle_unknown="ignore"), ["sex"]),
    ]
    result = result_of(make_pipeline(ColumnTransformer(branches), LogisticRegression()), X)
    assert {"missing_values", "label_in_features"} <= {own.code for own in result.findings}
    assert result.quality["incomplete_rows"].sum() == len(X) / 2
    assert result.importances.query("kind == 'feature'").index[0] == "own__copy"


def boosted():
    return XGBClassifier(n_estimators=3, n_jobs=1)


@pytest.mark.parametrize(
    "estimator",
    [
        GridSearchCV(model(last=boosted()), {"xgbclassifier__max_depth": [1, 2]}, cv=INNER, error_score="raise"),
        GridSearchCV(model(), {"logisticregression": [boosted()]}, cv=INNER, error_score="raise"),
        model(last=CalibratedClassifierCV(boosted(), cv=INNER)),
        make_pipeline(brain(), SelectFromModel(boosted()), LogisticRegression()),
    ],
)
def test_xgboost_takes_text_labels_anywhere(estimator):
    X, y, _ = study()
    classes, numbers = np.unique(y, return_inverse=True)
    expected = evaluate(estimator, X, numbers, cv=FOLDS, n_permutations=0).predictions["predicted"]
    assert result_of(estimator).predictions["predicted"].tolist() == classes[expected].tolist()
    assert np.array_equal(fit_model(estimator, X, y).predict(X), classes[fit_model(estimator, X, numbers).predict(X)])


def test_an_sktime_classifier_fits_and_is_searched_as_a_step_of_a_pipeline():
    from sktime.classification.interval_based import TimeSeriesForestClassifier

    X, y, subjects = study()
    forest = TimeSeriesForestClassifier(n_estimators=2, random_state=0)
    steps = make_pipeline(PickChannels(["Pz"]), ToPanel(gain=1e6), forest)
    panel = steps[:2].fit_transform(X)
    assert np.array_equal(clone(steps).fit(X, y).predict(X), forest.clone().fit(panel, y).predict(panel))
    search = GridSearchCV(steps, {}, cv=INNER, scoring="roc_auc", error_score="raise")
    assert 0 <= search.fit(X, y, groups=subjects).best_score_ <= 1


def test_a_member_that_takes_signals_leaves_the_others_their_importances():
    vote = VotingClassifier([("brain", model(brain())), ("guess", DummyClassifier())], voting="soft", weights=[1, 0])
    found, plain = result_of(vote), result_of(model(brain()))
    expected = plain.importances.query("kind == 'feature'")["importance"].add_prefix("brain__")
    assert found.importances["importance"][expected.index].tolist() == pytest.approx(expected.tolist())
    assert found.sections["fusion"].values["guess alone"] == 0.5


def test_a_frozen_model_is_named():
    X, y, _ = study()
    assert "frozen" in {own.code for own in result_of(FrozenEstimator(model(brain()).fit(X, y))).findings}


def test_features_of_a_panel_are_those_of_its_signals():
    X, _, _ = study()
    through_panel = make_pipeline(ToPanel(), brain().set_params(sfreq=X["eeg"].iloc[0].sfreq), LogisticRegression())
    assert result_of(through_panel).score == result_of(make_pipeline(brain(), LogisticRegression())).score
