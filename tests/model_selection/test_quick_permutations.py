"""The sequential test keeps its error rate, and the quicker refits give what scikit-learn's own fits give."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone, is_classifier
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC, SVR

from skbrainheart import clear_cache, evaluate, make_windows
from skbrainheart.datasets import simulate_study
from skbrainheart.features import BandPower, SlidingFeatures
from skbrainheart.model_selection import compare, permutation_test
from skbrainheart.model_selection._evaluation._quick_forest import quick_forest
from skbrainheart.model_selection._evaluation._refitters import refitters
from skbrainheart.model_selection._evaluation._sequential import LOOKS, Sequential
from skbrainheart.states import ConsensusKMeans, SequenceComplexity, StateSequence


def study(effect, n_classes=2, n_features=4):
    rng = np.random.default_rng(0)
    subjects, y = np.repeat(np.arange(12), 2 * n_classes), np.tile(np.arange(2 * n_classes) % n_classes, 12)
    y[y == 1] = np.where(np.arange(24) % 4 == 0, 0, 1)  # unequal classes
    return rng.normal(size=(len(y), n_features)) + effect * y[:, None], y, subjects


@pytest.mark.parametrize("rule", [Sequential(), Sequential().among(2)])
def test_the_sequential_p_is_uniform_without_an_effect(rule):
    """The true score's rank is uniform, and each permutation reaches it with that probability."""
    rng = np.random.default_rng(0)
    reached = rng.binomial(np.diff([0, *LOOKS]), rng.random((20_000, 1))).cumsum(axis=1)
    decided = np.array([[rule.has_decided(look, min(own, look)) for own in range(1000)] for look in LOOKS])
    stops = decided[np.arange(len(LOOKS)), reached] | (np.array(LOOKS) == LOOKS[-1])
    ends = [(LOOKS[stop], row[stop]) for stop, row in zip(stops.argmax(axis=1), reached, strict=True)]
    pvalues = {end: rule.pvalue(*end) for end in set(ends)}
    found = np.array([pvalues[end] for end in ends])
    for level in (0.01, 0.025, 0.05, 0.2, 0.5):
        assert np.mean(found <= level) <= level + 3 * np.sqrt(level / len(found))
    assert np.mean(found <= 0.05) == pytest.approx(0.05, abs=0.005)
    assert np.mean([count for count, _ in ends]) < 100


def test_auto_stops_early_and_says_how_fine_its_p_is(tmp_path):
    result = evaluate(GaussianNB(), *study(3), cv=2, n_permutations="auto")
    fixed = permutation_test(GaussianNB(), *study(3), cv=2, n_permutations=19)
    assert (len(result.null_scores), result.pvalue, result.outcome) == (99, 0.01, "predicts")
    assert "stopped after 99 permutations, so p cannot be under 0.01" in result.verdict
    np.testing.assert_array_equal(result.null_scores[:19], fixed.null_scores)
    assert "allows for that" in result.save(tmp_path).read_text()
    assert json.loads((tmp_path / "results.json").read_text())["sequential"]
    X, y, subjects = study(0)
    none = permutation_test(GaussianNB(), np.ones_like(X) + 1e-3 * X[::-1], y, subjects, 2, n_permutations="auto")
    assert none.pvalue > 0.05 and len(none.null_scores) < 99


def test_none_is_a_thousand_only_where_they_are_cheap():
    assert len(permutation_test(RidgeClassifier(), *study(3), cv=2, n_permutations=None).null_scores) == 1000
    assert permutation_test(GaussianNB(), *study(0), cv=2, n_permutations=None).is_sequential
    with pytest.raises(ValueError, match="or 'auto'"):
        permutation_test(GaussianNB(), *study(0), n_permutations="many")


def test_the_best_of_several_sequential_tests_can_still_be_significant():
    models = {alpha: RidgeClassifier(alpha) for alpha in (1, 2, 3, 4, 5, 6)}
    assert compare(models, *study(3), cv=2, n_permutations="auto").best_pvalue == pytest.approx(6 / 750)


@pytest.mark.parametrize(
    ("model", "scoring", "n_classes", "n_features"),
    [
        (LogisticRegression(tol=1e-9, class_weight="balanced"), "neg_log_loss", 3, 4),
        (LogisticRegression(tol=1e-9), "neg_log_loss", 4, 4),
        (RidgeClassifier(class_weight="balanced"), "roc_auc", 2, 80),
        (RidgeClassifier(), None, 3, 4),
        (Ridge(3), None, 3, 4),
        (Ridge(3), None, 2, 80),
        (KNeighborsClassifier(4), None, 3, 4),
        (KNeighborsClassifier(weights="distance"), "roc_auc", 2, 4),
        (KNeighborsRegressor(weights="distance"), None, 3, 4),
        (SVC(class_weight="balanced", tol=1e-6), "roc_auc", 2, 4),
        (SVC(kernel="poly", coef0=1, tol=1e-6), None, 3, 4),
        (SVR(kernel="linear", tol=1e-6), None, 3, 4),
    ],
)
def test_the_null_equals_that_of_plain_refits(model, scoring, n_classes, n_features):
    plain = type("Plain", (type(model),), {})(**model.get_params())  # a class that no shortcut knows
    inputs = (*study(0.5, n_classes, n_features), 2, scoring, 4)
    quick, usual = evaluate(model, *inputs), evaluate(plain, *inputs)
    assert len(refitters(quick._fit, inputs[1])) == 2 and not refitters(usual._fit, inputs[1])
    np.testing.assert_allclose(quick.null_scores, usual.null_scores, atol=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("model", "change"),
    [
        (LogisticRegression(), lambda X: 1e-5 * X),
        (LogisticRegression(), lambda X: 1e8 * X[:, [0, 0, 1]]),
        (RidgeClassifier(), lambda X: 1e8 * X[:, [0, 0, 1]]),
        (SVC(kernel="linear", tol=1e-6), lambda X: (X + 100).astype(np.float32)),
    ],
    ids=["volts", "repeated", "ridge", "float32"],
)
def test_unscaled_features_get_the_null_of_plain_refits(model, change):
    X, y, subjects = study(0.5, 3)
    plain = type("Plain", (type(model),), {})(**model.get_params())
    quick, usual = (permutation_test(own, change(X), y, subjects, 2, n_permutations=5) for own in (model, plain))
    np.testing.assert_allclose(quick.null_scores, usual.null_scores, atol=1e-9)


def test_the_interval_of_a_ridge_equals_that_of_plain_refits():
    quick, usual = (
        evaluate(cls(class_weight="balanced"), *study(0.5), cv=2, n_permutations=0)
        for cls in (RidgeClassifier, type("Plain", (RidgeClassifier,), {}))
    )
    assert quick.interval == pytest.approx(usual.interval)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    forest=st.sampled_from(
        [RandomForestClassifier(), RandomForestClassifier(class_weight="balanced"), RandomForestRegressor()]
    ),
    options=st.fixed_dictionaries(
        {
            "bootstrap": st.booleans(),
            "max_depth": st.sampled_from([None, 3]),
            "max_features": st.sampled_from(["sqrt", "log2", None, 0.5, 1.0, 1]),
            "min_samples_leaf": st.integers(1, 3),
            "min_samples_split": st.sampled_from([2, 10]),
            "random_state": st.integers(0, 2**32 - 1),
        }
    ),
    has_gap=st.booleans(),
)
def test_the_quick_forest_predicts_as_scikit_learns(forest, options, has_gap):
    forest = clone(forest).set_params(n_estimators=3, **options)
    X, y, _ = study(0.5, 3, 7)
    X[-1, 0] = np.nan
    X[0, 0] = np.nan if has_gap else 0
    method, quick = "predict_proba" if is_classifier(forest) else "predict", quick_forest(forest)
    theirs, ours = (getattr(own.fit(X[:50], y[:50]), method)(X[50:]) for own in (forest, quick))
    np.testing.assert_array_equal(ours, theirs)
    assert quick is not forest or forest.get_params().get("class_weight")  # older versions draw such rows otherwise


def test_a_second_run_takes_sliding_features_and_states_from_the_disk(tmp_path, monkeypatch):
    X = make_windows(simulate_study(4, duration=20, random_state=0), 10)
    sliding, states = SlidingFeatures(BandPower(["alpha_log"]), 2, 1), StateSequence(2, n_runs=2)
    model = make_pipeline(sliding, states, SequenceComplexity(n_states=2), SimpleImputer(), RidgeClassifier())

    def scores():
        clear_cache()
        return evaluate(model, X, "label", None, 2, "roc_auc", 3, cache_dir=tmp_path).null_scores

    first = scores()
    monkeypatch.delattr(ConsensusKMeans, "fit")
    monkeypatch.setattr(SlidingFeatures, "_measure", None)
    np.testing.assert_array_equal(scores(), first)
    model.set_params(statesequence__random_state=1)
    with pytest.raises(AttributeError, match="fit"):
        scores()
