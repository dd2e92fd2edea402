"""Intervals, the figures per person, and the choice among models. `benchmarks/calibration.py` has the large study."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from skbrainheart import evaluate
from skbrainheart.model_selection import compare

from helpers import feature_study, grid, indexed, noise


def patients(n_subjects, effect, seed=0):
    rows = grid(subject=n_subjects, window=3)
    y = rows.subject.to_numpy() % 2
    values = noise(n_subjects, 8, seed=seed)[rows.subject] + 0.5 * noise(len(y), 8, seed=seed + 1000)
    return indexed(rows, values + effect * y[:, None]), y


def test_the_interval_holds_chance_where_there_is_no_effect():
    intervals = [evaluate(LogisticRegression(), *patients(24, 0, s), n_permutations=0).interval for s in range(40)]
    assert sum(low <= 0.5 <= high for low, high in intervals) >= 35  # at 95%, missed with probability 0.014


def test_with_many_subjects_it_is_the_standard_error_over_them():
    result = evaluate(LogisticRegression(), *feature_study(300, (2, 2), effect=1.5), n_permutations=0)
    assert np.ptp(result.interval) == pytest.approx(2 * 1.96 * result.subject_scores.sem(), rel=0.3)


@settings(max_examples=15)
@given(st.integers(4, 20), st.floats(0, 6), st.integers(0, 99))
def test_it_has_a_width_and_holds_the_score_even_at_the_ceiling(n_subjects, effect, seed):
    result = evaluate(LogisticRegression(), *feature_study(n_subjects, (3, 3), effect, seed=seed), n_permutations=0)
    low, high = result.interval
    assert 0 <= low <= result.score <= high <= 1
    assert low < high


def test_the_figures_per_person_equal_scikit_learns():
    (X, y), model, cv = patients(40, 0.5), LogisticRegression(), GroupKFold(5)
    found = evaluate(model, X, y, cv=cv, n_permutations=0).person_scores.loc[1]
    chances = cross_val_predict(model, X, y, groups=np.arange(120) // 3, cv=cv, method="predict_proba")[:, 1]
    truth, called = y[::3], (chances.reshape(40, 3) > 0.5).sum(axis=1) >= 2
    expected = [recall_score(truth, called), recall_score(1 - truth, ~called)]
    assert found.value.tolist() == pytest.approx([*expected, roc_auc_score(truth, chances.reshape(40, 3).mean(axis=1))])
    wilson = binomtest(int(called[truth == 1].sum()), 20).proportion_ci(method="wilson")
    assert found.low["sensitivity"] <= wilson.low < wilson.high <= found.high["sensitivity"]
    assert evaluate(model, *feature_study(), n_permutations=0).person_scores is None


def test_the_interval_of_a_difference_leaves_out_zero_only_for_a_better_model():
    models = {"ridge": RidgeClassifier(), "alike": RidgeClassifier(30), "guess": DummyClassifier()}
    pairs = compare(models, *patients(40, 1)).pairs
    assert pairs.low["ridge", "alike"] <= 0 <= pairs.high["ridge", "alike"]
    assert 0 < pairs.low["ridge", "guess"] < pairs.difference["ridge", "guess"]


def test_the_best_of_several_is_tested_against_the_best_of_each_permutation():
    models = {
        name: make_pipeline(make_column_transformer(("passthrough", [name])), RidgeClassifier()) for name in "abcd"
    }
    X, y = patients(20, 0.4)
    found = compare(models, X.iloc[:, :4].set_axis(list("abcd"), axis=1), y, cv=2, n_permutations=19)
    highest = np.max([result.null_scores for result in found.results.values()], axis=0)
    assert found.best == found.table.score.idxmax()
    assert found.best_pvalue == pytest.approx((1 + np.sum(highest >= found.table.score.max() - 1e-12)) / 20)
    assert found.best_pvalue > found.table.pvalue[found.best]
