import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table, make_windows, viz
from skbrainheart.coupling import CrossMapping, cross_map, delay_embedding, embedding_delay, embedding_dimension
from skbrainheart.coupling._ccm import _sparse_gp
from skbrainheart.coupling._ccm._neighbours import NeighbourMap
from skbrainheart.datasets import simulate_logistic_maps, simulate_lorenz_rossler

from helpers import frame, noise

METHODS = ["ccm", "vgp", "cmvgp"]
X, Y = simulate_logistic_maps(500, random_state=0)


@given(st.integers(1, 5), st.integers(1, 7))
def test_each_coordinate_of_a_state_is_one_delay_later(dimension, delay):
    states = delay_embedding(np.arange(40), dimension, delay)
    assert_array_equal(states, np.arange(40 - (dimension - 1) * delay)[:, None] + delay * np.arange(dimension))


def test_delay_and_dimension_of_known_systems():
    ar, henon = np.zeros(50_000), np.zeros(2000)
    for n, kick in enumerate(noise(len(ar))):
        ar[n] = 0.9 * ar[n - 1] + kick
    for n in range(len(henon)):
        henon[n] = 1 - 1.4 * henon[n - 1] ** 2 + 0.3 * henon[n - 2]
    assert embedding_delay(ar) == 7  # 0.9 ** 7 is the first power under a half
    assert (embedding_dimension(X), embedding_dimension(henon)) == (1, 2)


@pytest.mark.parametrize(("dimension", "delay", "theiler"), [(2, 1, 0), (3, 2, 10)])
def test_ccm_equals_pyedm(dimension, delay, theiler):
    import pyEDM

    x, y = simulate_logistic_maps(400, noise=0.005, random_state=1)
    size, data = 400 - (dimension - 1) * delay, pd.DataFrame({"t": range(400), "x": x, "y": y})
    theirs = pyEDM.CCM(
        dataFrame=data,
        columns="y",
        target="x",
        E=dimension,
        tau=-delay,
        exclusionRadius=theiler,
        libSizes=[150, size],
        sample=60,
        seed=0,
        parallel=False,
    )
    states = {"dimension": dimension, "delay": delay, "theiler": theiler, "classical_lag": True}
    ours = cross_map(x, y, "ccm", 0, **states, library_sizes=[150, size], n_libraries=60)
    assert_allclose(ours.ways["skill"], theirs[["y:x", "x:y"]].iloc[1], atol=1e-4)
    assert_allclose(ours.convergence["skill"], theirs[["y:x", "x:y"]].to_numpy().T.ravel(), atol=0.02)


@given(st.integers(0, 20), st.integers(0, 100))
def test_no_neighbour_lies_inside_the_theiler_window(theiler, seed):
    states = np.cumsum(noise(80, 2, seed=seed), axis=0)
    distances = np.linalg.norm(states[:, None] - states, axis=2)
    distances[np.abs(np.subtract.outer(range(80), range(80))) <= theiler] = np.inf
    assert_array_equal(NeighbourMap(states, theiler).neighbours, np.argsort(distances)[:, :3])


def test_the_sparse_bound_is_the_exact_likelihood_when_all_points_induce_and_has_its_gradient():
    inputs, targets, theta, blocks = (
        noise(25, 3),
        noise(25, 2, seed=1),
        0.3 * noise(6, seed=2),
        [slice(0, 2), slice(2, 3)],
    )
    scaled = (inputs[:, None] - inputs) ** 2 / np.exp(2 * theta[:3])
    covariance = sum(np.exp(w - scaled[..., b].sum(-1) / 2) for b, w in zip(blocks, theta[3:5], strict=True))
    exact = multivariate_normal(cov=covariance + np.exp(theta[5]) * np.eye(25)).logpdf(targets.T).sum()
    assert _sparse_gp.collapsed_bound(theta, inputs, inputs, targets, blocks)[0] == pytest.approx(exact, abs=1e-3)
    bound, gradient = _sparse_gp.collapsed_bound(theta, inputs, inputs[:6], targets, blocks)
    numeric = approx_fprime(
        theta, lambda t: _sparse_gp.collapsed_bound(t, inputs, inputs[:6], targets, blocks)[0], 1e-6
    )
    assert bound < exact
    assert_allclose(gradient, numeric, rtol=1e-3, atol=1e-3)


def test_the_posterior_finds_the_relevant_input_and_the_noise():
    inputs = noise(400, 3)
    targets = np.sin(2 * inputs[:, :1]) + 0.3 * noise(400, 1, seed=1)
    mean, sd = _sparse_gp.hyperposterior(inputs, targets, [slice(0, 3)], np.random.default_rng(0))
    assert mean[0] < mean[1:3].min() - 1
    assert np.exp(mean[-1] / 2) == pytest.approx(0.3, abs=0.1)
    assert sd[-1] < 0.5


@pytest.mark.parametrize("method", METHODS)
def test_the_driver_is_found_whatever_the_order_and_the_units(method):
    forward, backward = cross_map(X, Y, method, 0), cross_map(1e-6 * Y + 1, 1e3 * X, method, 0)
    assert (forward.direction, backward.direction) == (1, -1)
    assert 0 < forward.statistic < 1
    assert backward.statistic == pytest.approx(-forward.statistic, abs=1e-3)


@pytest.mark.parametrize(("coupling", "direction"), [({"to_lorenz": 0.4}, -1), ({"to_rossler": 4}, 1)])
def test_lorenz_and_rossler_with_all_their_channels(coupling, direction):
    assert cross_map(*simulate_lorenz_rossler(**coupling, random_state=0), random_state=0).direction == direction


def test_unrelated_smooth_series_fool_the_shuffle_but_not_the_shifts_with_a_scan():
    pairs = gaussian_filter1d(noise(30, 2, 600), 8)
    calls = {
        null: np.mean(
            [cross_map(x, y, "ccm", 0, null=null, lags=range(0, 20, 4), n_libraries=0).direction != 0 for x, y in pairs]
        )
        for null in ("shift", "shuffle")
    }
    assert calls["shift"] <= 0.1
    assert calls["shuffle"] > 0.3


def test_signals_are_paired_by_time_and_the_lag_is_found():
    cause = gaussian_filter1d(noise(30_000), 30)  # 100 Hz
    effect = Signal(np.tanh(10 * cause[2000::25]) + 0.05 * noise(1120, seed=1), 4, t0=20 + 3)
    result = cross_map(Signal(cause, 100), effect, "ccm", 0, lags=range(25), dimension=1)
    assert (result.direction, result.lag / result.sfreq) == (1, 3)
    assert viz.plot_lag_scan(result).lines[0].get_xdata()[-1] == 6
    curve = viz.plot_convergence(result, ["$a", "b"]).lines[0].get_ydata()
    assert curve[0] < curve[-1]


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        (np.ones(500), Y, {}, "x has a constant"),
        (X, np.r_[np.nan, Y[1:]], {}, "y has missing"),
        (X[:20], Y[:20], {}, "too short"),
        (X, Y[::2], {}, "Signal with its rate"),
        (np.c_[X, X], Y, {}, "n_channels, n_times"),
        (Signal(X, 1), Y, {}, "no clock"),
        (Signal(X, 1), Signal(Y, 1, t0=900), {}, "share no time"),
        (X, Y, {"lags": range(400)}, "fewer lags"),
        (X, Y, {"lags": [0.5]}, "whole numbers"),
        (X, Y, {"method": "granger"}, "Choose from"),
        (X, Y, {"n_surrogates": 10}, "from 39"),
    ],
)
def test_bad_input_is_refused_with_its_cause(x, y, options, message):
    with pytest.raises(ValueError, match=message):
        cross_map(x, y, **options)


def test_rows_with_a_gap_or_a_dead_channel_are_nan():
    data = np.tile(X, 3)
    data[700], data[1000:] = np.nan, 0.5
    table = make_windows(make_table(features=Signal(data, 1, ["a"]), fnirs=Signal(np.tile(Y, 3), 1, ["b"])), 500)
    with pytest.warns(UnusableDataWarning, match="2 of 3 rows"):
        found = frame(CrossMapping("direction", pairs="each", method="ccm"), table)
    assert_array_equal(found["a_b_direction"], [1, np.nan, np.nan])
    with pytest.raises(ValueError, match="this one from b"):
        CrossMapping(pairs={"p": (["a"], ["c"])}).fit(table)


def test_band_power_that_drives_the_heart_rate():
    power = gaussian_filter1d(noise(2400), 4)
    cycles = np.cumsum(1.2 + 0.3 * np.roll(power, 12)) / 4
    beats = Beats(np.interp(np.arange(1, int(cycles[-1])), cycles, np.arange(2400) / 4))
    table = make_table(features=Signal(power, 4), beats=beats)
    found = frame(CrossMapping("test", to="beats", lags=np.arange(0, 8, 0.5)), table).iloc[0]
    assert found["features_beats_direction"] == 1
    assert found["features_beats_lag"] == pytest.approx(3, abs=1)
