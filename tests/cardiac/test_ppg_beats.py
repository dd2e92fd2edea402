import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest
import sleepecg
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

from skbrainheart import UnusableDataWarning
from skbrainheart.cardiac import PPGBeats
from skbrainheart.datasets import simulate_beats, simulate_ppg

from helpers import noise, public_data, through

TRUTH = simulate_beats(60, random_state=0)
PPG = simulate_ppg(TRUTH, random_state=0).data[0]


def detect(data, sfreq=64, method="auto"):
    return through(PPGBeats(method), data, sfreq, column="ppg", gives="beats")


@pytest.mark.parametrize("method", ["auto", "elgendi"])
@pytest.mark.parametrize("sfreq", [25, 64, 125, 1000])
@pytest.mark.parametrize("heart_rate", [45, 70, 150])
def test_intervals_are_finer_than_the_samples(method, sfreq, heart_rate):
    truth = simulate_beats(40, heart_rate=heart_rate, lf_ms=20, hf_ms=15, random_state=0)
    found = detect(simulate_ppg(truth, sfreq, noise=0.003, random_state=0).data, sfreq, method)
    inner = truth.times[2:-2]
    nearest = found.times[np.abs(found.times[:, None] - inner).argmin(axis=0)]
    assert_allclose(nearest, inner, atol=0.02)
    assert_allclose(np.diff(nearest), np.diff(inner), atol=0.005)
    assert found.crop(inner[0] - 0.1, inner[-1] + 0.1).valid.tolist() == [True] * (len(inner) - 1)


def test_light_intensity_gives_the_same_beats():
    assert_allclose(detect(5e4 - 300 * PPG).times, detect(PPG).times, atol=1e-6)


def test_elgendis_method_equals_neurokits():
    theirs = nk.ppg_findpeaks(nk.ppg_clean(PPG, 64), 64)["PPG_Peaks"] / 64
    assert np.abs(detect(PPG, method="elgendi").times[:, None] - theirs).min(axis=0).max() <= 1 / 64


@pytest.mark.parametrize(
    "spoil", [lambda x: x * np.nan, lambda x: 0 * x, lambda x: np.clip(4 * x, -1, 1), lambda x: noise(len(x))]
)
def test_a_bad_stretch_is_invalid(spoil):
    data = PPG.copy()
    data[20 * 64 : 35 * 64] = spoil(data[20 * 64 : 35 * 64])
    found = detect(data)
    starts, stops = found.times[:-1][found.valid], found.times[1:][found.valid]
    assert not np.any((stops > 21.5) & (starts < 33.5))
    assert (stops - starts).sum() > 36


@pytest.mark.parametrize(
    "data",
    [
        noise(8000),
        noise(8000).cumsum(),
        sosfiltfilt(butter(4, 2, fs=64, output="sos"), noise(8000)),
        np.ones(900),
        PPG[:50],
    ],
    ids=["white", "brown", "movement", "flat", "brief"],
)
def test_no_pulse_gives_no_beats(data):
    with pytest.warns(UnusableDataWarning):
        assert len(detect(data).times) == 0


def test_pulse_rate_follows_the_ecg_in_real_recordings():
    errors = []
    for path in sorted(public_data("bidmc").glob("*_Signals.csv")):
        data = pd.read_csv(path, skipinitialspace=True)
        found, truth = detect(data["PLETH"], 125), sleepecg.detect_heartbeats(data["II"].to_numpy(), 125) / 125
        errors.append(abs(60_000 / found.rr_ms[found.valid].mean() - 60 / np.diff(truth).mean()))
    assert np.mean(errors) < 1
