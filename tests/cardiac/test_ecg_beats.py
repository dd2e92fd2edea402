import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfiltfilt

from skbrainheart import UnusableDataWarning, read_dataset
from skbrainheart.cardiac import ECGBeats
from skbrainheart.datasets import simulate_beats, simulate_ecg

from helpers import noise, public_data, sine, through

TRUTH = simulate_beats(60, random_state=0)
ECG = simulate_ecg(TRUTH, random_state=0).data[0]


def detect(data, sfreq=250, names=None, **options):
    return through(ECGBeats(**options), data, sfreq, names, column="ecg", gives="beats")


@pytest.mark.parametrize("sfreq", [100, 128, 250, 360, 1000, 2000])
@pytest.mark.parametrize("heart_rate", [35, 70, 180])
def test_beats_are_placed_between_samples(sfreq, heart_rate):
    truth = simulate_beats(30, heart_rate=heart_rate, lf_ms=15, hf_ms=10, random_state=1).crop(0, 29.8)
    found = detect(simulate_ecg(truth, sfreq, duration=30, random_state=0).data, sfreq)
    assert_allclose(found.times, truth.times, atol=0.0015)
    assert found.valid.all()


@given(st.sampled_from([-1, 1]), st.integers(-6, 9), st.floats(-10, 10))
def test_polarity_gain_and_offset_change_nothing(sign, power, offset):
    assert_allclose(detect(sign * 10.0**power * (ECG + offset * 1e-3)).times, detect(ECG).times, atol=1e-6)


def test_r_and_s_waves_of_like_size_do_not_take_turns():
    waves = [simulate_ecg(TRUTH.times + lag, duration=60, noise=0).data[0] for lag in (0, 0.035)]
    breathing = 0.45 * sine(0.25, 60)
    found = detect((1 + breathing) * waves[0] - (1 - breathing) * waves[1] + 1e-5 * noise(15_000))
    assert_allclose(found.rr_ms, TRUTH.rr_ms, atol=5)


@pytest.mark.parametrize("quantum", [0, 5e-5])
def test_a_noise_free_or_coarse_baseline_is_no_fault(quantum):
    truth = simulate_beats(60, heart_rate=45, random_state=0)
    data = simulate_ecg(truth, noise=0).data
    found = detect(np.round(data / quantum) * quantum if quantum else data)
    assert_allclose(found.times, truth.times, atol=0.002)
    assert found.valid.all()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda part: part * np.nan, "missing"),
        (lambda part: part * 0 + 2e-3, "flat"),
        (lambda part: np.clip(30 * part, -2e-3, 2e-3), "clipping"),
        (lambda part: 2e-5 * noise(len(part)), "noise"),
        (lambda part: 2e-3 * noise(len(part)), "noise"),
    ],
)
def test_a_bad_stretch_is_invalid_and_the_rest_is_kept(spoil, reason):
    data = ECG.copy()
    data[5000:8750] = spoil(data[5000:8750])
    found = detect(data)
    starts, stops = found.times[:-1][found.valid], found.times[1:][found.valid]
    assert not np.any((stops > 20.5) & (starts < 34.5))
    assert (stops - starts).sum() > 39
    assert np.abs(stops[:, None] - TRUTH.times).min(axis=1).max() < 0.003
    assert any(reason in why for _, _, why in found.bad_stretches)


NO_HEART = {
    "white": noise(30_000),
    "brown": noise(30_000).cumsum(),
    "spiky": np.random.default_rng(0).standard_t(2, 30_000),
    "alpha": sosfiltfilt(butter(2, [8, 12], "band", fs=250, output="sos"), noise(30_000)),
    "hum": sine(50, 60) + 0.01 * noise(15_000),
    "sine": sine(1.2, 60),
    "flat": np.ones(5000),
    "missing": np.full(5000, np.nan),
    "brief": ECG[:100],
    "slow": ECG[:1],
}


@pytest.mark.parametrize("name", NO_HEART)
def test_no_heartbeat_gives_no_beats_and_says_so(name):
    with pytest.warns(UnusableDataWarning):
        found = detect(NO_HEART[name])
    assert (len(found.times), found.duration) == (0, len(NO_HEART[name]) / 250)


def test_the_best_lead_is_chosen_unless_one_is_named():
    leads = [1e-3 * noise(15_000), ECG + 2e-4 * noise(15_000), -ECG]
    assert_allclose(detect(leads, names=list("abc")).times, detect(ECG).times)
    with pytest.warns(UnusableDataWarning, match="no heartbeat"):
        detect(leads, names=list("abc"), channel="a")
    with pytest.raises(ValueError, match="only a, b, c"):
        detect(leads, names=list("abc"), channel="II")


def test_real_recordings_without_a_heartbeat_are_told_from_the_others():
    table = read_dataset(public_data("eegmat"))
    with pytest.warns(UnusableDataWarning):
        beats = ECGBeats().fit_transform(table).beats
    for ecg, found in zip(table.ecg, beats, strict=True):
        # Such a channel holds EEG, a fifth the size of any ECG. The files end with a calibration step.
        assert (len(found.times) == 0) == (ecg.data[0, :-1000].std() < 3e-5)
        assert not np.any(found.times > ecg.duration - 1.4)


@pytest.mark.parametrize("sign", [1, -1])
def test_beats_match_the_mit_bih_annotations(sign):
    import wfdb
    from wfdb.processing import compare_annotations

    hits = errors = 0
    for path in sorted(public_data("mitdb").glob("*.dat"))[::3]:
        record = str(path.with_suffix(""))
        notes = wfdb.rdann(record, "atr")
        found = detect(sign * wfdb.rdrecord(record).p_signal[:, 0], 360).times
        truth = notes.sample[np.isin(notes.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
        match = compare_annotations(truth, np.round(360 * found).astype(int), 54)
        hits, errors = hits + 2 * match.tp, errors + match.fp + match.fn
    assert hits / (hits + errors) > 0.995


@pytest.mark.parametrize("method", ["pan_tompkins", "hamilton", "wavelet", "neurokit"])
@pytest.mark.parametrize(("sfreq", "sign"), [(128, 1), (1000, -1)])
def test_published_methods_find_the_same_beats_and_none_in_noise(method, sfreq, sign):
    truth = simulate_beats(130, random_state=0)
    found = detect(sign * simulate_ecg(truth, sfreq, random_state=0).data, sfreq, method=method)
    assert_allclose(found.crop(2, 128).times, truth.crop(2, 128).times, atol=0.002)
    with pytest.warns(UnusableDataWarning):
        assert len(detect(noise(20 * sfreq), sfreq, method=method).times) == 0


def test_a_long_recording_has_no_seams():
    truth = simulate_beats(7300, random_state=0)
    found = detect(simulate_ecg(truth, 128, duration=7301, random_state=0).data, 128)
    assert_allclose(found.times, truth.times, atol=0.002)
    assert found.valid.all()
