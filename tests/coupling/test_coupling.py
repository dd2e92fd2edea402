"""The SDG models, their simulator, their statistics and their pipeline."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import make_pipeline

from skbrainheart import Beats, Signal, UnusableDataWarning, evaluate, make_epochs, make_table, make_windows, viz
from skbrainheart.coupling import PSVSDGCoupling, SDGCoupling, hrv_power, ipfm_amplitudes, psv_sdg
from skbrainheart.coupling._ipfm import HF, LF, ipfm_beats
from skbrainheart.coupling._sdg._sliding_fits import input_gains, slopes
from skbrainheart.datasets import simulate_beats, simulate_sdg
from skbrainheart.model_selection import audit, component_curve, leave_one_action_out
from skbrainheart.pipelines import motor_planning_pipeline
from skbrainheart.stats import friedman_cluster_test

from helpers import ROOT, frame, noise, sine

TABLE = simulate_sdg(300, brain_to_heart=1, random_state=0)
SITES = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def model_beats(c_lf, c_hf, seconds=15, rate=1.0, phase=0.0):
    t = np.arange(0, seconds, 0.002)
    return ipfm_beats(t, rate + c_lf * np.sin(LF * t + phase) + c_hf * np.sin(HF * t + 2 * phase))


@given(st.floats(0.01, 0.1), st.floats(0.01, 0.1), st.floats(0.8, 2), st.floats(0, 6))
def test_least_squares_recovers_the_models_amplitudes(c_lf, c_hf, rate, phase):
    assert_allclose(ipfm_amplitudes(model_beats(c_lf, c_hf, 15, rate, phase)), [c_lf, c_hf], atol=1e-5)


def test_too_few_beats_give_no_amplitudes():
    for method in ("least_squares", "poincare"):
        assert np.isnan([ipfm_amplitudes(np.arange(n), method) for n in range(3)]).all()


def test_psv_sdg_equals_the_authors_program():
    """The file holds that program's results on synthetic input, with least squares for its ARX fit."""
    case = json.loads((ROOT / "tests/data/psv_sdg.json").read_text())
    result = psv_sdg(case.pop("eeg_power"), case["time_s"], case.pop("beat_times_s"))
    for name, expected in case.items():
        assert_allclose(getattr(result, name), expected, rtol=1e-8)


def test_sliding_fits_equal_a_loop_of_least_squares():
    power, drive = 1e-11 * np.exp(noise(80)), 900 * np.exp(noise(80, seed=1))
    gains = [
        np.linalg.lstsq(np.c_[power[n : n + 20] * 1e14, drive[n : n + 20]], power[n + 1 : n + 21])[0][1]
        for n in range(60)
    ]
    assert_allclose(input_gains(power, drive, 20), gains, rtol=1e-7)
    fitted = [stats.linregress(drive[n : n + 20], power[n + 1 : n + 21]).slope for n in range(60)]
    assert_allclose(slopes(power, drive, 20)[10:70], fitted, rtol=1e-7)


def test_power_follows_each_rhythm_in_time():
    slow, fast = (
        simulate_beats(100, lf_ms=a, hf_ms=b, jitter_ms=0, random_state=0).rr_ms for a, b in ((40, 0), (0, 20))
    )
    power = hrv_power(Beats.from_intervals(np.r_[slow, fast]))
    assert_allclose(power.crop(25, 75).data.mean(axis=1), [800, 0], atol=40)
    assert_allclose(power.crop(125, 175).data.mean(axis=1), [0, 200], atol=15)


def test_brain_to_heart_is_the_amplitude_over_the_power():
    table = make_table(eeg=Signal(sine(10, 100, amplitude=2), 250), beats=Beats(model_beats(0.03, 0.05, 100)))
    found = SDGCoupling(["alpha_to_LF", "alpha_to_HF"], amplitude="least_squares").fit_transform(table)
    assert_allclose(found, [[0.03 / 2, 0.05 / 2]], rtol=1e-3)


@quiet
@pytest.mark.parametrize("cls", [SDGCoupling, PSVSDGCoupling])
def test_an_epoch_is_the_median_of_the_time_course_and_looks_no_further_than_stated(cls):
    stage, epochs = cls("all", bands=["alpha"], channels=["fz"]), make_epochs(TABLE, [150], 0, 3)
    found = frame(stage, epochs).iloc[0]
    assert_allclose(found, np.median(stage.time_courses(epochs).iloc[0].data, axis=1))
    data = TABLE.eeg.iloc[0].data.copy()
    times = TABLE.eeg.iloc[0].times
    data[:, (times < 150 - stage.reach_seconds) | (times > 153 + stage.reach_seconds)] *= 3
    changed = make_epochs(TABLE.assign(eeg=[Signal(data, 128, ["Fz", "Cz"])]), [150], 0, 3)
    assert_allclose(frame(stage, changed).iloc[0], found, rtol=1e-6)


@pytest.mark.parametrize("cls", [SDGCoupling, PSVSDGCoupling])
def test_gaps_and_flat_channels_cost_only_their_own_times(cls):
    times = TABLE.beats.iloc[0].times
    times = times[(times < 140) | (times > 160)]
    data = TABLE.eeg.iloc[0].data.copy()
    data[1, 220 * 128 :] = 0
    table = make_table(eeg=Signal(data, 128, ["Fz", "Cz"]), beats=Beats(times, valid=np.diff(times) < 2))
    with pytest.warns(UnusableDataWarning, match="gap"):
        found = frame(cls(bands=["alpha"]), make_epochs(table, [70, 156, 240], 0, 3)).notna()
    assert found.filter(like="Fz").mean(axis=1).tolist() == [1, 0, 1]
    assert found.filter(like="Cz").mean(axis=1).tolist() == [1, 0, 0]
    with pytest.warns(UnusableDataWarning, match="too short"):
        assert np.isnan(cls().fit_transform(make_windows(TABLE, 10, 200, context=False))).all()


@pytest.mark.parametrize(
    ("way", "name"), [("brain_to_heart", "alpha_to_HF_slope"), ("heart_to_brain", "HF_to_alpha_slope")]
)
def test_a_slope_finds_the_coupled_channel_and_not_the_other(way, name):
    table = pd.concat([simulate_sdg(**{way: 2}, sfreq=80, random_state=seed) for seed in range(12)])
    z, p = (SDGCoupling([name], bands=["alpha"], output=output).fit_transform(table) for output in "zp")
    assert np.sum(p[:, 0] <= 0.05) >= 8
    assert np.sum(p[:, 1] <= 0.05) <= 2
    assert z[:, 0].mean() > 2 > 0.8 > abs(z[:, 1].mean())


@quiet
def test_audit_warns_where_the_reach_crosses_a_split():
    X = make_epochs(TABLE, np.r_[30:90:10, 200:260:10], 0, 3)
    y, rows = np.arange(12) % 2, np.arange(12)
    for way, cut, expected in (("hf_to_brain", 6, False), ("hf_to_brain", 4, True), ("lf_to_brain", 6, True)):
        model = make_pipeline(SDGCoupling([way], bands=["alpha"]), DummyClassifier())
        assert ("reach" in [found.code for found in audit(model, X, y, cv=[(rows[:cut], rows[cut:])])]) == expected


def test_friedman_equals_scipy_and_finds_the_planted_cluster():
    data = noise(14, 4, 13).round(1) + 10 * noise(14, 1, 1)
    data[:, 2, 8:11] += 3
    result = friedman_cluster_test(data, SITES, n_permutations=199)
    assert_allclose(result.statistic, [stats.friedmanchisquare(*data[..., n].T)[0] for n in range(13)])
    assert {"P3", "Pz", "P4"} <= set(result.clusters.channels[0])
    assert result.clusters.pvalue[0] == 0.005
    assert viz.plot_clusters(result).images
    plt.close("all")


def test_friedman_clusters_of_noise_are_rarely_significant():
    results = [friedman_cluster_test(noise(10, 3, 13, seed=seed), SITES, n_permutations=39) for seed in range(40)]
    assert sum((result.clusters.pvalue <= 0.05).any() for result in results) <= 5


@quiet
def test_the_motor_pipeline_on_both_splits_and_its_curve():
    rows = []
    for subject in range(4):
        for label, gain in (("rest", 1.0), ("plan", 0.4)):
            eeg, ecg, _ = simulate_sdg(120, random_state=len(rows)).iloc[0]
            rows.append((subject, Signal(gain * eeg.data, 128, eeg.ch_names), ecg, label))
    subjects, eegs, ecgs, labels = zip(*rows, strict=True)
    events = pd.DataFrame({"onset": np.arange(30, 90, 10), "action": [0, 1, 2] * 2})
    X = make_epochs(make_table(subjects, eeg=eegs, ecg=ecgs, label=labels), events, 0, 3)
    model = motor_planning_pipeline(bands={"alpha": (8, 12), "beta": (12, 30)}, line_freq=None)
    splits = leave_one_action_out(X.action, X.label)
    assert [set(X.action.iloc[test]) for _, test in splits] == [{0}, {1}, {2}]
    assert {"subject_on_both_sides", "reach"} <= {found.code for found in audit(model, X, "label", cv=splits)}
    curve = component_curve(model, X, "label", [1, 3])
    assert curve.score[3] == evaluate(model.set_params(pca__n_components=3), X, "label", n_permutations=0).score > 0.75
    assert_allclose(viz.plot_component_curve(curve).lines[0].get_ydata(), curve.score)
    plt.close("all")
