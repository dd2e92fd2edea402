"""Cross mapping given a common driver, on simulated truth."""

import pickle

import numpy as np
import pytest
from driven import breathing_table, driven_pair
from hypothesis import given, settings
from hypothesis import strategies as st

from skbrainheart import Signal, make_table
from skbrainheart.coupling import CrossMapping, cross_map
from skbrainheart.datasets import simulate_logistic_maps

from helpers import noise

QUICK = {"random_state": 0, "n_surrogates": 39, "n_libraries": 0}


def against_the_heart(table, method, given="resp"):
    options = {"to": "beats", "lags": [0, 1, 2, 3], "new_sfreq": 2, "n_surrogates": 39}
    return CrossMapping(["direction"], given=given, method=method, **options).fit_transform(table)[:, 0]


def directions(kind, seeds, method="ccm", allow=True, **options):
    pairs = [driven_pair(seed, kind, **options) for seed in range(seeds)]
    return np.array([cross_map(x, y, method, given=z if allow else None, **QUICK).direction for x, y, z in pairs])


@pytest.fixture(scope="module")
def shared_breathing():
    return breathing_table(range(10), breath=1)


@pytest.mark.parametrize("method", ["ccm", "vgp", "cmvgp"])
def test_shared_breathing_is_no_longer_coupling(shared_breathing, method):
    assert np.abs(against_the_heart(shared_breathing, method, given=None)).sum() >= 7
    assert np.abs(against_the_heart(shared_breathing, method)).sum() <= 1


@pytest.mark.parametrize(("way", "expected"), [("down", 1), ("up", -1)])
def test_true_coupling_is_found_beneath_shared_breathing(way, expected):
    assert expected * against_the_heart(breathing_table(range(5), breath=1, **{way: 1}), "cmvgp").sum() >= 4


@pytest.mark.parametrize("kind", ["blocks", "squared", "squared noise", "envelope"])
def test_slow_and_nonlinear_drivers_are_allowed_for(kind):
    assert np.abs(directions(kind, 3, allow=False)).sum() == 3
    assert np.abs(directions(kind, 40)).sum() <= 5  # a test at 5% stays within this 99 times in 100
    assert (directions(kind, 3, coupling=1) == 1).all()


def test_the_envelope_of_a_driver_faster_than_the_series_counts():
    x, y, blocks = driven_pair(0, "blocks")
    times = np.arange(50 * len(x)) / 100
    fast = Signal((1 + blocks.repeat(50)) * np.sin(2 * np.pi * 10 * times), 100)
    assert cross_map(Signal(x, 2), Signal(y, 2), **QUICK).direction != 0
    assert cross_map(Signal(x, 2), Signal(y, 2), given=[fast], **QUICK).direction == 0


@pytest.mark.parametrize("method", ["ccm", "cmvgp"])
def test_an_unrelated_driver_leaves_chaotic_coupling(method):
    x, y = simulate_logistic_maps(500, x_to_y=0.1, random_state=0)
    assert cross_map(x, y, method, given=noise(2, 500), **QUICK).direction == 1


@settings(max_examples=5)
@given(st.integers(0, 99), st.floats(-6, 6), st.floats(-5, 5))
def test_swapping_mirrors_whatever_the_drivers_unit(seed, exponent, offset):
    x, y, z = driven_pair(seed, "squared", coupling=1)
    there = cross_map(x, y, "ccm", given=z, **QUICK)
    back = cross_map(y, x, "ccm", given=(z + offset) * 10**exponent, **QUICK)
    assert back.statistic == pytest.approx(-there.statistic, abs=1e-6)


def spoilt(z, value, part=slice(200, 260)):
    z = z.copy()
    z[part] = value
    return z


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (np.zeros_like, "flat or missing throughout"),
        (lambda z: z * np.nan, "flat or missing throughout"),
        (lambda z: spoilt(z, np.nan), "gap or a flat stretch"),
        (lambda z: spoilt(z, np.inf), "gap or a flat stretch"),
        (lambda z: spoilt(z, 0.0), "gap or a flat stretch"),
        (lambda z: spoilt(1.0 * (z > 0), np.nan), "gap or a flat stretch"),
        (lambda z: spoilt(0 * z + 0.31, 0.32, 7), "dead sensor"),
        (lambda z: np.array([z, 0 * z]), "flat or missing throughout"),
    ],
)
def test_a_faulty_driver_never_gives_a_number(change, message):
    x, y, z = driven_pair(0, "squared")
    with pytest.raises(ValueError, match=message):
        cross_map(x, y, given=change(z))
    table = make_table(x=[Signal(x, 2)], y=[Signal(y, 2)], resp=[Signal(change(z), 2)])
    with pytest.warns(UserWarning, match=f"resp.*{message}"):
        assert np.isnan(CrossMapping(on="x", to="y", given="resp").fit_transform(table)).all()


def test_a_driver_that_does_not_fit_raises():
    x, y, z = driven_pair(0, "squared")
    signals = Signal(x, 2), Signal(y, 2)
    for sides, driver, message in [
        ((x, y), z[:-1], "599 samples"),
        ((x, y), np.c_[z, z], "has shape"),
        ((x, y), [], "empty"),
        ((x, y), x, "explains all of x"),
        ((x, y), Signal(z, 2), "only signals or only arrays"),
        (signals, z, "only signals or only arrays"),
        (signals, Signal(z, 2, t0=1000), "shares no time"),
        (signals, Signal(np.arange(2000) > 1500, 2), "constant over the time"),
    ]:
        with pytest.raises(ValueError, match=message):
            cross_map(*sides, given=driver)


def test_columns_of_drivers():
    x, y, z = (Signal(series, 2) for series in driven_pair(0, "blocks"))
    table = make_table(x=[x, x], y=[y, y], task=[z, None], other=[Signal(noise(600), 2)] * 2)
    model = CrossMapping(on="x", to="y", given=["other", "task"], method="ccm", n_surrogates=39)
    with pytest.warns(UserWarning, match="no task"):
        found = model.fit_transform(table)[:, 0]
    expected = cross_map(x, y, "ccm", given=[table.other.iloc[0], z], **QUICK).statistic
    np.testing.assert_allclose(found, [expected, np.nan])
    for wrong, message in [("resp", "given names the column"), ("y", "other than"), ([], "other than")]:
        with pytest.raises(ValueError, match=message):
            model.set_params(given=wrong).fit(table)


def test_an_older_model_has_no_driver():
    old = CrossMapping()
    del old.given
    assert pickle.loads(pickle.dumps(old)).given is None


def test_a_shared_drift_is_no_direction():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 600)
    drifting = [rng.normal(size=(3, 600)) + np.outer([4, -6, 0], times) for _ in range(20)]
    assert sum(abs(cross_map(x, y, "vgp", given=z, **QUICK).direction) for x, y, z in drifting) <= 3
