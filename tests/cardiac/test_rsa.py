"""RSA is the swing that follows the breath, and breathing is not read into a heart that shows none."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table
from skbrainheart.cardiac import CardiorespiratoryFeatures
from skbrainheart.datasets import simulate_ecg

from helpers import noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def breathing(seed, rate=15, spread=0.2):
    """The phase against time, of breaths whose lengths vary by the share `spread`."""
    ends = np.cumsum(60 / rate * np.exp(spread * noise(300, seed=seed))) - 20
    return lambda t: 2 * np.pi * np.interp(t, ends, np.arange(len(ends)))


def heart(seconds, swing_ms):
    """`swing_ms` gives what is added to an interval of 850 ms, from its start and its number."""
    times = [0.0]
    while times[-1] < seconds:
        times.append(times[-1] + 0.85 + swing_ms(times[-1], len(times)) / 1000)
    return Beats(times).crop(0, seconds)


def following(phase, seconds, lag=0.0, size=60):
    return heart(seconds, lambda t, _: size / 2 * np.sin(phase(t) + lag))


def belt(phase, seconds):
    return Signal(np.sin(phase(np.arange(0, seconds, 0.04))), 25)


def without_rsa(kind, seconds, seed):
    white = noise(500, seed=seed)
    red = lfilter([13], [1, -0.9], white)
    swings = {
        "white": lambda _, n: 20 * white[n],
        "red": lambda _, n: red[n],
        "pressure wave": lambda t, _: 40 * np.sin(2 * np.pi * 0.09 * t + seed),
    }
    return heart(seconds, swings[kind])


def measured(name="RSA_Amplitude", revision=2, **cells):
    return CardiorespiratoryFeatures([name], revision=revision).fit_transform(make_table(**cells))[:, 0]


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(45, 400), st.floats(0, 6.3), st.floats(7, 24), st.floats(5, 120), st.integers(0, 99))
def test_rsa_is_the_planted_swing_at_any_lag_rate_and_length(seconds, lag, rate, size, seed):
    phase = breathing(seed, rate)
    found = measured(beats=following(phase, seconds, lag, size), resp=belt(phase, seconds))
    assert found.item() == pytest.approx(size, rel=0.07)


@pytest.mark.parametrize(("seconds", "most"), [(45, 8), (300, 4)])
@pytest.mark.parametrize("kind", ["white", "red", "pressure wave"])
def test_other_variability_is_no_rsa(kind, seconds, most):
    cells = {
        "beats": [without_rsa(kind, seconds, seed) for seed in range(10)],
        "resp": [belt(breathing(100 + seed), seconds) for seed in range(10)],
    }
    assert measured(**cells).mean() < most
    assert measured(revision=1, **cells).mean() > 25  # the range within a breath takes it for RSA


@pytest.mark.parametrize(("seconds", "most"), [(45, 15), (300, 8)])
def test_a_strangers_breathing_at_the_same_rate_gives_little(seconds, most):
    beats = [following(breathing(seed), seconds) for seed in range(20)]
    assert measured(beats=beats, resp=[belt(breathing(50 + seed), seconds) for seed in range(20)]).mean() < most


def test_invalid_intervals_and_a_gap_in_the_breathing_are_left_out():
    phase = breathing(0)
    times = np.delete(following(phase, 100).times, [20, 50, 51])
    resp = belt(phase, 100).data.copy()
    resp[:, 1500:1750] = np.nan
    found = measured(beats=Beats(times, valid=np.diff(times) < 1), resp=Signal(resp, 25))
    assert found.item() == pytest.approx(60, abs=3)


def test_two_beats_a_breath_cannot_show_its_swing():
    with pytest.warns(UnusableDataWarning, match="too few phases"):
        found = measured(beats=heart(60, lambda _, n: (-1) ** n), resp=belt(lambda t: np.pi * t / 0.85, 60))
    assert np.isnan(found).all()


def test_breathing_in_the_ecg_gives_rsa_and_a_pressure_wave_does_not_take_its_place():
    phase = breathing(1)
    beats = [following(phase, 100, lag=2), without_rsa("pressure wave", 100, 0)]
    plain = [simulate_ecg(each, random_state=0) for each in beats]
    ecg = [Signal(each.data * (1 + 0.1 * np.sin(phase(each.times))), 250) for each in plain]
    assert_allclose(measured(beats=beats, ecg=ecg), [60, 0], atol=6)
    assert_allclose(measured("EDR", beats=beats, ecg=ecg), 60 * (phase(100) - phase(0)) / (200 * np.pi), atol=1.5)


@pytest.mark.parametrize("seconds", [45, 300])
def test_from_the_beats_alone_rsa_is_their_peak_and_slow_changes_are_no_breathing(seconds):
    found = measured(beats=[following(breathing(seed, spread=0.1), seconds) for seed in range(5)])
    assert_allclose(found, 60, atol=5)
    others = [without_rsa(kind, seconds, seed) for kind in ("red", "pressure wave") for seed in range(10)]
    assert np.isfinite(measured("EDR", beats=others)).mean() <= 0.15
    assert np.isfinite(measured("EDR", revision=1, beats=others)).mean() >= 0.5
