"""Direction and coherence between band power and the heart, as features."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from sklearn.pipeline import make_pipeline

from skbrainheart import Beats, Signal, UnusableDataWarning, make_table, make_windows, read_dataset
from skbrainheart.cardiac import ECGBeats
from skbrainheart.coupling import BrainHeartCoherence, DirectedCoupling
from skbrainheart.coupling._band_courses import log_band_powers
from skbrainheart.coupling._breath import breathing_of
from skbrainheart.coupling._coherence import coherence_with
from skbrainheart.coupling._sides import Side, regular_intervals
from skbrainheart.datasets import simulate_coupling, simulate_sdg

from helpers import frame, noise, public_data


@cache
def recordings(count=30, duration=300, **options):
    options = {"ch_names": ["Fz"], "sfreq": 64} | options
    return pd.concat([simulate_coupling(duration, **options, random_state=seed) for seed in range(count)])


def called(table, stage=DirectedCoupling, **options):
    pvalues = stage(bands=["alpha"], output="p", **options).fit_transform(table)
    assert np.isfinite(pvalues).all()
    return np.mean(pvalues <= 0.05, axis=0)


@pytest.mark.parametrize(("way", "column"), [("brain_to_heart", 0), ("heart_to_brain", 1)])
def test_it_finds_the_true_direction_and_not_the_other(way, column):
    table = recordings(**{way: 1})
    shares = called(table)
    assert shares[column] >= 0.85
    assert shares[1 - column] <= 0.07
    assert called(table.assign(eeg=np.roll(table["eeg"].to_numpy(), 1))).max() <= 0.14, "a stranger's EEG"


@pytest.mark.parametrize(("way", "column"), [("brain_to_heart", 0), ("heart_to_brain", 1)])
def test_the_hf_amplitude_gives_the_direction_of_the_sdg_model(way, column):
    table = pd.concat([simulate_sdg(ch_names=["Fz"], sfreq=80, random_state=n, **{way: 1.5}) for n in range(20)])
    shares = called(table, features="hf", breathing=False)
    assert shares[column] >= 0.75
    assert shares[1 - column] <= 0.1


def test_breathing_is_allowed_for_from_a_sensor_or_from_the_ecg():
    table = recordings(breathing=1.5, sfreq=128)
    assert called(table, breathing=False, guard=False).max() > 0.9
    assert called(table).max() <= 0.1
    assert called(table.drop(columns="resp")).max() <= 0.2


def test_breathing_from_a_long_ecg_keeps_its_sign():
    row = recordings(1, 1500).iloc[0]
    derived, true = (breathing_of(row.beats.span, row.beats, resp, row.ecg).data[0] for resp in (None, row.resp))
    likeness = [np.corrcoef(derived[at : at + 400], true[at : at + 400])[0, 1] for at in range(40, 5500, 400)]
    assert np.min(np.sign(likeness[0]) * np.array(likeness)) > 0.7


@pytest.mark.parametrize("resp", [None, Signal(np.zeros(3000), 10), Signal(noise(300), 10, t0=900)])
def test_without_breathing_it_says_so_and_still_measures(resp):
    table = recordings(1, sfreq=128).drop(columns="ecg").assign(resp=[resp])
    with pytest.warns(UnusableDataWarning, match="could not allow for breathing"):
        found = DirectedCoupling().fit_transform(table)
    assert_allclose(found, DirectedCoupling(breathing=False).fit_transform(table))


def test_a_tasks_blocks_are_allowed_for_when_given():
    table = recordings(task=2)
    assert called(table).max() > 0.25
    assert called(table, given="task").max() <= 0.14


def test_a_leaking_ecg_gives_no_direction():
    assert called(recordings(field=2e-4)).max() <= 0.14


def test_what_lies_in_a_gap_or_an_invalid_interval_has_no_say():
    row = recordings(1).iloc[0]
    data, valid, times = row.eeg.data.copy(), np.ones(len(row.beats.valid), bool), row.beats.times.copy()
    data[:, 6000:6500], valid[200:220] = np.nan, False
    results = []
    for filler in (np.nan, 0.0):
        data[:, 6000:6500] = filler
        times[202:219] += 0.2 * np.sin(np.arange(17))
        table = make_table(eeg=Signal(data, 64), beats=Beats(times, valid=valid, span=(0, 300)), resp=row.resp)
        results.append(DirectedCoupling(bands=["alpha"]).fit_transform(table))
    assert_allclose(*results, rtol=0.1)


def test_beats_that_are_valid_but_never_in_a_run_are_not_joined():
    table = recordings(1)
    beats = table["beats"].iloc[0]
    broken = table.assign(beats=[Beats(beats.times, valid=np.arange(len(beats.valid)) % 8 > 0)])
    for stage in (DirectedCoupling(), DirectedCoupling("hf"), BrainHeartCoherence()):
        with pytest.warns(UnusableDataWarning, match="it needs"):
            assert np.isnan(stage.fit_transform(broken)).all()


def test_the_number_of_beats_that_it_asks_for_is_enough():
    table = recordings(1)
    with pytest.warns(UnusableDataWarning, match="needs 54 valid"):
        assert np.isnan(DirectedCoupling(bands=["alpha"]).fit_transform(make_windows(table, 30))).all()
    start, stop = table["beats"].iloc[0].times[[0, 53]]
    cut = table.map(lambda cell: cell.crop(start - 0.01, stop + 0.01))
    assert np.isfinite(DirectedCoupling(bands=["alpha"]).fit_transform(cut)).all()


def test_a_dead_channel_a_paced_heart_and_a_high_band_are_nan_with_their_reasons():
    table = recordings(1)
    eeg = Signal([table["eeg"].iloc[0].data[0], np.zeros(300 * 64)], 64, ["Fz", "Cz"])
    with pytest.warns(UnusableDataWarning, match="gamma is above the Nyquist.*flat or missing samples in Cz"):
        found = frame(DirectedCoupling(), table.assign(eeg=[eeg])).iloc[0]
    assert found.isna().tolist() == found.index.str.contains("gamma|Cz").tolist()
    with pytest.warns(UnusableDataWarning, match="does not vary"):
        assert np.isnan(DirectedCoupling().fit_transform(table.assign(beats=[Beats(np.arange(299) + 0.5)]))).all()


def test_band_power_follows_a_known_envelope():
    times = np.arange(60 * 200) / 200
    size = np.exp(0.5 * np.sin(2 * np.pi * 0.1 * times))
    eeg = Signal(1e-5 * size * np.sin(2 * np.pi * 10 * times) + 0.05 + 1e-4 * times + 1e-8 * noise(12000), 200, t0=7)
    starts = np.arange(2, 56, 0.8)
    found = log_band_powers(eeg, ["ch0"], {"alpha": (8, 12)}, None, 7 + np.array([starts, starts + 0.8]))[0, 0]
    expected = np.log([np.mean(size[round(200 * start) :][:160] ** 2) for start in starts])
    assert np.ptp(found - expected) < 0.02


def test_coherence_equals_scipys_and_partial_coherence_its_formula():
    x, heart, driver = noise(3, 401).clip(-2, 2)
    x = x + 0.5 * heart + driver
    side, series = Side(np.zeros((2, 401)), 990 + heart, breathing=driver[None]), {"x": x[1:]}
    series |= {"y": np.diff(heart), "z": driver[1:]}
    s = {a + b: signal.csd(series[a], series[b], nperseg=20)[1] for a in "xyz" for b in "xyz"}
    left = {pair: s[pair] - s[pair[0] + "z"] * s["z" + pair[1]] / s["zz"] for pair in ("xy", "xx", "yy")}
    for partial, own in ((False, s), (True, left)):
        expected = (np.abs(own["xy"]) ** 2 / (own["xx"] * own["yy"]).real)[1:3].mean()  # 0.05 and 0.1 Hz
        assert_allclose(coherence_with(x[None], side, 20, [], partial=partial)[0, 0, 0], expected, rtol=1e-6)


def test_breathing_gives_coherence_but_no_partial_coherence():
    names = ["alpha_HF_coherence", "alpha_HF_partial_coherence"]
    plain, partial = called(recordings(breathing=1.5), BrainHeartCoherence, features=names)
    assert plain == 1
    assert partial <= 0.14
    assert called(recordings(brain_to_heart=1), BrainHeartCoherence, features=["alpha_LF_partial_coherence"]) > 0.85


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
@pytest.mark.parametrize(
    "stage", [DirectedCoupling(), DirectedCoupling(method="transfer_entropy"), BrainHeartCoherence("all")]
)
def test_real_eeg_is_seldom_coupled_to_a_strangers_heart(stage):
    table = read_dataset(public_data("eegmat"), "Subject{subject}_1.edf").iloc[3:13]
    table = table.assign(ecg=np.roll(table["ecg"].to_numpy(), 1))
    pvalues = make_pipeline(ECGBeats(), stage.set_params(output="p")).fit_transform(table)
    assert np.isfinite(pvalues).mean() > 0.85
    assert np.mean(pvalues <= 0.05) < 0.07


@pytest.mark.parametrize(
    ("stage", "words"),
    [
        (DirectedCoupling(given="resp"), "used already"),
        (DirectedCoupling(given="blocks"), "needs the column 'blocks'"),
        (DirectedCoupling(bands=["mu"]), "Choose from delta"),
        (BrainHeartCoherence(segment=4), "no LF cycle"),
    ],
)
def test_wrong_parameters_are_named(stage, words):
    with pytest.raises(ValueError, match=words):
        stage.fit(recordings(1))


def test_a_field_before_the_pulse_gives_no_coupling():
    table = recordings(field=1e-4, sfreq=128)
    late = table.assign(beats=[Beats(beats.times + 0.3) for beats in table["beats"]])
    for stage in (DirectedCoupling(), BrainHeartCoherence("partial_coherence")):
        assert np.mean(stage.set_params(bands=["theta", "beta"], output="p").fit_transform(late) <= 0.05) < 0.12


def test_early_beats_are_left_out_and_deep_breaths_are_not():
    intervals = 900 + 30 * np.sin(np.arange(60))
    intervals[20:22] = 600, 1200
    assert np.flatnonzero(~regular_intervals(Beats.from_intervals(intervals))).tolist() == [20, 21]
    assert regular_intervals(Beats.from_intervals(900 + 140 * np.sin(1.4 * np.arange(60)))).all()


def test_movements_that_speed_the_heart_give_no_direction():
    rng, rows = np.random.default_rng(0), []
    for _, row in recordings(20, sfreq=128).iterrows():
        data, intervals = row.eeg.data.copy(), row.beats.rr_ms.copy()
        starts = np.arange(20, len(intervals) - 20, 35)
        for start in starts:
            intervals[start + 1 : start + 5] *= [0.93, 0.88, 0.9, 0.95]
        beats = Beats.from_intervals(intervals, t0=row.beats.times[0])
        for sample in np.round(128 * beats.times[starts]).astype(int):
            data[:, sample : sample + 200] += 6e-5 * rng.normal(size=200)
        rows.append(make_table(eeg=Signal(data, 128), beats=beats))
    pvalues = DirectedCoupling(bands=["beta", "gamma"], output="p", breathing=False).fit_transform(pd.concat(rows))
    assert np.isfinite(pvalues).all()
    assert np.mean(pvalues <= 0.05) < 0.12
