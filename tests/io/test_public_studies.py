"""BIDS, the digit-span study's real sidecars with simulated signals, and the download of eegmat."""

import hashlib
import json
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skbrainheart import UnusableDataWarning, make_epochs, read_dataset
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.datasets import fetch_eegmat, load_digit_span, simulate_beats, simulate_ecg
from skbrainheart.io import read_events

from helpers import noise, public_data, write_edf

EEG = {name: (noise(1000, seed=number), 100, "uV") for number, name in enumerate(["Fz", "Cz", "X1"])}


def test_bids_gives_entities_participants_types_events_and_one_clock(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-01\t31\nsub-02\tn/a\n")
    (tmp_path / "task-go_channels.tsv").write_text("name\ttype\tstatus\nFz\tEEG\tgood\nCz\tEEG\tbad\nX1\tECG\tgood\n")
    for folder, start in (
        ("sub-01/ses-a/eeg/sub-01_ses-a", 2),
        ("sub-02/ses-a/eeg/sub-02_ses-a", 2),
        ("sub-02/ses-a/ecg/sub-02_ses-a", 1),
    ):
        write_edf(tmp_path / f"{folder}_task-go_{folder.split('/')[2]}.edf", EEG)
        lines = [f"{start + n}\t0\ttone" for n in range(3)]
        (tmp_path / f"{folder}_task-go_events.tsv").write_text("\n".join(["onset\tduration\ttrial_type", *lines]))
    write_edf(tmp_path / "derivatives/sub-01/eeg/sub-01_task-go_eeg.edf", EEG)

    table = read_dataset(tmp_path)
    assert [row[:2] for row in table.index] == [("01", "sub-01_ses-a_task-go"), ("02", "sub-02_ses-a_task-go")]
    assert table.iloc[0][["session", "task", "age"]].tolist() == ["a", "go", 31]
    assert (table.eeg.iloc[0].ch_names, table.ecg.iloc[0].ch_names) == (["Fz"], ["X1"])
    assert [cell.t0 for cell in table.ecg] == [0, 1]
    assert make_epochs(table, read_events(table), 0, 1).trial_type.tolist() == ["tone"] * 6


@pytest.fixture
def digit_span(tmp_path):
    """Subject 032's sidecars, and a copy of them as a subject without EEG. The signal files hold nothing."""
    source = public_data("ds003838")
    for path in filter(lambda path: path.is_file(), source.rglob("*")):
        name = path.relative_to(source).as_posix()
        for copy in {name, *([name.replace("032", "013")] if "/ecg/" in name else [])}:
            (tmp_path / copy).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, tmp_path / copy)
            if copy.endswith(("_eeg.json", "_ecg.json")):
                (tmp_path / copy).with_suffix(".set").write_text("not read")
    return tmp_path


def test_trials_are_loaded_without_reading_a_signal(digit_span):
    X = load_digit_span(digit_span)
    assert X.loc["032"].groupby(["condition", "load"]).size().tolist() == [18] * 3 + [36] * 3
    assert X.eeg.isna().groupby("subject").mean().to_dict() == {"013": 1, "032": 0}
    first = X.loc["032"].iloc[0]
    assert (first.eeg.span, len(first.eeg.ch_names), first.ppg.sfreq) == (pytest.approx((681.496, 694.496)), 63, 1000)
    assert X.recalled.isna().tolist() == (X.condition == "listen").tolist()
    paper = load_digit_span(digit_span, epochs="paper")
    assert set(zip(paper.load, [cell.duration for cell in paper.ecg], strict=True)) == {(5, 13), (9, 21), (13, 26)}
    with pytest.warns(UnusableDataWarning, match="cannot be read"):
        ECGBeats().fit_transform(X.iloc[:1])


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_samples_come_from_the_eeglab_file_when_needed(digit_span):
    path, truth = digit_span / "sub-032/ecg/sub-032_task-memory_ecg.set", simulate_beats(760, random_state=0)
    sidecar = json.loads(path.with_suffix(".json").read_text()) | {
        "SamplingFrequency": 200,
        "RecordingDuration": 759.995,
    }
    path.with_suffix(".json").write_text(json.dumps(sidecar))
    data = np.r_[1e-6 * noise(1, 152_000), simulate_ecg(truth, 200, random_state=0).data]
    mne.io.RawArray(data, mne.create_info(["PPG", "ECG"], 200, "eeg"), verbose="error").export(
        path, overwrite=True, verbose="error"
    )
    X = load_digit_span(digit_span).loc[["032"]].iloc[:3]
    found = HRVFeatures(["MeanNN"]).fit_transform(ECGBeats().fit_transform(X)).ravel()
    assert_allclose(found, [truth.crop(*cell.span).rr_ms.mean() for cell in X.ecg], atol=0.5)


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    paths = [write_edf(tmp_path / "site" / f"Subject0{s}_{c}.edf", EEG) for s in range(2) for c in (1, 2)]
    sums = [f"{hashlib.sha256(path.read_bytes()).hexdigest()} {path.name}" for path in paths]
    (tmp_path / "site/SHA256SUMS.txt").write_text("\n".join(sums))
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_eegmat_is_fetched_once_and_checked(tmp_path, server):
    table = fetch_eegmat(tmp_path / "kept", subjects=[0], url=server)
    assert table.label.tolist() == ["rest", "arithmetic"]

    (tmp_path / "site/Subject01_1.edf").write_text("damaged")
    with pytest.raises(ValueError, match=r"Subject01_1\.edf.*checksum"):
        fetch_eegmat(tmp_path / "kept", url=server)
    assert len(list((tmp_path / "kept").iterdir())) == 3

    shutil.rmtree(tmp_path / "site")
    pd.testing.assert_index_equal(fetch_eegmat(tmp_path / "kept", subjects=[0], url=server).index, table.index)
    with pytest.raises(OSError, match="Cannot fetch"):
        fetch_eegmat(tmp_path / "kept", subjects=[1], url=server)


def test_a_download_is_tried_again_and_a_partial_list_is_replaced(tmp_path, server, monkeypatch):
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept/SHA256SUMS.txt").write_text((tmp_path / "site/SHA256SUMS.txt").read_text()[:250])
    late = tmp_path / "site/Subject01_2.edf"
    late.rename(tmp_path / "away")
    monkeypatch.setattr("time.sleep", lambda _: late.exists() or (tmp_path / "away").rename(late))
    assert len(fetch_eegmat(tmp_path / "kept", url=server)) == 4
