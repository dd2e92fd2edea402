import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from skbrainheart import evaluate
from skbrainheart.model_selection import compare_single_features, within_person_test

from helpers import feature_study


def test_each_feature_is_scored_as_it_would_be_alone():
    X, y = feature_study(16, effect=4, n_features=3)
    found = compare_single_features(LogisticRegression(), X.assign(label=y), "label", n_permutations=39)
    assert found.index[:2].tolist() == ["all features", "f0"]
    assert len(found) == 4
    alone = evaluate(LogisticRegression(), X[["f1"]], y, n_permutations=39)
    assert found.loc["f1", ["score", "pvalue"]].tolist() == [alone.score, alone.pvalue]
    assert (found["adjusted"] <= 0.05).tolist() == [False, True, False, False]
    assert (found["adjusted"] >= found["pvalue"])[1:].all()
    assert found.loc["f0", "low"] < 0 < found.loc["f1", "low"] < found.loc["f1", "gain"]


def test_a_person_is_tested_on_each_feature():
    y = np.arange(120) // 10 % 2
    onsets = np.arange(120, dtype=np.uint16)
    index = pd.MultiIndex.from_product([["a"], ["r"], onsets], names=["subject", "recording", "onset"])
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)) + np.outer(y, [4, 0]), index, ["cue", "noise"])
    found = within_person_test(LogisticRegression(), X, y, gap=3, n_permutations=39, single_features=True)
    assert found.index.tolist() == [("all features", "a"), ("cue", "a"), ("noise", "a")]
    assert (found["pvalue"] <= 0.05).tolist() == [True, True, False]


def test_signals_have_no_single_features(study):
    with pytest.raises(ValueError, match="Compute them first"):
        compare_single_features(LogisticRegression(), study, "label")


def test_a_feature_without_a_value_is_named_and_left_out():
    X, y = feature_study(6, n_features=2)
    with pytest.warns(UserWarning, match="left out: empty"):
        assert len(compare_single_features(LogisticRegression(), X.assign(empty=np.nan), y, n_permutations=0)) == 3
