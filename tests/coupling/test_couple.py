"""Whole studies of coupling, their report and their command."""

import json
import pickle
from functools import cache
from unittest.mock import patch

import edfio
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from skbrainheart import Beats, Signal, UnusableDataWarning, extract_features, make_table, make_windows
from skbrainheart.cli import main
from skbrainheart.coupling import DirectedCoupling, couple, event_courses
from skbrainheart.coupling._study._inference import over_people
from skbrainheart.datasets import simulate_coupling, simulate_neurovascular, simulate_ppg
from skbrainheart.pipelines import feature_pipeline
from skbrainheart.pipelines._feature_sets import SETS
from skbrainheart.stats import holm

from helpers import frame, noise, severities, write_edf, write_study

FAST = {"bands": ["theta", "alpha"], "n_permutations": 499}


@cache
def study(n_people, label="rest", seed=0, duration=200, **options):
    options |= {"ch_names": ["Fz", "Cz", "Pz"], "sfreq": 100}
    rows = pd.concat([simulate_coupling(duration, **options, random_state=seed + n) for n in range(n_people)])
    columns = {name: list(cells) for name, cells in rows.items()}
    return make_table(list(range(n_people)), [f"s{n}_{label}" for n in range(n_people)], **columns, label=label)


def shown(result, measure="direction", table="tests"):
    return getattr(result, table).query("adjusted <= 0.05 and measure == @measure")["feature"].tolist()


@pytest.fixture(scope="module")
def two_conditions():
    table = pd.concat([study(10), study(10, "task", 100, brain_to_heart=1.5, evoked=3e-6)])
    return table, couple(table, "label", **FAST)


def test_it_finds_the_channel_band_direction_and_condition(two_conditions):
    result = two_conditions[1]
    assert (result.outcome, result.level) == ("direction", "people")
    assert (shown(result), shown(result, "evoked")) == (["Fz_alpha_to_RR"], ["Fz_hep"])
    assert set(result.tests.query("adjusted <= 0.05")["condition"]) == {"task"}
    assert "Fz_hep" in shown(result, "evoked", "differences")
    assert result.verdict.startswith("There is evidence that alpha power drives the heart rate (at Fz, in “task”")
    waveform = result.waveforms["task"]
    assert waveform.times[waveform.mean[0].argmax()] == pytest.approx(0.35, abs=0.05)


def test_with_strangers_hearts_it_finds_nothing(two_conditions):
    table = two_conditions[0].iloc[10:]
    assert couple(table.assign(eeg=np.roll(table["eeg"].to_numpy(), 1)), **FAST).outcome == "no_evidence"


def test_order_clocks_jobs_and_the_cache_change_nothing(two_conditions, tmp_path):
    table, expected = two_conditions

    def later(cell, seconds):
        if isinstance(cell, Beats):
            return Beats(cell.times + seconds, span=np.add(cell.span, seconds))
        return Signal(cell.data, cell.sfreq, cell.ch_names, t0=seconds) if isinstance(cell, Signal) else cell

    rows = [table.iloc[[n]].map(later, seconds=1000 * n) for n in reversed(range(len(table)))]
    for _ in range(2):
        found = couple(pd.concat(rows), "label", n_jobs=2, cache_dir=tmp_path, **FAST)
        assert_allclose(found.tests["value"], expected.tests["value"], rtol=0.02, atol=2e-8)
        assert_allclose(found.tests["statistic"], expected.tests["statistic"], atol=0.3)
        assert found.save(tmp_path / "out").exists()


@pytest.mark.parametrize("options", [{"task": 2}, {"breathing": 1.5, "field": 1e-4}])
def test_what_only_looks_like_coupling_is_not_called(options):
    result = couple(study(12, **options), **FAST)
    assert result.outcome == "no_evidence"
    controls = result.controls.loc["direction"]
    assert controls["without_guard" if "task" in options else "without_breathing"] > controls["true_pairs"]


def test_the_maximum_statistic_keeps_its_error_rate_and_one_person_decides_nothing():
    rng, false, carried = np.random.default_rng(0), [], []
    for _ in range(200):
        pool = rng.normal(size=(8, 8, 20)) + rng.normal(size=(8, 8, 1)) + rng.normal(size=(8, 1, 20))
        false.append(over_people([[pool]], "evoked", 199, 0).adjusted.min() <= 0.05)
        pool[0, 0, 0] = 1000
        carried.append(over_people([[pool]], "coherence", 199, 0).adjusted[0, 0] <= 0.05)
    assert 0.02 <= np.mean(false) <= 0.08
    assert np.mean(carried) < 0.05


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holms_correction_equals_statsmodels(pvalues):
    with patch("gc.collect"):  # which statsmodels calls, at a second each
        expected = multipletests(pvalues, method="holm")[1]
    assert_allclose(holm(np.r_[np.nan, pvalues]), np.r_[np.nan, expected])


def test_one_recording_gets_the_estimators_own_tests_and_says_that_it_stands_alone():
    table = study(1, duration=400, heart_to_brain=1.5).drop(columns="ecg")
    result = couple(table, **FAST)
    expected = frame(DirectedCoupling(bands=FAST["bands"], output="p"), table).iloc[0].clip(upper=0.99865)
    assert_allclose(result.tests.set_index("feature").loc[expected.index, "pvalue"], expected, rtol=1e-6)
    assert (result.level, shown(result)) == ("recordings", ["Fz_RR_to_alpha"])
    assert "this recording alone" in result.verdict
    assert "no_ecg" in severities(result)


def test_a_pulse_without_breathing_is_said_to_be_so():
    table = study(1)
    result = couple(table[["eeg"]].assign(ppg=[simulate_ppg(table["beats"].iloc[0], random_state=0)]), **FAST)
    assert "Breathing could not be allowed for" in result.verdict
    assert set(result.tests["measure"]) == {"direction", "coherence"}


def test_messy_rows_are_named_and_the_rest_goes_on(tmp_path):
    table = pd.concat([study(9, brain_to_heart=1.5), study(2, "rare", 50)]).drop(columns="beats").copy()
    eegs, ecgs = list(table["eeg"]), list(table["ecg"])
    eegs[0], ecgs[1], ecgs[2] = None, None, Signal(1e-5 * noise(20000), 100)
    eegs[3] = Signal(eegs[3].data[::-1], 100, ["Pz", "Cz", "Fz"]).crop(10, 150)
    eegs[4] = Signal(eegs[4].data[:2], 100, ["Fz", "=X1"])
    with pytest.warns(UnusableDataWarning, match="no eeg"):
        result = couple(table.assign(eeg=eegs, ecg=ecgs), "label", **FAST)
    assert result.recordings["tested"].tolist() == [False] * 3 + [True] * 6 + [False] * 2
    assert shown(result) == ["Fz_alpha_to_RR"]
    assert severities(result).items() >= {"small_condition": "warning", "left_out": "warning"}.items()
    result.save(tmp_path)
    assert ",'=X1_hep" in (tmp_path / "recordings.csv").read_text()


def test_different_people_in_each_condition_are_compared():
    others = study(8, "patient", 100, evoked=4e-6).rename(lambda subject: subject + 8, level="subject")
    result = couple(pd.concat([study(8), others]), "label", **FAST)
    row = result.differences.set_index("feature").loc["Fz_hep"]
    assert (row["first"], row["n"]) == ("patient", 16)
    assert row["difference"] < 0
    assert row["adjusted"] < 0.05


@pytest.mark.parametrize(("coupling", "expected"), [(1, ["Fz_alpha_to_S1_D1 hbo"]), (0, [])])
def test_eeg_with_fnirs(coupling, expected, tmp_path):
    table = simulate_neurovascular(coupling=coupling, regions={"Fz": ["S1_D1"], "Pz": ["S2_D2"]}, random_state=0)
    result = couple(table)
    assert shown(result) == expected
    assert "brain" in result.save(tmp_path).read_text()


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda table: table[["eeg"]], {}, "needs eeg and one of"),
        (lambda table: make_windows(table, 100, 20), {}, "overlap"),
        (lambda table: make_windows(table, 8, 100), {}, "No coupling can be tested: .*needs"),
        (lambda table: table, {"condition": "group"}, "of label"),
        (lambda table: table, {"given": "label"}, "no column of signals"),
        (lambda table: table, {"heart": "VLF"}, "Choose from RR"),
        (lambda table: table, {"channels": "Xx"}, "Xx"),
        (lambda table: table, {"n_permutations": 0}, "from 99"),
    ],
)
def test_mistakes_are_named(change, options, words):
    with pytest.raises(ValueError, match=words):
        couple(change(study(1)), **options)


def test_the_command_goes_from_files_to_a_report_and_keeps_text_as_text(tmp_path, capsys):
    folder = write_study(tmp_path / "study", study(6, "<b>$x$", brain_to_heart=1.5))
    words = [str(folder), "--pattern", "s{subject}_{label}.edf", "--condition", "label", "--bands", "alpha"]
    assert main(["couple", *words, "--heart", "rr,hf", "--no-cache", "-o", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.startswith("There is evidence that alpha power drives the heart rate (at Fz")
    content, page = json.loads((tmp_path / "out/results.json").read_text()), (tmp_path / "out/report.html").read_text()
    assert [row["breathing"] for row in content["recordings"]] == ["ecg"] * 6
    assert_allclose(pd.read_csv(tmp_path / "out/coupling.csv")["adjusted"], [t["adjusted"] for t in content["tests"]])
    assert "<b>" not in page
    assert page.count("<img") == 4
    assert main(["couple", *words, "--condition", "nothing", "-o", str(tmp_path / "no")]) == 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_coupling_set_is_reached_by_name_and_no_two_columns_clash():
    table = study(2, duration=300)
    names = [name for name, found in SETS.items() if found.needs == ("eeg", "beats")]
    found = extract_features(feature_pipeline(names, table=table), table)
    assert found.columns.is_unique
    assert set(found.dropna(axis=1).columns.str.split("__").str[0]) == set(names)
    alone = extract_features(feature_pipeline("directed_z,hep", table=table), table)
    assert_allclose(alone[["Fz_alpha_to_RR", "Fz_hep"]], found[["directed_z__Fz_alpha_to_RR", "hep__Fz_hep"]])
    with pytest.warns(UserWarning, match="could not allow for breathing"):
        feature_pipeline("cross_map", table=table.drop(columns="resp"))


def test_a_large_recording_goes_a_few_channels_at_a_time_with_the_same_result(monkeypatch):
    whole = couple(study(1), **FAST)
    monkeypatch.setattr("skbrainheart.coupling._study._evoked._PART", 45_000)
    parts = couple(study(1), **FAST)
    pd.testing.assert_frame_equal(parts.tests, whole.tests)
    assert_allclose(parts.waveforms["all"].mean, whole.waveforms["all"].mean)


def test_a_copy_of_a_recording_is_left_out():
    table = pd.concat(
        [study(5), pickle.loads(pickle.dumps(study(5))).rename(lambda subject: subject + 5, level="subject")]
    )
    with pytest.warns(UnusableDataWarning, match="a copy of that in s0_rest"):
        result = couple(table, **FAST)
    assert (result.outcome, set(result.tests["n"])) == ("no_evidence", {5})


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_a_measure_that_a_condition_lacks_is_not_passed_off_as_absent():
    result = couple(pd.concat([study(5), study(5, "task", 100).drop(columns="ecg")]), "label", **FAST)
    assert "The evoked response could not be tested in “task”" in result.verdict


def test_people_who_show_what_the_group_does_not_are_named():
    strong = study(2, seed=50, brain_to_heart=3).rename(lambda subject: subject + 10, level="subject")
    result = couple(pd.concat([study(10), strong]), **FAST)
    assert not shown(result)
    assert "2 of the people (10, 11)" in result.verdict


def test_a_difference_beside_other_heart_rates_and_a_large_field_are_warned_of():
    def faster(cell):
        if isinstance(cell, Beats):
            return Beats(cell.times / 1.2, span=np.divide(cell.span, 1.2))
        return Signal(cell.data, 1.2 * cell.sfreq, cell.ch_names) if isinstance(cell, Signal) else cell

    table = pd.concat([study(10), study(10, "task", 100, evoked=6e-6, field=6e-5).map(faster)])
    table = pd.concat([table, study(10, "task", 200, field=6e-5).map(faster)])
    result = couple(table, "label", **FAST)
    assert "Fz_hep is higher in “task” than in “rest”" in result.verdict
    assert {"heart_rates_differ", "large_field"} <= set(severities(result))


def test_a_number_is_no_condition():
    with pytest.raises(ValueError, match="age has 10 values in 10 rows"):
        couple(study(10).assign(age=range(20, 30)), "age")


def test_markers_become_the_blocks_that_they_stand_for():
    table = study(2)
    events = pd.DataFrame({"onset": np.arange(0, 200, 30), "event": ["rest", "task"] * 3 + ["rest"], "subject": 0})
    own, none = event_courses(table, events)
    assert own.ch_names == ["rest", "task"]
    assert_allclose(own.data[1], table["task"].iloc[0].data[0, ::25])
    assert not none.data.any()
    assert event_courses(table, events.assign(event="cue")).iloc[0].data.sum() == 7 * 4
    with pytest.raises(ValueError, match="7 kinds of event"):
        event_courses(table, events.assign(event=range(7)))


def test_the_command_allows_for_the_blocks_in_a_file(tmp_path, capsys):
    row = study(1, duration=900, task=3).iloc[0]
    channels = {"Fz": (1e6 * row.eeg.data[0], 100, "uV"), "ECG": (1e3 * row.ecg.data[0], 100, "mV")}
    blocks = [edfio.EdfAnnotation(onset, 30, "task") for onset in range(30, 900, 60)]
    path = write_edf(tmp_path / "a.edf", channels, annotations=blocks)
    words = ["couple", str(path), "-o", str(tmp_path), "--no-cache"]
    for extra, outcome in (([], "direction"), (["--given", "events"], "no_evidence")):
        assert main([*words, *extra]) == 0
        assert json.loads((tmp_path / "results.json").read_text())["outcome"] == outcome


def test_a_given_signal_that_is_constant_is_said_to_allow_for_nothing():
    with pytest.warns(UnusableDataWarning, match="task does not vary here"):
        couple(study(1).assign(task=[Signal(np.zeros(800), 4)]), given="task", **FAST)
