"""Granger causality and transfer entropy on arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sklearn.metrics import mutual_info_score
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.stattools import grangercausalitytests

from skbrainheart._kernels.information import shifted_information
from skbrainheart.coupling import granger_causality, transfer_entropy

from helpers import noise

BOTH = pytest.mark.parametrize("test", [granger_causality, transfer_entropy])


def drifting(rng, n=400, memory=0.8):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=n))


def share_called(make, test=granger_causality, count=150, **options):
    rng = np.random.default_rng(0)
    return np.mean([test(*make(rng), **options)["pvalue"] <= 0.05 for _ in range(count)], axis=0)


@pytest.mark.parametrize("lags", [1, 4, 9])
def test_the_plain_case_equals_statsmodels(lags):
    x, y = noise(2, 200)
    y = 5 + 1e-3 * (y + 0.2 * np.roll(x, 1))
    found = granger_causality(x, y, lags=lags, own_lags=lags, guard=False)
    for way, pair in (("x_to_y", np.c_[y, x]), ("y_to_x", np.c_[x, y])):
        tests, (small, full, _) = grangercausalitytests(pair, [lags])[lags]
        assert_allclose(found.loc[way, "pvalue"], tests["ssr_ftest"][1], rtol=1e-6)
        assert_allclose(found.loc[way, "strength"], np.log(small.ssr / full.ssr), rtol=1e-6)


def test_with_gaps_and_a_driver_it_equals_least_squares_on_the_whole_rows():
    x, y, z = noise(3, 300)
    x[[40, 41, 200]] = y[100] = np.nan
    pasts = [np.column_stack([series[3 - lag : 300 - lag] for lag in range(4)]) for series in (y, z, x)]
    whole = np.isfinite(np.hstack(pasts)).all(axis=1)
    own, driver, source = (past[whole] for past in pasts)
    small = OLS(own[:, 0], add_constant(np.c_[own[:, 1:], driver[:, :3]])).fit()
    full = OLS(own[:, 0], add_constant(np.c_[own[:, 1:], driver[:, :3], source[:, 1:3]])).fit()
    found = granger_causality(x, y, z, lags=2, own_lags=3, guard=False).loc["x_to_y"]
    assert found["n"] == whole.sum()
    assert_allclose(found["pvalue"], full.compare_f_test(small)[1], rtol=1e-6)


def noisy_driver(rng):
    state = drifting(rng)
    return state + 1.3 * rng.normal(size=400), drifting(rng) + 2 * np.roll(state, 1)


def test_the_guard_rules_out_the_reverse_direction_that_noise_gives():
    assert share_called(noisy_driver, guard=False)[1] > 0.8
    right, wrong = share_called(noisy_driver)
    assert wrong <= 0.06
    assert right > 0.3


def test_the_guard_lets_both_directions_of_a_loop_through():
    def loop(rng):
        states = rng.normal(size=(400, 2))
        for n in range(2, 400):
            states[n] += 0.6 * states[n - 1] + [-0.35, 0.35] * states[n - 2, ::-1]
        return states[:, 0] + rng.normal(size=400), states[:, 1]

    rng = np.random.default_rng(0)
    both = [(granger_causality(*loop(rng))["pvalue"] <= 0.05).all() for _ in range(60)]
    assert np.mean(both) > 0.25, "reversing time alone seldom passes both"


def test_the_guard_rules_out_a_hidden_driver_that_reaches_both_at_once():
    def hidden(rng):
        return drifting(rng) + rng.normal(size=(2, 400))

    assert share_called(hidden, guard=False).min() > 0.8
    assert share_called(hidden).max() <= 0.12


@BOTH
def test_a_common_driver_gives_a_direction_until_it_is_given(test):
    def driven(rng):
        driver = drifting(rng, memory=0.3)
        return np.roll(driver, 1) + 0.3 * rng.normal(size=400), np.roll(driver, 3) + 0.3 * rng.normal(size=400), driver

    assert share_called(lambda rng: driven(rng)[:2], test, 20)[0] == 1
    assert share_called(driven, test, 100).max() <= 0.1


@BOTH
def test_unrelated_series_are_seldom_called(test):
    assert share_called(lambda rng: (drifting(rng), drifting(rng) ** 3), test, 200, guard=False).max() <= 0.09


def test_transfer_entropy_finds_a_square_that_granger_misses():
    def squared(rng):
        x = drifting(rng, memory=0.5)
        return x, np.abs(np.roll(x, 2)) + 0.5 * rng.normal(size=400)

    assert share_called(squared, count=40)[0] < 0.4
    right, wrong = share_called(squared, transfer_entropy, 40)
    assert right > 0.9
    assert wrong <= 0.1


def test_the_counted_information_equals_scikit_learns():
    rng = np.random.default_rng(0)
    source, target, condition = rng.integers([[4], [3], [2]], size=(3, 500))
    found = shifted_information(source[None], 3 * condition + target, np.array([0, 7]), 2, 3, 4)
    for shift, value in zip((0, 7), found, strict=True):
        parts = [condition == own for own in (0, 1)]
        expected = sum(own.mean() * mutual_info_score(np.roll(source, -shift)[own], target[own]) for own in parts)
        assert_allclose(value, expected, rtol=1e-9)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 6), st.integers(1, 9), st.floats(1e-9, 1e6))
def test_swapping_mirrors_and_units_change_nothing(seed, lags, own_lags, scale):
    x, y, z = noise(3, 150, seed=seed).cumsum(axis=1)
    found = granger_causality(x, y, z, lags=lags, own_lags=own_lags)
    swapped = granger_causality(scale * (y + 50), -x, z / scale, lags=lags, own_lags=own_lags)
    assert_allclose(swapped.iloc[::-1], found, rtol=1e-5, atol=1e-7)


@BOTH
def test_sinusoids_and_repeated_drivers_break_nothing(test):
    wave = np.sin(np.arange(300))
    assert np.isfinite(test(wave, noise(300), [wave, wave, np.ones(300)])).all(axis=None)
    assert test(wave, noise(300), wave)["pvalue"].min() > 0.05


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((noise(30), noise(30)), {}, "needs 33"),
        ((noise(3), noise(3)), {}, "Only 0 samples"),
        ((noise(99), np.ones(99)), {}, "constant"),
        ((noise(99), noise(98)), {}, "one length"),
        ((noise(99), noise(99), noise(99, 2)), {}, r"\(n_series, 99\)"),
        ((noise(99), noise(99)), {"lags": 0}, "lags is 0"),
        (("abc", noise(99)), {}, "no array of numbers"),
    ],
)
def test_bad_input_is_named(arguments, options, words):
    with pytest.raises(ValueError, match=words):
        granger_causality(*arguments, **options)
