"""RemoveCardiacField, on a simulated dipole whose field is known, and on real EEG."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table, make_windows, read_recording
from skbrainheart.cardiac import ECGBeats, PPGBeats
from skbrainheart.coupling import HeartbeatEvoked
from skbrainheart.datasets import simulate_beats, simulate_eeg, simulate_ppg
from skbrainheart.preprocessing import BandPass, RemoveCardiacField, _cardiac_field

from helpers import noise, public_data, through

pytestmark = pytest.mark.filterwarnings("error::skbrainheart.UnusableDataWarning")
SECONDS = 90
BEATS = simulate_beats(SECONDS, random_state=0)
# The P, Q, R, S and T waves: seconds from the beat, width in seconds, and the dipole in mV.
WAVES = (
    (-0.16, 0.022, (0.1, 0.05, 0)),
    (-0.025, 0.008, (-0.1, 0.1, 0.3)),
    (0, 0.01, (1, 0.5, 0.1)),
    (0.025, 0.009, (-0.2, 0.3, -0.3)),
    (0.28, 0.05, (0.3, 0.1, 0.15)),
)
SCALP = 0.05 * noise(4, 3)


def clock(sfreq=250, t0=0.0):
    return t0 + np.arange(SECONDS * sfreq) / sfreq


def bumps(times, lag, width):
    breathing = 1 + 0.1 * np.sin(1.5 * BEATS.times)
    return breathing @ np.exp(-0.5 * ((times - BEATS.times[:, None] - lag) / width) ** 2)


def dipole(times):
    return 1e-3 * sum(np.outer(vector, bumps(times, lag, width)) for lag, width, vector in WAVES)


def brain(sfreq=250):
    return 0.2 * simulate_eeg(SECONDS, sfreq, list("abcd"), random_state=0).data


DIPOLE, BRAIN = dipole(clock()), brain()
FIELD = SCALP @ DIPOLE
ECG = Signal(DIPOLE + 5e-6 * noise(*DIPOLE.shape), 250)


def cleaned(data, ecg=ECG, beats=BEATS, sfreq=250, **others):
    table = make_table(eeg=Signal(data, sfreq), ecg=[ecg], beats=[beats], **others)
    return RemoveCardiacField().fit_transform(table)["eeg"].iloc[0].data


def share_left(found, truth=BRAIN, field=FIELD):
    return np.nanstd(found - truth, axis=1).mean() / field.std(axis=1).mean()


def hep(data):
    return HeartbeatEvoked(baseline=(-0.12, -0.09)).fit_transform(make_table(eeg=Signal(data, 250), beats=BEATS))[0]


def t_wave_left(found, field=FIELD):
    return np.linalg.norm(hep(found) - hep(BRAIN[: len(field)])) / np.linalg.norm(hep(field))


@pytest.mark.parametrize("n_leads", [3, 12])
def test_three_or_more_leads_remove_a_dipoles_field_with_its_t_wave(n_leads):
    found = cleaned(BRAIN + FIELD, Signal(noise(n_leads, 3, seed=1) @ ECG.data, 250))
    assert share_left(found) < 0.08
    assert t_wave_left(found) < 0.05


def test_one_lead_removes_the_qrs_complex_but_only_the_t_wave_that_it_sees():
    lead, seen = Signal(ECG.data[0], 250), SCALP[:, :1] * DIPOLE[0]
    assert t_wave_left(cleaned(BRAIN + seen, lead), seen) < 0.05
    found = cleaned(BRAIN + FIELD, lead)
    at_beats = np.round(BEATS.times * 250).astype(int)
    assert np.abs((found - BRAIN)[:, at_beats]).mean() < 0.1 * np.abs(FIELD[:, at_beats]).mean()
    assert t_wave_left(found) > 0.1


@pytest.mark.parametrize("topography", [np.ones(4), SCALP @ WAVES[-1][2], np.ones(1)], ids=["uniform", "T", "single"])
def test_a_true_response_is_kept_whatever_its_topography(topography):
    response = np.outer(4e-6 * topography / np.abs(topography).max(), bumps(clock(), 0.35, 0.06))
    without = (BRAIN + FIELD)[: len(response)]
    assert_allclose(cleaned(without + response) - cleaned(without), response, atol=2e-8)


@pytest.mark.parametrize(("eeg_rate", "ecg_rate", "t0"), [(128, 500, -3.3217), (500, 130, 20.01)])
def test_the_ecg_may_have_another_rate_and_start(eeg_rate, ecg_rate, t0):
    field, ecg = SCALP @ dipole(clock(eeg_rate)), Signal(dipole(clock(ecg_rate, t0)), ecg_rate, t0=t0)
    assert share_left(cleaned(brain(eeg_rate) + field, ecg, sfreq=eeg_rate), brain(eeg_rate), field) < 0.12


def test_the_eeg_may_be_filtered_while_the_ecg_is_not():
    mixed, truth = (through(BandPass(1, 40), data).data for data in (BRAIN + FIELD, BRAIN))
    assert share_left(cleaned(mixed), truth) < 0.1


def test_the_ecgs_wander_hum_and_noise_stay_out_of_the_eeg():
    dirt = 0.3 + 1e-3 * np.sin(1.7 * clock()) + 3e-4 * np.sin(100 * np.pi * clock()) + 1e-4 * noise(*DIPOLE.shape)
    dirt[:, 9000:9200] += 5e-3 * noise(200)
    assert np.std(SCALP @ dirt, axis=1).mean() > 4 * FIELD.std()  # what a plain regression would bring in
    assert share_left(cleaned(BRAIN + FIELD, Signal(DIPOLE + dirt, 250))) < 0.25


def test_a_t_wave_that_changes_is_followed():
    change = 1e-3 * np.outer(WAVES[-1][2], bumps(clock(), 0.28, 0.05) * (clock() / SECONDS - 0.5))
    found = cleaned(BRAIN + FIELD + SCALP @ change, Signal(DIPOLE + change, 250))
    left = through(BandPass(1, None), found - cleaned(BRAIN + FIELD)).data
    assert np.std(left) < 0.25 * np.std(SCALP @ change)


def test_gaps_and_flat_stretches_stay_and_do_not_spread():
    data, leads = BRAIN + FIELD, ECG.data.copy()
    data[0, 3000:3500], data[1, 6000:7000], data[2] = np.nan, 1e-4, np.nan
    leads[:, 12000:13000], leads[1, 15000:16000] = np.nan, 0
    found = cleaned(data, Signal(leads, 250))
    assert_array_equal(np.isnan(found), np.isnan(data))
    assert np.all(found[1, 6000:7000] == 1e-4)
    assert share_left(found[[0, 3]], BRAIN[[0, 3]], FIELD[[0, 3]]) < 0.12


def test_the_eeg_may_end_inside_a_qrs_complex():
    stop = round(BEATS.times[70] * 250) + 5
    assert share_left(cleaned((BRAIN + FIELD)[:, :stop]), BRAIN[:, :stop]) < 0.1


def test_a_false_beat_gets_no_field():
    times = np.sort(np.r_[BEATS.times, BEATS.times[40] + 0.52])
    found = cleaned(BRAIN + FIELD, beats=Beats(times, valid=~np.isin(np.arange(len(times) - 1), [40, 41])))
    assert np.abs(found - BRAIN)[:, round(times[41] * 250)].max() < 0.05 * np.abs(FIELD).max()


@settings(max_examples=8)
@given(st.floats(-0.1, 0.1), st.floats(0.1, 1e6), st.sampled_from([-1e3, -1, 1e6]))
def test_offsets_and_units_do_not_matter(offset, gain, ecg_gain):
    found = cleaned(gain * (BRAIN + FIELD + offset), Signal(ecg_gain * (ECG.data + offset), 250))
    assert_allclose(found / gain - offset, cleaned(BRAIN + FIELD), atol=1e-9)


def test_without_an_ecg_only_the_qrs_complex_goes_and_it_says_so():
    with pytest.warns(UnusableDataWarning, match="no ecg.*T wave stays in"):
        found = cleaned(BRAIN + FIELD, None)
    assert share_left(found) < 0.7
    assert t_wave_left(found) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"beats": None}, "no beats"),
        ({"beats": Beats(BEATS.times[:12])}, "under the 20 valid beats"),
        ({"beats": Beats(BEATS.times + 0.28)}, "no QRS complex at the beats"),
        ({"ecg": Signal(noise(SECONDS * 250), 250)}, "no QRS complex at the beats"),
        ({"ecg": Signal(np.zeros(SECONDS * 250), 250)}, "no QRS complex at the beats"),
        ({"ecg": None, "ppg": simulate_ppg(BEATS)}, "PPG"),
    ],
)
def test_what_cannot_be_cleaned_stays_as_it_is_with_a_warning(options, reason):
    with pytest.warns(UnusableDataWarning, match=f"{reason}.*field stays in"):
        assert_array_equal(cleaned(BRAIN + FIELD, **options), BRAIN + FIELD)


def test_beats_found_in_a_ppg_are_noticed_beside_an_ecg():
    table = make_table(eeg=Signal(BRAIN, 250), ecg=ECG, ppg=simulate_ppg(BEATS.times + 0.3, random_state=0))
    with pytest.warns(UnusableDataWarning, match="PPG"):
        make_pipeline(PPGBeats(), RemoveCardiacField()).fit_transform(table)


def test_windows_share_one_cleaning_which_waits_until_it_is_needed(monkeypatch):
    calls, original = [], _cardiac_field.without_field
    monkeypatch.setattr(_cardiac_field, "without_field", lambda *given: calls.append(1) or original(*given))
    table = make_table(eeg=Signal(BRAIN + FIELD, 250), ecg=ECG, beats=BEATS)
    windows = RemoveCardiacField().fit_transform(make_windows(table, 3))
    assert calls == []
    joined = np.hstack([window.data for window in windows["eeg"]])
    assert calls == [1]
    assert_array_equal(joined, cleaned(BRAIN + FIELD))


def test_a_real_ecg_in_real_eeg_is_no_longer_taken_for_a_response():
    one, other = (read_recording(path) for path in sorted(public_data("eegmat").glob("*_1.edf"))[2:4])
    eeg, ecg = one["eeg"].iloc[0].crop(0, 170).data, other["ecg"].iloc[0].crop(0, 170)
    leaking = Signal(eeg + 2e-4 * ecg.data / np.abs(ecg.data).max(), 500)
    table = ECGBeats().fit_transform(make_table(eeg=leaking, ecg=ecg))
    test = HeartbeatEvoked(window=(0.2, 0.3), output="z")
    assert np.abs(test.fit_transform(table)).min() > 4
    assert np.abs(test.fit_transform(RemoveCardiacField().fit_transform(table))).mean() < 2
