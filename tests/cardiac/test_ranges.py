"""Shares stay shares, rules agree with each other, and stored stages keep the definitions that they had."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.base import clone

from skbrainheart import Beats, Signal, UnusableDataWarning, load_model, make_table, save_model
from skbrainheart._runtime._jobs import JobOptions
from skbrainheart.cardiac import CardiacQuality, CardiorespiratoryFeatures, HRVFeatures
from skbrainheart.cardiac._hrv import MEASURES
from skbrainheart.cardiac._recording_quality import beat_quality
from skbrainheart.datasets import simulate_beats

from helpers import frame, noise, sine

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SHARES = ["PIP", "IALS", "PSS", "PAS", "LFn", "HFn", "C1d", "C1a", "C2d", "C2a", "Cd", "Ca", "symbolic"]
PERCENTAGES = {
    "original": [name for name, measure in MEASURES.items() if measure.unit == "%"],
    "m3cia": ["pNN50", "pNN20", "PIP", "PSS", "PAS"],
}
# Runs of 1, 1, 1, 2, 1, 1 and 1: the run of 2 ends one alternation and begins the next.
TWO_ALTERNATIONS = Beats.from_intervals(800 + np.cumsum([0, 10, -10, 10, -10, -10, 10, -10, 10, 0, 0]))


def with_artifacts(seconds, count):
    times = simulate_beats(seconds + 40, random_state=0).times
    return Beats(times, valid=~np.isin(np.arange(len(times) - 1), 100 + np.arange(count))).crop(20, 20 + seconds)


def calm_then_broken():
    """A minute with little HF, then stretches of 12 s with much."""
    rr = 800 + np.r_[np.full(75, 2), np.full(160, 60)] * np.sin(1.3 * np.arange(235))
    return Beats.from_intervals(rr, valid=(np.arange(235) < 75) | ((np.arange(235) - 75) % 20 >= 5))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([-60, 60, -10, 10, 0]), min_size=2, max_size=9), st.sets(st.integers(0, 79), max_size=9)
)
def test_no_share_passes_its_whole(steps, invalid):
    pattern = np.cumsum(steps + [-step for step in steps])
    beats = Beats.from_intervals(1000 + np.resize(pattern, 80), valid=~np.isin(np.arange(80), list(invalid)))
    for convention, percentages in PERCENTAGES.items():
        shares = [name for name in SHARES if name not in percentages]
        for names, whole in ((shares, 1), (percentages, 100)):
            found = HRVFeatures(names, convention=convention).fit_transform(make_table(beats=beats))
            assert not np.any((found < 0) | (found > whole + 1e-9))


def test_a_run_that_two_alternations_share_counts_once():
    assert HRVFeatures("PAS", convention="m3cia").fit_transform(make_table(beats=TWO_ALTERNATIONS)).item() == 100


def test_total_power_holds_the_hf_of_short_stretches():
    found = frame(HRVFeatures(["LF", "HF", "TP", "HFn"], convention="m3cia"), make_table(beats=calm_then_broken()))
    assert found.HRV_TP.item() == pytest.approx(found.HRV_LF.item() + found.HRV_HF.item(), rel=0.01)
    assert 0.95 < found.HRV_HFn.item() <= 1


@pytest.mark.parametrize("convention", ["original", "m3cia"])
def test_mfdfa_warns_exactly_where_its_dimension_is_over_one(convention):
    outcomes = set()
    for seed in range(8):
        table = make_table(beats=Beats.from_intervals(800 + 20 * noise(350, seed=seed)))
        is_over = HRVFeatures("MFDFA_alpha2_Max", convention="m3cia").fit_transform(table).item() > 1.000001
        for name, expected in (("MFDFA_alpha2_Width", is_over), ("DFA_alpha2", False)):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UnusableDataWarning)
                HRVFeatures(name, convention=convention).fit_transform(table)
            assert any("f(α) over 1" in str(warning.message) for warning in caught) == expected
        outcomes.add(is_over)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("seconds", "invalid", "passes"),
    [(300, 0, True), (300, 4, True), (300, 14, True), (300, 30, False), (290, 0, False)],
)
def test_the_length_rule_leaves_room_for_the_artifacts_that_are_allowed(seconds, invalid, passes):
    window = with_artifacts(seconds, invalid)
    assert CardiacQuality("Quality_Pass_Length").fit_transform(make_table(beats=window)).item() == passes
    recording = make_table(beats=Beats(window.times, valid=window.valid, span=window.span))
    in_report = beat_quality(HRVFeatures(), recording, [("s", "r")], JobOptions())
    assert ("Length" not in in_report.failed_rules.item()) == passes


def test_one_long_gap_is_few_artifacts_but_too_little_data():
    times = np.delete(simulate_beats(300, random_state=0).times, np.s_[100:170])
    table = make_table(beats=Beats(times, valid=np.diff(times) < 2, span=(0, 300)))
    assert CardiacQuality(["Quality_Pass_Artifacts", "Quality_Pass_Length"]).fit_transform(table).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("stage", "cells", "then"),
    [
        (HRVFeatures("PAS", convention="m3cia"), {"beats": TWO_ALTERNATIONS}, 800 / 7),
        (CardiacQuality("Quality_Pass_Length"), {"beats": with_artifacts(300, 4)}, 0),
        (
            CardiorespiratoryFeatures("RSA_Amplitude"),
            {"beats": Beats.from_intervals(np.tile([780, 820], 40)), "resp": Signal(sine(0.25, 64, 25), 25)},
            40,
        ),
    ],
)
def test_a_stage_stored_without_a_revision_keeps_its_definition(tmp_path, stage, cells, then):
    table = make_table(**cells)
    stage = clone(stage).fit(table)
    assert stage.transform(table).item() != pytest.approx(then, abs=0.5)
    del stage.revision
    for stored in (pickle.loads(pickle.dumps(stage)), load_model(save_model(stage, tmp_path / "m"))):
        assert_allclose([stored.transform(table), clone(stored).fit_transform(table)], then)
