"""In each plain design a contrast is the test that a textbook gives, as SciPy or statsmodels computes it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.oneway import anova_oneway
from studies import means, plus, study

from skbrainheart.model_selection._contrast._effects import noncentrality
from skbrainheart.stats import contrast, repeated_measures_correlation


def assert_is(row, test):
    assert row[["statistic", "dof", "pvalue"]].tolist() == approx([test.statistic, test.df, test.pvalue])
    assert row[["low", "high"]].tolist() == approx(list(test.confidence_interval()))


def test_two_conditions_give_the_paired_test_on_peoples_means():
    rows, X = study(subject=14, run=2, window=6)
    X = plus(X, rows.run)
    X.iloc[np.random.default_rng(0).random(len(X)) < 0.2, 0] = np.nan
    X.iloc[:6, 0] = np.inf  # so the first person has nothing to be compared with
    result = contrast(X, rows.run, drift=False)
    own = means(rows, X.replace(np.inf, np.nan), rows.run).dropna()
    assert_is(result.loc["x0"], stats.ttest_rel(own[1], own[0]))
    assert result.loc["x0", "effect_size"] == approx((own[1] - own[0]).mean() / (own[1] - own[0]).std())
    assert result["n"].tolist() == [13, 14, 14]
    assert result.people["x0"].count() == 26


def test_two_groups_give_welchs_test_and_cohens_d():
    rows, X = study(subject=25, window=3)
    y = rows.subject < 8
    X = X.mul(1 + 2 * y.to_numpy(), axis=0)
    result, own = contrast(X, y), means(rows, X)
    assert_is(result.loc["x0"], stats.ttest_ind(own[:8], own[8:], equal_var=False))
    pooled = np.sqrt((7 * own[:8].var() + 16 * own[8:].var()) / 23)
    assert result.loc["x0", "effect_size"] == approx((own[:8].mean() - own[8:].mean()) / pooled)


def test_three_conditions_give_the_anova_with_greenhouse_and_geissers_correction():
    rows, X = study(subject=12, run=3, window=2)
    X = plus(X, 4 * (rows.run == 1))
    result, own = contrast(X, rows.run), means(rows, X, rows.run)
    long = rows.assign(x=X["x0"].to_numpy())
    expected = AnovaRM(long, "x", "subject", ["run"], aggregate_func="mean").fit().anova_table.iloc[0]
    covariance = own.sub(own.mean(axis=1), axis=0).cov().to_numpy()
    dof = np.trace(covariance) ** 2 / np.sum(covariance**2)
    assert result.loc["x0", ["statistic", "dof1", "dof"]].tolist() == approx([expected["F Value"], dof, 11 * dof])
    assert result.loc["x0", "adjusted"] < 0.01  # though the last class and the first agree
    assert result.loc["x0", "difference"] == approx((own[2] - own[0]).mean())
    assert_is(result.pairs.loc[("x0", "“2” − “1”"), :], stats.ttest_rel(own[2], own[1]))


def test_three_equal_groups_give_brown_and_forsythes_anova():
    rows, X = study(subject=30, window=2)
    expected = anova_oneway(means(rows, X), np.arange(30) % 3, use_var="bf")
    row = contrast(X, rows.subject % 3).loc["x0"]
    assert row[["statistic", "dof1", "dof", "pvalue"]].tolist() == approx(
        [expected.statistic, *expected.df, expected.pvalue]
    )


def test_a_confound_gives_the_regression_with_hc2_errors():
    rows, X = study(subject=40, window=2)
    age = np.random.default_rng(1).normal(size=40) + np.arange(40) % 2
    row = contrast(X, rows.subject % 2, confounds=pd.Series(age[rows.subject], name="age")).loc["x0"]
    fit = sm.OLS(means(rows, X).to_numpy(), np.c_[np.arange(40) % 2, age, np.ones(40)]).fit(cov_type="HC2")
    assert row[["difference", "statistic"]].tolist() == approx([fit.params[0], fit.tvalues[0]])


def test_group_by_condition_is_welchs_test_on_peoples_changes_whichever_is_named_first():
    rows, X = study(subject=20, run=2, window=2)
    group, run = pd.Series(rows.subject < 7, name="group"), rows.run
    result, own = contrast(X, run, by=group), means(rows, X, run)
    change = own[1] - own[0]
    for found in (result, contrast(X, group, by=run)):
        assert_is(found.loc["x0"], stats.ttest_ind(change[:7], change[7:], equal_var=False))
    assert result.loc["x0", "effect_size"] ** 2 == approx(1 / (1 + 18 / result.loc["x0", "statistic"] ** 2))
    assert_is(result.related["run where group is True"].loc["x0"], stats.ttest_rel(own[1][:7], own[0][:7]))
    assert_is(result.related["run"].loc["x0"], stats.ttest_rel(own[1], own[0]))
    level = own.mean(axis=1)
    assert_is(result.related["group"].loc["x0"], stats.ttest_ind(level[:7], level[7:], equal_var=False))


def test_two_factors_within_people_give_the_test_of_the_double_difference():
    rows, X = study(subject=12, task=2, load=2, window=2)
    own = means(rows, X, rows.task, rows.load)
    assert_is(
        contrast(X, rows.task, by=rows.load).loc["x0"], stats.ttest_rel(own[1, 1] - own[0, 1], own[1, 0] - own[0, 0])
    )


def test_a_rating_has_its_own_correlation_within_and_between_people():
    rows, X = study(subject=30, trial=10)
    rng = np.random.default_rng(1)
    level, swing = 3 * rng.normal(size=30)[rows.subject], rng.normal(size=len(rows))
    X = plus(X, swing - level)  # Simpson's paradox
    result = contrast(X, level + swing, drift=False)
    within, between = result.loc["x0"], result.related["between people"].loc["x0"]
    assert within["effect_size"] == approx(repeated_measures_correlation(X["x0"], level + swing, rows.subject)["r"])
    assert between["effect_size"] == approx(means(rows, X).corr(pd.Series(level + swing).groupby(rows.subject).mean()))
    assert between["high"] < 0 < within["low"] < 1 < within["high"]


def test_the_maximum_statistic_of_one_feature_is_scipys_permutation_test():
    rows, X = study(subject=9, run=2, window=1, n_features=1, seed=3)
    own = means(rows, X, rows.run)
    exact = stats.permutation_test([own[1] - own[0]], np.mean, permutation_type="samples").pvalue
    row = contrast(X, rows.run, n_permutations=20_000).iloc[0]
    assert row["adjusted"] == approx(max(exact, row["pvalue"]), abs=0.01)


def test_copies_of_a_feature_cost_nothing_and_other_features_do():
    rows, X = study(subject=20, run=2, window=1, n_features=30)
    X = plus(X, 1.2 * rows.run)
    copies = pd.concat([X["x0"] * (1 + number) for number in range(30)], axis=1, keys=X.columns)
    alone, copied, among_others = (contrast(own, rows.run).loc["x0", "adjusted"] for own in (X[["x0"]], copies, X))
    assert copied == alone < among_others / 5


def test_the_false_discovery_rate_is_near_scipys():
    rows, X = study(subject=40, run=2, window=1, n_features=20)
    X.iloc[:, :8] += rows[["run"]].to_numpy()
    result = contrast(X, rows.run, correction="fdr", n_permutations=10_000)
    plain = stats.false_discovery_control(result["pvalue"])
    assert (result["adjusted"] >= plain).all()
    assert result["adjusted"].to_numpy() == approx(plain, abs=0.03)


@pytest.mark.parametrize("statistic", [-45.0, -3.0, 0.0, 0.4, 12.0, 29.0, 80.0])
@pytest.mark.parametrize("dof", [3.0, 17.5, 400.0])
def test_an_effect_sizes_bounds_put_the_statistic_at_the_tails(statistic, dof):
    rng = np.random.default_rng(0)
    for share in (0.025, 0.975):
        (centre,) = noncentrality(np.array([statistic]), np.array([dof]), share)
        draws = (centre + rng.normal(size=40_000)) / np.sqrt(rng.chisquare(dof, 40_000) / dof)
        assert np.mean(draws < statistic) == approx(share, abs=0.005)


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 99), st.sampled_from([1e-14, 1.0, 1e9]), st.booleans())
def test_units_the_order_of_rows_and_repeated_windows_change_nothing(seed, scale, is_paired):
    rows, X = study(seed, subject=10, run=2, window=2)
    y = (rows.run if is_paired else rows.subject % 2).to_numpy()
    order = np.random.default_rng(seed).permutation(np.r_[np.arange(len(X)), np.flatnonzero(rows.subject == 0)])
    plain, other = contrast(X, y, n_permutations=99), contrast((X.iloc[order] + 5) * scale, y[order], n_permutations=99)
    columns = ["effect_size", "effect_low", "pvalue", "adjusted", "n"]
    assert other[columns].to_numpy() == approx(plain[columns].to_numpy())
    assert other["difference"].to_numpy() / scale == approx(plain["difference"].to_numpy())
