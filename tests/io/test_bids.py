"""BIDS by its specification, and against mne-bids."""

import json

import mne
import mne_bids
import numpy as np
import pytest
from numpy.testing import assert_allclose

from skbrainheart import read_dataset
from skbrainheart.io import read_events

from helpers import noise, write_edf
from writers import edf_plus, snirf


@pytest.fixture
def study(tmp_path):
    """One subject's EEG, of 60 s."""
    (tmp_path / "dataset_description.json").write_text("{}")
    write_edf(tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf", {"Cz": (noise(6000), 100, "uV")})
    return tmp_path


def add_ecg(study):
    write_edf(study / "sub-01/ecg/sub-01_task-a_ecg.edf", {"ECG": (noise(6000), 100, "mV")})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_mne_bids_writes_is_read_as_it_reads_it(tmp_path):
    names, types = ["Fz", "V1", "Fp1", "EXG1", "Oz"], ["eeg", "eeg", "misc", "ecg", "eeg"]
    raw = mne.io.RawArray(1e-5 * noise(5, 3000), mne.create_info(names, 100, types), verbose="error")
    raw.info["bads"], raw.info["line_freq"] = ["Oz"], 50
    raw.set_annotations(mne.Annotations([2, 10], [0, 3], ["go", "BAD_move"]))
    where = mne_bids.BIDSPath("01", "pre", "a", root=tmp_path)
    mne_bids.write_raw_bids(raw, where, allow_preload=True, format="BrainVision", verbose="error")
    theirs, table = mne_bids.read_raw_bids(where, verbose="error"), read_dataset(tmp_path, strict=True)
    for kind, picks in (("eeg", ["Fz", "V1"]), ("ecg", ["EXG1"])):
        assert table[kind].iloc[0].ch_names == picks
        assert_allclose(table[kind].iloc[0].data, theirs.get_data(picks, reject_by_annotation="NaN"))
    assert read_events(table).onset.tolist() == theirs.annotations.onset.tolist()
    assert read_events(table).event.tolist() == theirs.annotations.description.tolist()


def test_sidecars_merge_and_each_recording_file_has_its_own(study):
    (study / "task-a_physio.json").write_text('{"SamplingFrequency": 50, "StartTime": 0}')
    for name, own in (("cardiac", {"StartTime": -3.2}), ("respiratory", {"SamplingFrequency": 10})):
        stem = study / f"sub-01/eeg/sub-01_task-a_recording-{name}_physio"
        np.savetxt(f"{stem}.tsv.gz", noise(600))
        stem.with_suffix(".json").write_text(json.dumps({"Columns": [name], **own}))
    row = read_dataset(study).iloc[0]
    assert [(row[kind].sfreq, row[kind].t0) for kind in ("ppg", "resp")] == [(50, -3.2), (10, 0)]


def test_events_without_an_onset_are_dropped_and_without_a_type_take_their_value(study):
    rows = "onset\tduration\ttrial_type\tvalue\n1\tn/a\tgo\ta\nn/a\tn/a\tlost\tb\n3\t0\tn/a\tc\n"
    (study / "sub-01/eeg/sub-01_task-a_events.tsv").write_text(rows)
    assert read_events(read_dataset(study))[["onset", "event"]].to_numpy().tolist() == [[1, "go"], [3, "c"]]


def test_a_condition_that_begins_with_bad_erases_nothing(study):
    (study / "task-a_events.tsv").write_text("onset\tduration\ttrial_type\n1\t2\tbad_feedback\n5\t1\tBAD_move\n")
    assert np.isnan(read_dataset(study).eeg.iloc[0].data).sum() == 100


def test_a_bad_fnirs_channel_is_missing(study):
    (study / "sub-01/nirs").mkdir()
    snirf(study / "sub-01/nirs/sub-01_task-a_nirs.snirf", np.arange(600) / 10)
    rows = "name\ttype\tstatus\nS1_D1 760\tNIRSCWAMPLITUDE\tgood\nS1_D1 850\tNIRSCWAMPLITUDE\tbad\n"
    (study / "sub-01/nirs/sub-01_task-a_channels.tsv").write_text(rows)
    assert np.isnan(read_dataset(study).fnirs.iloc[0].data).mean(axis=1).tolist() == [0, 1]


def test_the_unit_in_channels_tsv_serves_where_the_file_has_none(study):
    edf_plus(study / "sub-01/eeg/sub-01_task-a_eeg.edf", {"Cz": np.arange(200)}, [0, 1], kind="EDF+C", unit="")
    (study / "task-a_channels.tsv").write_text("name\ttype\tunits\nCz\tEEG\tµV\n", encoding="utf-8")
    assert_allclose(read_dataset(study).eeg.iloc[0].data[0], 1e-6 * np.arange(200))


@pytest.mark.parametrize(("onsets", "t0"), [([3, 13, 38], 2), ([3, 20, 24], 0)])
def test_only_events_that_match_shift_a_file(study, onsets, t0):
    add_ecg(study)
    for kind, own in (("eeg", [5, 15, 40]), ("ecg", onsets)):
        (study / f"sub-01/{kind}/sub-01_task-a_events.tsv").write_text("\n".join(["onset", *map(str, own)]))
    assert read_dataset(study).ecg.iloc[0].t0 == t0


def test_scans_tsv_aligns_one_sitting_and_parts_two(study):
    add_ecg(study)
    head = "filename\tacq_time\neeg/sub-01_task-a_eeg.edf\t2024-03-01T14:00:00\necg/sub-01_task-a_ecg.edf\t"
    (study / "sub-01/sub-01_scans.tsv").write_text(head + "2024-03-01T14:00:07.5\n")
    assert read_dataset(study).ecg.iloc[0].t0 == 7.5
    (study / "sub-01/sub-01_scans.tsv").write_text(head + "2024-03-08T14:00:00\n")
    assert read_dataset(study)[["eeg", "ecg"]].notna().to_numpy().tolist() == [[True, False], [False, True]]


def test_a_scanners_physio_is_no_part_of_the_eeg(study):
    (study / "sub-01/func").mkdir()
    np.savetxt(study / "sub-01/func/sub-01_task-a_physio.tsv.gz", noise(600))
    (study / "task-a_physio.json").write_text('{"SamplingFrequency": 50, "StartTime": 0, "Columns": ["cardiac"]}')
    assert read_dataset(study).index.get_level_values("recording").tolist() == ["sub-01_task-a", "sub-01_task-a_func"]
