import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skbrainheart import evaluate, load_model, save_model
from skbrainheart.pipelines import wearable_state_pipeline
from skbrainheart.preprocessing import GroupImputer

from helpers import feature_study


def rates(**recordings):
    """A recording's first letter is its subject."""
    rows = [(name[0], name, value) for name, values in recordings.items() for value in values]
    return pd.DataFrame(rows, columns=["subject", "recording", "rate"]).set_index(["subject", "recording"])


@pytest.mark.parametrize("strategy", ["mean", "median"])
def test_it_equals_pandas(strategy):
    X = feature_study(4)[0]
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.3)
    expected = X.fillna(X.groupby("subject").transform(strategy))
    assert_allclose(GroupImputer(strategy=strategy).fit_transform(X.fillna(np.inf)), expected)


def test_held_out_rows_fill_neither_a_known_subject_nor_another(tmp_path):
    imputer = load_model(save_model(GroupImputer().fit(rates(a1=[60, 70], b1=[110])), tmp_path / "m"))
    found = imputer.transform(rates(a2=[999, None], c1=[40, 50, None], d1=[None]))
    assert found.ravel().tolist() == [999, 65, 40, 50, 45, 80]


def test_the_wearable_pipeline_gives_no_recording_the_values_of_the_other_condition():
    X = rates(a_rest=[60, 62, None], a_task=[None, None], b_rest=[88])
    assert GroupImputer().fit_transform(X).ravel().tolist() == [60, 62, 61, 61, 61, 88]
    assert wearable_state_pipeline()["impute"].fit_transform(X)["rate"].tolist() == [60, 62, 61, 70, 70, 88]
    assert wearable_state_pipeline(impute_by=None)["impute"].fit_transform(X)["rate"].iloc[2] == 70


def test_rows_without_a_subject_are_filled_from_all_with_a_warning():
    with pytest.warns(UserWarning, match="found no 'subject'"):
        assert GroupImputer().fit_transform([[1, np.nan], [3, np.nan], [np.nan, np.nan]])[2].tolist() == [2, 0]


def test_it_makes_no_effect_out_of_missing_values():
    X, y = feature_study(30)
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.6)
    model = make_pipeline(GroupImputer(), LogisticRegression()).set_output(transform="pandas")
    result = evaluate(model, X, y, n_permutations=0)
    assert result.score < 0.62
    assert "imputed_by_group" in [finding.code for finding in result.findings]
