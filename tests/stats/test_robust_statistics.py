import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from skbrainheart.stats import bootstrap_m_estimator, trimmed_means_anova

# Twelve subjects in four conditions. The expected values for them are from R's WRS2 1.1.7.
RATINGS = pd.DataFrame(
    {
        "a": [1.45, 1.74, -0.54, -0.57, 0.80, 3.66, 1.12, 1.42, 1.35, -0.46, 1.73, -0.37],
        "b": [2.23, 5.28, 0.67, 0.63, 2.54, 1.72, 0.52, 1.77, 3.06, 0.33, 0.94, -0.26],
        "c": [1.80, 1.62, 0.89, 4.25, 2.54, 2.77, 2.32, 1.92, 1.72, 1.71, 1.54, 0.89],
        "d": [1.00, 1.28, 0.06, -0.47, 1.44, 1.80, 1.18, 2.13, 0.95, -0.31, 1.63, -0.13],
    }
)


@pytest.mark.parametrize("values", [[0.1, 0.2, 0.3, 5], [1, 1, 1, 1, 2]])
def test_under_six_values_show_no_effect(values):
    with pytest.warns(UserWarning, match="cannot give a p under"):
        found = bootstrap_m_estimator(values)
    assert found["pvalue"] == 2 / 2 ** len(values)
    assert found[["low", "high"]].tolist() == [-np.inf, np.inf]
    assert found["bootstrap_pvalue"] < 0.01


def test_the_bootstrap_is_that_of_wrs2():
    found = bootstrap_m_estimator(RATINGS["a"], n_resamples=20_000)
    assert found["estimate"] == pytest.approx(0.9662011)
    assert found["bootstrap_pvalue"] == pytest.approx(0.136, abs=0.015)


@pytest.mark.parametrize("sizes", [[0.3, 0.5, 1, 1.2, 2, 9], [1, 1, 1, 1, 2, 2]])
def test_the_false_rate_holds_over_all_signs_of_six_values(sizes):
    signs = 1 - 2 * (np.arange(64)[:, None] >> np.arange(6) & 1)
    found = pd.DataFrame([bootstrap_m_estimator(own * sizes, n_resamples=200) for own in signs])
    assert np.sum(found["pvalue"] <= 0.05) == 2
    assert np.sum(found["low"] * found["high"] > 0) == 2


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(-5, 5), min_size=6, max_size=15))
def test_the_interval_holds_the_estimate_and_rejects_what_lies_outside(ratings):
    found = bootstrap_m_estimator(ratings, n_resamples=400)
    assert found["low"] <= found["estimate"] <= found["high"]
    assert bootstrap_m_estimator(ratings, found["high"] + 1, n_resamples=400)["pvalue"] <= 0.05


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"paired": True}, [5.324912879, 2.610663123, 23.49596811, 0.007847305]),
        ({"paired": True, "trim": 0.2}, [3.690454676, 2.487559157, 17.41291410, 0.038275320]),
        ({}, [3.369221516, 3, 19.62650688, 0.039316337]),
    ],
)
def test_the_anova_equals_wrs2s(options, expected):
    assert_allclose(trimmed_means_anova(RATINGS, **options)[0], expected, rtol=1e-6)


def test_paired_post_hoc_tests_equal_wrs2s():
    pairs = trimmed_means_anova(RATINGS, paired=True)[1]
    assert_allclose(pairs.loc[("c", "d")], [0.89, 6 * 0.0050460785, 0.07720185, 1.70279815], rtol=1e-6)
    assert_allclose(pairs.loc[("a", "c")], [-0.871, 5 * 0.0231736106, -1.94381397, 0.20181397], rtol=1e-6)


def test_independent_intervals_are_yuens_for_three_pairs():
    pairs = trimmed_means_anova(RATINGS[["a", "b", "c"]])[1]
    yuen = stats.ttest_ind(RATINGS["a"], RATINGS["c"], equal_var=False, trim=0.1)
    assert_allclose(pairs.loc[("a", "c"), ["low", "high"]], yuen.confidence_interval(1 - 0.05 / 3))


def test_series_are_paired_by_subject():
    groups = {"a": RATINGS["a"], "b": RATINGS["b"].iloc[:0:-1]}
    with pytest.warns(UserWarning, match="Left out 1 of 12"):
        anova, _ = trimmed_means_anova(groups, 0, paired=True)
    assert anova["pvalue"] == pytest.approx(stats.ttest_rel(RATINGS["a"][1:], RATINGS["b"][1:]).pvalue)
    with pytest.raises(ValueError, match="shapes"):
        trimmed_means_anova({"a": range(5), "b": range(6)}, paired=True)


def test_tied_ratings_say_why_there_is_no_anova():
    tied = [0.1, *[0.7] * 8, 0.9]
    with pytest.warns(UserWarning, match="all values of rest, task are equal after trimming 10%"):
        anova, pairs = trimmed_means_anova({"rest": tied, "task": np.add(tied, 0.1), "music": np.arange(10)})
    assert np.isnan(anova["pvalue"])
    assert pairs["pvalue"].isna().tolist() == [True, False, False]
    with pytest.warns(UserWarning, match="ANOVA is NaN, because all subjects differ equally between a and b"):
        anova, pairs = trimmed_means_anova({"a": RATINGS["a"], "b": RATINGS["a"] + 0.1}, paired=True)
    assert np.isnan([anova["pvalue"], pairs["pvalue"].item()]).all()
