"""Synthetic HRV is made trial by trial, and is a feature set of its own."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, UnusableDataWarning, evaluate, make_epochs, make_table, make_windows
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.cli import main
from skbrainheart.coupling import SyntheticHRV, synthetic_sampler
from skbrainheart.datasets import simulate_beats, simulate_digit_span
from skbrainheart.pipelines import cognitive_load_pipeline, feature_pipeline

from helpers import noise

LOUD = np.arange(20) % 2 == 1


def trials(context=True):
    """Of 13 s, with swings of 15 or 45 ms, between rests with swings of 30 ms."""
    times, jitter = [0.0], 3 * noise(900)
    while (t := times[-1]) < 640:
        size = (15, 45)[int(t // 32) % 2] if 5 <= t % 32 < 18 else 30
        times.append(t + 0.85 + (size * np.sin(1.57 * t) + 20 * np.sin(0.63 * t) + jitter[len(times)]) / 1000)
    return make_epochs(make_table(beats=Beats(times)), 5 + 32.0 * np.arange(20), 0, 13, context=context)


def hrv(table):
    return HRVFeatures(["MeanNN", "SD1", "SD2"]).fit_transform(table)


def kept_difference(made):
    real, made = hrv(trials())[:, 1], hrv(made)[:, 1]
    return (made[LOUD].mean() - made[~LOUD].mean()) / (real[LOUD].mean() - real[~LOUD].mean())


def test_each_trial_keeps_its_own_rate_sd1_and_sd2():
    made = SyntheticHRV().fit_transform(trials())
    assert_allclose(hrv(made), hrv(trials()), rtol=0.03)
    assert [cell.span for cell in made.beats] == [cell.span for cell in trials().beats]
    assert kept_difference(synthetic_sampler().fit_resample(trials(), LOUD)[0].iloc[20:]) > 0.95


def test_a_trials_copy_owes_nothing_to_its_neighbours():
    alone = SyntheticHRV().fit_transform(trials(context=False).iloc[3:4]).beats.iloc[0]
    assert_allclose(SyntheticHRV().fit_transform(trials()).beats.iloc[3].times, alone.times)


def test_a_stage_stored_without_the_choice_still_cuts_one_synthetic_recording():
    stage = SyntheticHRV().fit(trials())
    del stage.per
    made = pickle.loads(pickle.dumps(stage)).transform(trials())
    assert_array_equal(hrv(made), hrv(SyntheticHRV(per="recording").fit_transform(trials())))
    assert kept_difference(made) < 0.7


def test_rows_of_a_few_beats_need_their_recording():
    rows = make_windows(make_table(beats=simulate_beats(60, random_state=0)), 4)
    with pytest.warns(UnusableDataWarning, match="under 8 valid intervals"):
        assert not any(len(cell.times) for cell in SyntheticHRV().fit_transform(rows).beats)
    assert all(len(cell.times) > 2 for cell in SyntheticHRV(per="recording").fit_transform(rows).beats)


def test_the_synthetic_set_stands_beside_the_real_one_under_its_own_name():
    found = feature_pipeline("hrv,synthetic_hrv", table=trials()).fit_transform(trials())
    assert found.filter(like="synthetic_hrv__").shape[1] == 5
    assert_allclose(found["synthetic_hrv__HRV_SD1"], found["hrv__HRV_SD1"], rtol=0.03)
    assert not np.allclose(found["synthetic_hrv__HRV_SDNN"], found["hrv__HRV_SDNN"], rtol=1e-3)


def test_synthetic_features_alone_find_the_planted_load():
    X = simulate_digit_span(4, 12, effect=1, random_state=0)
    model = cognitive_load_pipeline("synthetic_hrv", "svm", scale_by="subject")
    assert evaluate(model, X, "load", cv=2, n_permutations=0).score > 0.8


def test_the_command_line_gives_the_synthetic_set(tmp_path):
    rr = simulate_beats(120, random_state=0).rr_ms
    np.savetxt(tmp_path / "rr.txt", rr)
    options = ["--features", "synthetic_hrv", "--no-cache", "-o", str(tmp_path / "out.csv")]
    assert not main(["features", str(tmp_path / "rr.txt"), *options])
    assert pd.read_csv(tmp_path / "out.csv").HRV_SD1.item() == pytest.approx(np.diff(rr).std() / 2**0.5, rel=0.03)
