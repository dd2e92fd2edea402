"""The heartbeat-evoked potential: against MNE, its error rate and power, and the beats that it leaves out."""

from functools import cache
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table, make_windows
from skbrainheart.coupling import HeartbeatEvoked
from skbrainheart.coupling._evoked._many_hearts import evoked_with_hearts
from skbrainheart.datasets import simulate_beats, simulate_ecg, simulate_eeg, simulate_ppg
from skbrainheart.viz import plot_evoked

from helpers import frame, noise

SFREQ, SECONDS = 100, 120
TIMES = np.arange(SECONDS * SFREQ) / SFREQ
BEATS = simulate_beats(SECONDS, random_state=0)
CLOCKWORK = Beats(np.arange(0.5, SECONDS, 0.83))


@cache
def simulated(n_channels):
    return simulate_eeg(SECONDS, SFREQ, [f"ch{n}" for n in range(n_channels)], random_state=0)


def brain(n_channels=2):
    return simulated(n_channels).data.copy()


def response(beats, height=4e-6):
    return height * np.exp(-0.5 * ((TIMES - beats.times[:, None] - 0.35) / 0.06) ** 2).sum(axis=0)


def table(data, beats=BEATS, **others):
    return make_table(eeg=Signal(data, SFREQ), beats=beats, **others)


def hep(data, beats=BEATS, **options):
    return HeartbeatEvoked(**options).fit_transform(table(data, beats))[0]


def waveform(data, beats=BEATS, **options):
    return HeartbeatEvoked(**options).waveforms(table(data, beats)).iloc[0]


@pytest.mark.parametrize("baseline", [None, (-0.2, -0.1)])
def test_waveform_and_feature_equal_mnes_average(baseline):
    data = brain() + response(BEATS)
    raw = mne.io.RawArray(data, mne.create_info(2, SFREQ, "eeg"), verbose="error")
    events = np.round(BEATS.times[1:-1, None] * SFREQ).astype(int) * [1, 0, 0] + [0, 0, 1]
    expected = mne.Epochs(raw, events, tmin=-0.2, tmax=0.6, baseline=baseline, verbose="error").average()
    found = waveform(data, baseline=baseline, detrend=False)
    assert found.n_beats == expected.nave
    assert_allclose(found.times, expected.times)
    assert_allclose(found.mean, expected.data, atol=1e-15)
    assert_allclose(hep(data, baseline=baseline, detrend=False), expected.crop(0.25, 0.45).data.mean(axis=1))


def test_a_known_response_is_measured_from_the_mean_of_its_cycle():
    wave = response(CLOCKWORK)
    in_window = np.mean(4e-6 * np.exp(-0.5 * (np.arange(-10, 11) / 6) ** 2))
    assert hep(wave, CLOCKWORK) == pytest.approx(in_window - wave.mean(), rel=0.03)
    assert hep(wave, CLOCKWORK, baseline=(-0.2, -0.1)) == pytest.approx(in_window, rel=0.03)


@settings(max_examples=15)
@given(st.floats(-0.1, 0.1), st.floats(-1e-4, 1e-4), st.floats(0.1, 10), st.sampled_from([None, (-0.2, -0.1)]))
def test_offset_and_drift_change_nothing_and_a_gain_only_the_raw_value(offset, slope, gain, baseline):
    data = brain(1)
    data[:, 5000:5100] = np.nan
    changed = gain * data + offset * (TIMES > 50) + slope * TIMES
    assert_allclose(hep(changed, baseline=baseline), gain * hep(data, baseline=baseline), atol=1e-11)
    assert_allclose(hep(changed, baseline=baseline, output="z"), hep(data, baseline=baseline, output="z"), atol=1e-3)


def test_without_detrending_an_offset_swamps_the_value():
    assert_allclose(hep(brain() + 0.02, detrend=False), 0.02, rtol=1e-3)


@pytest.mark.parametrize("trouble", ["none", "regular heart", "drift", "blinks", "gaps"])
def test_the_error_rate_holds(trouble):
    rng, data = np.random.default_rng(1), brain(400)
    for channel in data:
        if trouble == "drift":
            channel += 0.02 + 3e-4 * np.sin(0.3 * TIMES + rng.uniform(0, 7))
        for start in rng.integers(len(TIMES) - 30, size={"blinks": 6, "gaps": 50}.get(trouble, 0)):
            channel[start : start + 30] += 3e-4 * np.hanning(30) if trouble == "blinks" else np.nan
    pvalues = hep(data, CLOCKWORK if trouble == "regular heart" else BEATS, output="p", n_surrogates=199)
    assert 0.015 <= np.mean(pvalues <= 0.05) <= 0.075
    assert 0.4 <= np.mean(pvalues <= 0.5) <= 0.6


@pytest.mark.parametrize("beats", [BEATS, CLOCKWORK], ids=["varying", "regular"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_response_of_either_sign_is_found_however_regular_the_heart(beats, sign):
    data = brain(50) + sign * response(beats)
    assert np.mean(hep(data, beats, output="p") <= 0.05) >= 0.95
    assert np.median(sign * hep(data, beats, output="z")) > 3.5
    stranger = simulate_beats(SECONDS, heart_rate=81, random_state=5)
    assert np.mean(hep(data, stranger, output="p") <= 0.05) <= 0.14


def test_the_range_holds_95_percent_of_a_waveform_without_response():
    data = brain(100)
    null, answering = waveform(data), waveform(data + response(BEATS))
    assert np.mean((null.low < null.mean) & (null.mean < null.high)) == pytest.approx(0.95, abs=0.015)
    assert np.mean((answering.mean > answering.high)[:, 55]) > 0.7
    assert_allclose(null.mean[:, 45:66].mean(axis=1), hep(data))


def test_beats_beside_an_invalid_interval_a_gap_or_a_flat_stretch_are_left_out():
    beats, data = np.arange(1.0, 100), brain(1)
    assert waveform(data, Beats(beats)).n_beats == 97
    spoilt = Beats(beats, valid=np.arange(98) != 9)
    data[:, 1025:1045] = data[:, 1125:1145] = 1 + noise(20)
    data[:, 3030], data[:, 5000:5050] = np.nan, 1.0
    found = waveform(data, spoilt, detrend=False)
    assert found.n_beats == 97 - 2 - 1 - 1
    assert np.abs(found.mean).max() < 1e-5


def test_an_epoch_into_which_the_next_qrs_complex_falls_is_left_out():
    beats = Beats.from_intervals([900, 420] * 60, t0=1)
    data = brain(1)
    data[:, np.round(beats.times * SFREQ).astype(int)] += 1e-2
    assert abs(hep(data, beats, detrend=False)) < 3e-6
    with pytest.warns(UnusableDataWarning, match="other QRS complexes fall into the window"):
        assert np.isnan(hep(data, beats, window=(0.3, 0.9)))


def test_too_few_beats_give_nan_and_the_number_needed():
    for beats in (BEATS.crop(0, 15), Beats([], span=(0, SECONDS)), Beats([3.0])):
        with pytest.warns(UnusableDataWarning, match="under the 20 usable beats"):
            assert np.isnan(hep(brain(), beats)).all()
        with pytest.warns(UnusableDataWarning, match="under the 20 usable beats"):
            assert waveform(brain(), beats) is None


def test_a_dead_channel_costs_only_itself_and_only_if_it_is_asked_for(recwarn):
    data = brain() * [[0], [1]]
    assert frame(HeartbeatEvoked(channels=["ch1"]), table(data)).columns.tolist() == ["ch1_hep"]
    assert not recwarn
    with pytest.warns(UnusableDataWarning, match="20 epochs without a gap or flat stretch .* ch0"):
        assert_array_equal(hep(data), [np.nan, hep(brain())[1]])
    with pytest.warns(UnusableDataWarning, match="ch0"):
        assert np.isnan(waveform(data).mean).all(axis=1).tolist() == [True, False]


def test_a_window_sees_only_its_own_samples():
    data = brain() + response(BEATS, 2e-5) * (TIMES > 60)
    first, second = HeartbeatEvoked(output="z").fit_transform(make_windows(table(data), 60))
    assert np.abs(first).max() < 3 < second.min()


def test_beats_from_a_pulse_are_said_to_lag():
    with pytest.warns(UnusableDataWarning, match="lag the R peak"):
        assert np.isfinite(HeartbeatEvoked().fit_transform(table(brain(), ppg=simulate_ppg(BEATS)))).all()


@pytest.mark.parametrize(
    "options", [{"window": (250, 450)}, {"window": (0.4, 0.2)}, {"baseline": [0.1]}, {"baseline": (0.25, 0.45)}]
)
def test_a_wrong_window_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        hep(brain(), **options)


def test_many_hearts_give_what_each_gives_alone():
    data, options = brain(3) + response(BEATS), {"channels": ["ch2", "ch0"], "baseline": (-0.2, -0.1)}
    hearts = [BEATS, Beats(BEATS.times + 70.3), Beats(CLOCKWORK.times - 20), Beats(BEATS.times + 500)]
    raw, z, names = evoked_with_hearts(HeartbeatEvoked(**options), Signal(data, SFREQ), hearts)
    assert names == ["ch0", "ch2"]
    assert_array_equal(raw[:3], [hep(data, beats, **options) for beats in hearts[:3]])
    assert_array_equal(z[:3], [hep(data, beats, output="z", **options) for beats in hearts[:3]])
    assert np.isnan([raw[3], z[3]]).all()


def test_the_plot_shows_microvolts_above_an_ecg_of_another_rate():
    found = HeartbeatEvoked().waveforms(table(brain(5), ecg=simulate_ecg(BEATS, 333, random_state=0))).iloc[0]
    assert found.times[found.ecg.argmax()] == 0
    assert np.ptp(found.ecg) == pytest.approx(1.2e-3, rel=0.1)
    eeg, *_, ecg = plot_evoked(SimpleNamespace(**vars(found)), "ch3", window=(0.25, 0.45)).lines
    assert_allclose(eeg.get_ydata(), 1e6 * found.mean[3])
    assert ecg.get_ydata().max() < 1e6 * found.low[3].min()
    assert len(plot_evoked(SimpleNamespace(**vars(found) | {"ecg": None})).lines) == 5 + 1
    with pytest.raises(ValueError, match="no channel Oz"):
        plot_evoked(found, ["Oz"])
