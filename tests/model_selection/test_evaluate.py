import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from numpy.testing import assert_allclose, assert_array_equal
from scipy.fft import dct
from scipy.signal import detrend, lfilter
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import balanced_accuracy_score, r2_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from skbrainheart import evaluate, make_windows, set_cache_size
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.features import BandPower
from skbrainheart.model_selection import permutation_test
from skbrainheart.model_selection._design._design import design_of
from skbrainheart.model_selection._evaluation._batched_logistic import is_plain_logistic, refitted
from skbrainheart.model_selection._study._inputs import make_study
from skbrainheart.preprocessing import BandPass, GroupScaler

from helpers import feature_study, noise


def subjects(X):
    return X.index.get_level_values("subject")


def blocks_of(X, y, model=None):
    return design_of(make_study(model or DummyClassifier(), X, y, None, needs_groups=True, seed=0)).scheme


@pytest.mark.parametrize(
    ("model", "scoring", "method", "metric"),
    [
        (
            make_pipeline(StandardScaler(), SelectKBest(k=2), RidgeClassifier()),
            None,
            "predict",
            balanced_accuracy_score,
        ),
        (make_sampling_pipeline(SMOTE(random_state=0), RidgeClassifier()), None, "predict", balanced_accuracy_score),
        (LogisticRegression(), "roc_auc", "decision_function", roc_auc_score),
        (Ridge(), None, "predict", r2_score),
    ],
)
def test_score_equals_scikit_learns_on_pooled_predictions(model, scoring, method, metric):
    X, y = feature_study(windows=(9, 4), effect=1)
    result = evaluate(model, X, y, cv=GroupKFold(4), scoring=scoring, n_permutations=3)
    options = {"groups": subjects(X), "cv": GroupKFold(4)}
    assert result.score == pytest.approx(metric(y, cross_val_predict(model, X, y, method=method, **options)))
    assert_allclose(result.predictions.predicted, cross_val_predict(model, X, y, **options))
    assert_allclose(result.fold_scores, cross_val_score(model, X, y, scoring=result.metric, **options))
    assert result.predictions.index.equals(X.index)


def test_null_scores_equal_a_full_refit_on_the_permuted_labels():
    X, y = feature_study(effect=1)
    model = make_pipeline(StandardScaler(), SelectKBest(k=1), RidgeClassifier())
    result = permutation_test(model, X, y, cv=GroupKFold(3), n_permutations=5, random_state=7)
    for number, score in enumerate(result.null_scores):
        labels = blocks_of(X, y).permuted(np.random.default_rng([7, 1, number]))
        predicted = cross_val_predict(model, X, labels, groups=subjects(X), cv=GroupKFold(3))
        assert score == pytest.approx(balanced_accuracy_score(labels, predicted))
    assert result.pvalue == (1 + np.sum(result.null_scores >= result.score)) / 6
    assert result.z == pytest.approx((result.score - result.null_scores.mean()) / result.null_scores.std(ddof=1))


def test_default_folds_hold_subjects_out_and_spread_the_classes():
    X, _ = feature_study(15)
    folds = evaluate(DummyClassifier(), X, subjects(X) < 5, n_permutations=0).predictions.reset_index()
    assert (folds.groupby("subject").fold.nunique() == 1).all()
    assert folds.groupby("fold").true.mean().tolist() == [1 / 3] * 5


@given(st.integers(0, 1000))
def test_permutations_move_whole_blocks(seed):
    rng = np.random.default_rng(seed)
    X, y = feature_study(5, (3, 2, 4))
    by_recording = pd.Series(blocks_of(X, y).permuted(rng), X.index)
    assert (by_recording.groupby("recording").nunique() == 1).all()
    assert (by_recording.groupby("subject").nunique() == 3).all()

    by_subject = pd.Series(blocks_of(X, subjects(X) % 2).permuted(rng), X.index)
    assert sorted(by_subject.groupby("subject").mean()) == [0, 0, 0, 1, 1]

    X, _ = feature_study(3, (12,))
    trials = X.index.get_level_values("onset") // 12
    shuffled = rng.permutation(len(X))
    by_trial = pd.Series(blocks_of(X.iloc[shuffled], (trials % 2)[shuffled]).permuted(rng), X.index[shuffled])
    assert (by_trial.groupby(["subject", trials[shuffled]]).nunique() == 1).all()
    assert (by_trial.groupby("subject").mean() == 0.5).all()


def test_a_wandering_rating_keeps_its_spectrum_and_an_independent_one_is_shuffled():
    X, _ = feature_study(4, (50,))
    wandering = lfilter([1], [1, -0.9], noise(200))
    own = detrend(wandering[:50])
    moved = blocks_of(X, wandering, Ridge()).permuted(np.random.default_rng(0))[:50] - (wandering[:50] - own)
    assert_allclose(np.abs(dct(moved)), np.abs(dct(own)), atol=1e-9)
    assert not np.allclose(moved, own)
    assert "change places" in blocks_of(X, noise(200), Ridge()).words


@pytest.mark.parametrize("n_subjects", [3, 6])
def test_smallest_p_is_the_share_of_arrangements_that_tie(n_subjects):
    arrangements = list(itertools.product([0, 1], repeat=n_subjects))
    assert blocks_of(*feature_study(n_subjects)).smallest_pvalue == pytest.approx(2 / len(arrangements))


@pytest.mark.parametrize("design", ["within", "between"])
def test_p_values_of_noise_are_uniform(design):
    pvalues = []
    for seed in range(40):
        X, y = feature_study(12, (3, 3), seed=seed)
        labels = y if design == "within" else subjects(X) % 2
        pvalues.append(
            permutation_test(RidgeClassifier(), X, labels, cv=3, n_permutations=19, random_state=seed).pvalue
        )
    assert np.sum(np.array(pvalues) <= 0.05) <= 5  # exceeded with probability 0.014
    assert 0.4 < np.mean(pvalues) < 0.68


def test_seed_reproduces_the_result_with_any_number_of_jobs():
    X, y = feature_study(effect=1)
    model = RandomForestClassifier(5)
    first = evaluate(model, X, y, n_permutations=4, random_state=None)
    second = evaluate(model, X, y, n_permutations=4, random_state=first.seed, n_jobs=2)
    assert first.to_dict() == pickle.loads(pickle.dumps(second)).to_dict()
    assert model.random_state is None


@pytest.mark.parametrize("steps", [[], [GroupScaler()], [SimpleImputer(), GroupScaler()]], ids=len)
def test_the_planted_feature_matters_most(steps):
    X, y = feature_study(16, effect=4)
    model = make_pipeline(*steps, RidgeClassifier()).set_output(transform="pandas")
    found = evaluate(model, X, y, n_permutations=0).importances.importance
    assert found.index[0] == "f0"
    assert found.iloc[0] > 0.3 > 0.1 > found.iloc[1]


def test_features_are_computed_once_even_without_the_cache(study, monkeypatch):
    set_cache_size(0)
    rows, original = [], BandPower._compute_rows
    monkeypatch.setattr(BandPower, "_compute_rows", lambda *args: rows.extend(args[1]) or original(*args))
    X = make_windows(study, 16)
    result = evaluate(make_pipeline(BandPower("log"), GroupScaler(), RidgeClassifier()), X, "label", n_permutations=19)
    assert len(rows) == len(X)
    assert result.outcome == "predicts"


def test_a_search_inside_the_model_is_given_the_subjects():
    search = GridSearchCV(RidgeClassifier(), {"alpha": [1, 100]}, cv=GroupKFold(2))
    assert evaluate(search, *feature_study(effect=5), n_permutations=0).score > 0.9


def test_rows_without_a_label_are_left_out_and_counted():
    X, y = feature_study()
    result = evaluate(RidgeClassifier(), X, y.mask(np.arange(len(y)) < 3), n_permutations=0)
    assert len(result.predictions) == len(X) - 3
    assert any("3 rows" in str(finding) for finding in result.findings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X, y: (X.loc[[0]], y.loc[[0]]), "one subject"),
        (lambda X, y: (X, 0 * y), "same value"),
        (lambda X, y: (X, "mood"), "'mood' is no column"),
        (lambda X, y: (X, y.iloc[::-1]), "another order"),
        (lambda X, y: (X, y.iloc[1:]), "one value per row"),
        (lambda X, y: (X, y + 0.5), "regressor"),
        (lambda X, y: (X.to_numpy(), y), "groups="),
        (lambda X, y: (X, subjects(X) == 0), "at least two subjects"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(change, message):
    with pytest.raises(ValueError, match=message):
        evaluate(RidgeClassifier(), *change(*feature_study()), n_permutations=0)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_readme_model_runs_in_scikit_learns_own_tools(study):
    X = make_windows(study, length=16, step=4)
    y = X.pop("label")
    model = make_pipeline(
        BandPass(1, 40),
        ECGBeats(),
        make_union(HRVFeatures(), BandPower()),
        GroupScaler(),
        SimpleImputer(),
        LogisticRegression(class_weight="balanced"),
    ).set_output(transform="pandas")
    scores = cross_val_score(model, X, y, groups=subjects(X), cv=GroupKFold(2), scoring="balanced_accuracy", n_jobs=2)
    assert_array_equal(scores, evaluate(model, X, y, cv=GroupKFold(2), n_permutations=0).fold_scores)
    grid = {"featureunion__bandpower": ["drop", BandPower()]}
    search = GridSearchCV(model, grid, cv=GroupKFold(2), scoring="balanced_accuracy", n_jobs=2, error_score="raise")
    assert search.fit(X, y, groups=subjects(X)).cv_results_["mean_test_score"][1] == scores.mean() > 0.9


@pytest.mark.parametrize(("strength", "class_weight"), [(0.01, "balanced"), (1.0, None), (100.0, "balanced")])
def test_logistic_fits_of_many_labels_at_once_equal_scikit_learns(strength, class_weight):
    X, y = (part.to_numpy() for part in feature_study(20, (8, 3), effect=1, n_features=10))
    labels = np.array([y, np.roll(y, 40), 0 * y])
    model = LogisticRegression(C=strength, class_weight=class_weight, tol=1e-9, max_iter=1000)
    fitted = clone(model).fit(X, y)
    assert is_plain_logistic(fitted, X)
    *found, one_class = refitted(fitted, X, labels)
    assert one_class is None
    for ours, own in zip(found, labels, strict=False):
        np.testing.assert_allclose(ours.predict_proba(X), model.fit(X, own).predict_proba(X), atol=1e-4)
        np.testing.assert_allclose(ours.decision_function(X), model.decision_function(X), atol=1e-2)
        np.testing.assert_array_equal(ours.predict(X), model.predict(X))


def test_the_null_of_a_logistic_model_equals_that_of_plain_refits():
    class Plain(LogisticRegression):
        pass

    study = feature_study(12, (8, 3), effect=1)
    fast, plain = (permutation_test(cls(tol=1e-7), *study, n_permutations=30) for cls in (LogisticRegression, Plain))
    np.testing.assert_array_equal(fast.null_scores, plain.null_scores)
