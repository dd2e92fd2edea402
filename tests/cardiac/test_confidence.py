"""Hard hearts give the right number or none. The seeds differ from those that the weights were fitted on."""

import pickle
import warnings

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table, make_windows, read_recording
from skbrainheart.cardiac import BeatCorrector, CardiacQuality, ECGBeats, HRVFeatures, PPGBeats

import hard_hearts as hard
from helpers import public_data

pytestmark = pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
seeds = pytest.mark.parametrize("seed", [101, 102, 103])


def from_ecg(series, sfreq=250, **options):
    series = series + 0.015 * np.random.default_rng(0).normal(size=np.shape(series))
    return ECGBeats(**options).fit_transform(make_table(ecg=Signal(series, sfreq))).beats.iloc[0]


def from_ppg(series, sfreq=64, acc=None, **options):
    series = series + 0.01 * np.random.default_rng(0).normal(size=np.shape(series))
    table = make_table(ppg=Signal(series, sfreq), **({"acc": acc} if acc else {}))
    return PPGBeats(**options).fit_transform(table).beats.iloc[0]


def from_file(times, folder):
    np.savetxt(folder / "rr.txt", 1000 * np.diff(times), "%d")
    return read_recording(folder / "rr.txt").beats.iloc[0]


def reasons(beats):
    return {reason for _, _, reason in beats.bad_stretches}


def assert_right(found, truth, least=0.95):
    intervals, true = np.diff(found.times), np.diff(truth.times)
    assert found.valid.sum() >= least * len(true)
    assert intervals[found.valid].mean() == pytest.approx(true.mean(), rel=0.02)
    assert hard.rmssd(intervals, found.valid) == pytest.approx(hard.rmssd(true), rel=0.15, abs=6)


@seeds
@pytest.mark.parametrize("kind", hard.RHYTHMS)
def test_every_rhythm_of_a_clear_ecg_is_valid(kind, seed):
    rng = np.random.default_rng(seed)
    truth = hard.heart(rng, kind, rng.uniform(50, 95))
    assert_right(from_ecg(hard.ecg(rng, truth)), truth)


@pytest.mark.parametrize("shape", ["peaked", "round", "notched"])
@pytest.mark.parametrize(
    ("kind", "rate"), [("sinus", 42), ("sinus", 130), ("sinus", 225), ("fibrillation", 65), ("ramp", 80), ("paced", 70)]
)
def test_every_shape_of_a_clear_pulse_is_valid_either_way_up(kind, rate, shape):
    rng = np.random.default_rng(104)
    truth = hard.heart(rng, kind, rate)
    pulse = hard.ppg(rng, truth, shape=shape)
    for sign in (1, -1):
        assert_right(from_ppg(sign * pulse), truth, least=0.9)


@seeds
@pytest.mark.parametrize("source", ["ecg", "ppg", "file"])
def test_intervals_over_missed_beats_are_invalid_and_a_corrector_fills_them(source, seed, tmp_path):
    rng = np.random.default_rng(seed)
    truth = hard.heart(rng, "sinus", rng.uniform(75, 110))
    seen = truth.without([20, 50, 51, 90])
    if source == "file":
        found = from_file(seen.times, tmp_path)
    else:
        found = from_ecg(hard.ecg(rng, seen)) if source == "ecg" else from_ppg(hard.ppg(rng, seen))
    spanning = found.rr_ms > 1.6 * np.median(found.rr_ms)
    assert spanning.sum() == 3
    assert found.confidence[spanning].max() < 0.5
    assert "missed beats" in reasons(found)
    assert_right(found, truth, least=0.9)
    repaired = BeatCorrector().fit_transform(make_table(beats=found)).beats.iloc[0]
    assert len(repaired.times) == len(found.times) + 4
    assert "missed beats" not in reasons(repaired)


@pytest.mark.parametrize("kind", hard.RHYTHMS)
def test_a_file_of_true_intervals_stays_valid(kind, tmp_path):
    assert from_file(hard.heart(np.random.default_rng(105), kind, 75, 600).times, tmp_path).valid.mean() > 0.995


def test_many_dropouts_do_not_excuse_each_other(tmp_path):
    rng = np.random.default_rng(106)
    truth = hard.heart(rng, "sinus", 80, 900)
    kept = np.flatnonzero(rng.random(len(truth.times)) > 0.15)
    assert np.mean(from_file(truth.times[kept], tmp_path).valid != (np.diff(kept) == 1)) < 0.005


@seeds
@pytest.mark.parametrize("t_wave", [(0.25, 1.2, 0.028), (0.3, 2.5, 0.035), (0.4, -2, 0.035)])
def test_a_tall_narrow_t_wave_is_no_beat(t_wave, seed):
    rng = np.random.default_rng(seed)
    truth = hard.heart(rng, "sinus", 58)
    assert_right(from_ecg(hard.ecg(rng, truth, t_wave=t_wave)), truth)


@seeds
@pytest.mark.parametrize(("period", "size"), [(0.65, 2), (0.4, 5), (2.0, 2)])
def test_a_machines_bursts_give_no_wrong_interval(period, size, seed):
    rng = np.random.default_rng(seed)
    truth, phase = hard.heart(rng), np.arange(60_000) / 500 % period
    bursts = size * np.sin(2 * np.pi * 22 * phase) * np.exp(-0.5 * ((phase - 0.05) / 0.014) ** 2)
    found = from_ecg(hard.ecg(rng, truth, 500) + bursts, 500)
    assert np.all(np.abs(np.diff(found.times)[found.valid] / np.diff(truth.times).mean() - 1) < 0.3)


def test_a_ringing_machine_alone_is_no_heart():
    phase = np.arange(30_000) / 500 % 0.8
    with pytest.warns(UnusableDataWarning, match="a machine's rhythm"):
        assert not from_ecg(
            np.sin(2 * np.pi * 25 * phase) * np.exp(-0.5 * ((phase - 0.1) / 0.03) ** 2), 500
        ).valid.any()


@seeds
@pytest.mark.parametrize(("period", "size"), [(0.5, 1), (1, 1.5), (2, 6)])
def test_a_stimulator_spoils_only_the_time_that_it_runs(period, size, seed):
    rng = np.random.default_rng(seed)
    truth, ticks = hard.heart(rng), np.arange(60.2, 120, period)
    found = from_ecg(hard.ecg(rng, truth, 500) + hard.bumps(ticks, size, 0.004, 120, 500), 500)
    assert not found.crop(60, 120).valid.any()
    assert found.crop(0, 45).valid.all()


@seeds
@pytest.mark.parametrize("wide", [(0.5, 0.035), (-1, 0.05), (-1.5, 0.025)])
def test_broad_bigeminy_gives_the_whole_rate_or_none(wide, seed):
    rng = np.random.default_rng(seed)
    truth = hard.heart(rng, "bigeminy", 62)
    found = from_ecg(hard.ecg(rng, truth, wide=wide))
    assert np.sum(found.rr_ms[found.valid] > 1700) <= 2


def test_a_peaked_t_wave_after_a_wide_complex_is_no_beat():
    truth = hard.heart(np.random.default_rng(115))
    assert_right(
        from_ecg(sum(hard.bumps(truth.times + lag, 1, width, 120, 250) for lag, width in ((0, 0.025), (0.28, 0.03)))),
        truth,
    )


@pytest.mark.parametrize("acc", [Signal(np.ones(3840), 32, t0=1e9), Signal(np.ones(640), 32), Signal(np.ones(600), 5)])
def test_an_accelerometer_that_cannot_serve_gives_a_warning(acc):
    rng = np.random.default_rng(116)
    with pytest.warns(UnusableDataWarning, match="movement is unchecked"):
        assert from_ppg(hard.ppg(rng, hard.heart(rng)), acc=acc).valid.all()


def test_channels_that_agree_beat_a_clearer_stranger_and_a_flicker():
    rng = np.random.default_rng(107)
    truth, stranger, flicker = hard.heart(rng), hard.heart(rng, rate=96), hard.heart(rng, "paced", 120)
    weak = [hard.ppg(rng, truth) + 0.05 * rng.normal(size=7680) for _ in range(2)]
    assert_right(from_ppg([hard.ppg(rng, stranger), *weak]), truth, least=0.9)
    assert_right(from_ppg([hard.ppg(rng, flicker), weak[0]]), truth, least=0.9)


def test_two_hearts_give_none_until_one_is_named():
    rng = np.random.default_rng(108)
    hearts = hard.heart(rng, rate=62), hard.heart(rng, rate=87)
    leads = [hard.ecg(rng, each) for each in hearts]
    with pytest.warns(UnusableDataWarning, match="name one with channel="):
        assert not from_ecg(leads).valid.any()
    assert_right(from_ecg(leads, channel="ch1"), hearts[1])


def test_quality_is_that_of_the_pulse_channel_that_gave_the_beats():
    rng = np.random.default_rng(109)
    table = make_table(ppg=Signal([rng.normal(size=7680), hard.ppg(rng, hard.heart(rng))], 64))
    assert CardiacQuality("Quality_Template").fit_transform(PPGBeats().fit_transform(table))[0, 0] > 0.95


@pytest.mark.parametrize("one_g", [1, 9.81, 64])
def test_steps_are_no_pulse_and_rest_is_untouched(one_g):
    rng = np.random.default_rng(110)
    truth, steps = hard.heart(rng, rate=100), np.arange(60, 120, 0.37) + 0.004 * rng.normal(size=163)
    pulse = hard.ppg(rng, truth) + 4 * hard.bumps(steps, 1, 0.06, 120, 64)
    # The heartbeat shakes the body a little too.
    shaking = hard.bumps(steps, 1, 0.06, 120, 32) + 0.02 * hard.bumps(truth.times, 1, 0.05, 120, 32)
    acc = Signal(one_g * (np.outer([0.8, 0.3, 0.1], shaking) + np.c_[[0, 0, 1]]), 32)
    assert from_ppg(pulse).crop(70, 120).valid.mean() > 0.5  # so without it, the steps pass
    found = from_ppg(pulse, acc=acc)
    assert not found.crop(62, 120).valid.any()
    assert found.crop(0, 50).valid.all()
    assert "movement" in reasons(found)


def test_a_round_top_is_timed_on_its_upstroke():
    rng = np.random.default_rng(111)
    truth = hard.heart(rng, rate=60)
    pulse = hard.ppg(rng, truth, shape="round") + 0.03 * rng.normal(size=7680)
    found = {point: from_ppg(pulse, point=point).times for point in ("auto", "peak", "upstroke", "foot")}
    errors = {point: np.std(times - truth.times) for point, times in found.items()}
    assert errors["auto"] < min(0.5 * errors["peak"], 0.006)
    assert np.median(found["auto"] - found["peak"]) == pytest.approx(0, abs=1e-6)
    assert np.all((found["foot"] < found["upstroke"]) & (found["upstroke"] < found["peak"]))


def test_a_detector_stored_before_it_had_a_point_keeps_the_peak():
    old = PPGBeats()
    del old.point, old.rate_range
    assert pickle.loads(pickle.dumps(old)).get_params() == PPGBeats(point="peak").get_params()


def sped_up(rate):
    """A small animal's ECG at 1 kHz: a human's, played faster."""
    rng, factor = np.random.default_rng(112), rate / 100
    truth = hard.heart(rng, "sinus", 100, 60 * factor)
    return hard.ecg(rng, truth, 1000 / factor), truth._replace(times=truth.times / factor)


@pytest.mark.parametrize("rate", [160, 223, 280])
def test_the_default_range_covers_newborns_and_rabbits(rate):
    series, truth = sped_up(rate)
    assert_right(from_ecg(series, 1000), truth)


@pytest.mark.parametrize("rate", [340, 450, 650])
def test_a_mouse_needs_a_wider_range_and_is_told_so(rate):
    series, truth = sped_up(rate)
    with pytest.warns(UnusableDataWarning, match="over 300 per minute, so widen rate_range"):
        assert not from_ecg(series, 1000).valid.any()
    assert_right(from_ecg(series, 1000, rate_range=(200, 900)), truth)


@pytest.mark.parametrize("rates", [(300, 20), (0.5, 3), (60,), ("a", "b"), (20, np.nan)])
def test_a_senseless_range_is_refused(rates):
    with pytest.raises(ValueError, match="rate_range is"):
        from_ecg(np.zeros(1000), rate_range=rates)


def test_own_beats_that_a_few_intervals_dominate_give_one_warning():
    truth = hard.heart(np.random.default_rng(113), seconds=300)
    table = make_table(beats=Beats(truth.without([40, 200, *range(280, 330, 5)]).times))
    with pytest.warns(UnusableDataWarning, match="BeatCorrector") as caught:
        found = HRVFeatures("RMSSD").fit_transform(make_windows(table, 60))
    assert len(caught) == 1
    assert np.isfinite(found).all()
    fibrillation = make_table(beats=Beats(hard.heart(np.random.default_rng(113), "fibrillation").times))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        HRVFeatures("RMSSD").fit_transform(BeatCorrector().fit_transform(table))
        HRVFeatures("MedianNN").fit_transform(table)
        HRVFeatures("RMSSD").fit_transform(fibrillation)


def test_confidence_falls_as_noise_rises():
    rng = np.random.default_rng(114)
    series, noise = hard.ecg(rng, hard.heart(rng)), hard.noise(rng, 30_000, 250, (1, 15))
    means = [from_ecg(series + size * noise).confidence.mean() for size in (0, 0.08, 0.15, 0.25)]
    assert means == sorted(means, reverse=True)
    assert means[0] > 0.9 > 0.3 > means[-1]


@given(st.integers(0, 10**6), st.sampled_from(hard.RHYTHMS), st.floats(0, 0.5), st.floats(4, 40), st.booleans())
def test_validity_follows_confidence_whatever_the_gain(seed, kind, size, seconds, is_ecg):
    rng = np.random.default_rng(seed)
    truth, stage, column = (
        hard.heart(rng, kind, 80, seconds),
        ECGBeats() if is_ecg else PPGBeats(),
        "ecg" if is_ecg else "ppg",
    )
    series = (hard.ecg if is_ecg else hard.ppg)(rng, truth, 128)
    series += (size + 0.01) * hard.noise(rng, len(series), 128, (0.5, 20))
    one, other = (
        stage.fit_transform(make_table(**{column: Signal(gain * series, 128)})).beats.iloc[0] for gain in (1, 2**-10)
    )
    assert np.all((one.confidence >= 0) & (one.confidence <= 1))
    assert_array_equal(one.valid, one.confidence >= 0.5)
    assert_allclose(one.confidence, other.confidence, atol=1e-6)


def test_real_electrode_motion_gives_few_wrong_windows_on_records_kept_aside():
    motion = np.resize(np.loadtxt(public_data("noise") / "electrode_motion.txt"), 108_000)
    measured, wrong = {}, {}
    for path in sorted(public_data("mitdb").glob("*.dat"))[1::2]:
        record = str(path.with_suffix(""))
        lead, notes = wfdb.rdrecord(record, sampto=108_000).p_signal[:, 0], wfdb.rdann(record, "atr", sampto=107_999)
        truth = Beats(notes.sample[np.isin(notes.symbol, list("NLRAaJSVFejE/fQ"))] / 360, span=(0, 300))
        true = HRVFeatures("RMSSD").fit_transform(make_windows(make_table(beats=truth), 20))[:, 0]
        for share in (0, 0.15, 0.3):
            ecg = Signal(lead + share * np.ptp(lead.reshape(-1, 720), axis=1).mean() * motion / motion.std(), 360)
            found = HRVFeatures("RMSSD").fit_transform(ECGBeats().fit_transform(make_windows(make_table(ecg=ecg), 20)))
            measured.setdefault(share, []).extend(np.isfinite(found[:, 0]))
            wrong.setdefault(share, []).extend(np.abs(found[:, 0] - true) > np.maximum(0.5 * true, 20))
    assert np.mean(measured[0]) > 0.97
    assert max(np.mean(each) for each in wrong.values()) < 0.1
