"""After any edit, a cached result equals a fresh one. And runs end when their workers or scheduler do."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from argparse import Namespace
from functools import lru_cache, partial

import joblib
import mne
import numpy as np
import psutil
import pytest
import wfdb
from distributed import LocalCluster
from numpy.testing import assert_array_equal
from scipy.io import savemat
from sklearn.compose import make_column_transformer

from skbrainheart import Signal, clear_cache, extract_features, make_table, read_dataset
from skbrainheart._runtime import _disk_cache
from skbrainheart._runtime._jobs import JobOptions, each_recording
from skbrainheart.base import BaseChannelFeaturizer
from skbrainheart.cli import _cluster
from skbrainheart.cli._job_options import job_options
from skbrainheart.features import BandPower

from helpers import noise, write_edf

TABLE = make_table(eeg=[Signal(noise(1000, seed=seed), 100) for seed in range(3)], age=[20, 30, 40])


def assert_follows(edit, study, cache):
    """The features change with the edit, to what they are without any cache."""
    before = extract_features(BandPower(), read_dataset(study), cache_dir=cache)
    edit()
    after = extract_features(BandPower(), read_dataset(study), cache_dir=cache)
    clear_cache()
    assert_array_equal(after, extract_features(BandPower(), read_dataset(study)))
    assert not after.equals(before)


def test_a_marker_file(tmp_path):
    mne.io.RawArray(1e-5 * noise(1, 2000), mne.create_info(["Cz"], 100, "eeg"), verbose="error").export(
        tmp_path / "a.vhdr"
    )
    markers = tmp_path / "a.vmrk"
    edited = markers.read_text() + "Mk2=Bad Interval,UserDefined,551,300,0\n"
    assert_follows(lambda: markers.write_text(edited), tmp_path / "a.vhdr", tmp_path / "cache")


def test_two_files_that_swap_names(tmp_path):
    for seed, name in enumerate("ab"):
        os.utime(write_edf(tmp_path / f"{name}.edf", {"Cz": (noise(2000, seed=seed), 100, "uV")}), (1.7e9, 1.7e9))

    def swap():
        for old, new in ("ac", "ba", "cb"):
            (tmp_path / f"{old}.edf").rename(tmp_path / f"{new}.edf")

    assert_follows(swap, tmp_path, tmp_path / ".cache")


def test_a_wfdb_segment(tmp_path):
    def write(name, seed):
        options = {"fmt": ["16"], "adc_gain": [100], "baseline": [0], "write_dir": str(tmp_path)}
        wfdb.wrsamp(name, 100, ["uV"], ["Cz"], noise(1000, 1, seed=seed), **options)

    write("a1", 0), write("a2", 1)
    (tmp_path / "a.hea").write_text("a/2 1 100 2000\na1 1000\na2 1000\n")
    assert_follows(lambda: write("a2", 2), tmp_path / "a.hea", tmp_path / "cache")


def test_a_bad_row_in_bids_events(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    write_edf(tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf", {"Cz": (noise(2000), 100, "uV")})
    rows = "onset\tduration\ttrial_type\n5\t3\tBAD_move\n"
    assert_follows(lambda: (tmp_path / "task-a_events.tsv").write_text(rows), tmp_path, tmp_path / "cache")


def test_a_covariate_that_is_passed_through(tmp_path):
    both = make_column_transformer((BandPower(), ["eeg"]), ("passthrough", ["age"]))
    extract_features(both, TABLE, cache_dir=tmp_path)
    assert extract_features(both, TABLE.assign(age=[21, 31, 41]), cache_dir=tmp_path).iloc[:, -1].tolist() == [
        21,
        31,
        41,
    ]


def helper():
    return 1


WEIGHTS, calls = {"own": 1}, []


class Product(BaseChannelFeaturizer):
    names = ("product",)
    factor = 1

    def compute(self, x, sfreq):
        calls.append(1)
        return {"product": helper() * WEIGHTS["own"] * self.factor * getattr(self, "_private", 1)}


def test_a_users_stage_follows_its_helpers_and_attributes(monkeypatch):
    stage = Product().fit(TABLE)
    edits = [
        lambda: monkeypatch.setitem(globals(), "helper", lambda: 2),
        lambda: monkeypatch.setitem(WEIGHTS, "own", 3),
        lambda: monkeypatch.setattr(Product, "factor", 5),
        lambda: setattr(stage, "_private", 7),
        lambda: monkeypatch.setitem(globals(), "helper", partial(abs, 4)),
        lambda: monkeypatch.setitem(globals(), "helper", lru_cache(lambda: 6)),
    ]
    found = [stage.transform(TABLE)[0, 0]]
    for edit in edits:
        edit()
        found.append(stage.transform(TABLE)[0, 0])
    assert found == [1, 2, 6, 30, 210, 420, 630]
    calls.clear()
    stage.transform(TABLE)
    assert not calls


def test_a_full_disk_gives_one_warning_and_the_numbers(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(_disk_cache, "write_whole", full)
    with pytest.warns(UserWarning, match="No space left") as caught:
        assert_array_equal(extract_features(BandPower(), TABLE, cache_dir=tmp_path), BandPower().fit_transform(TABLE))
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*fork")
def test_joblibs_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing"):
        assert each_recording(abs, [-1, -2, -3], str, JobOptions(2)) == [1, 2, 3]


@pytest.mark.skipif(sys.platform == "win32", reason="a process keeps its parent's number there")
def test_workers_end_with_a_killed_parent():
    script = "import time; from skbrainheart._runtime._jobs import *; each_recording(print, [1, 2], str, JobOptions(2))"
    script += "; print('ready', flush=True); each_recording(time.sleep, [300] * 4, str, JobOptions(2))"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as parent:
        next(line for line in parent.stdout if "ready" in line)
        time.sleep(2)
        workers = [
            child for child in psutil.Process(parent.pid).children() if "LokyProcess" in " ".join(child.cmdline())
        ]
        parent.kill()
    deadline = time.monotonic() + 30
    while (
        alive := [each for each in workers if each.is_running() and each.status() != "zombie"]
    ) and time.monotonic() < deadline:
        time.sleep(0.2)
    for each in alive:
        each.kill()
    assert (len(workers), alive) == (2, [])


@pytest.fixture
def cluster(tmp_path):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=1, scheduler_kwargs={"allowed_failures": 1}, **options) as running:
        yield running


def on(cluster, function, items):
    flags = Namespace(jobs=1, quiet=True, no_cache=True, scheduler=cluster.scheduler_address)
    with job_options(flags) as options:
        return each_recording(function, items, str, JobOptions(**options))


def test_a_single_worker_does_the_work_and_a_task_that_kills_it_ends_the_run(cluster):
    assert os.getpid() not in on(cluster, lambda _: os.getpid(), [1, 2])
    with pytest.raises(ZeroDivisionError):
        on(cluster, lambda value: 1 / value, [1, 0])
    with pytest.raises(OSError, match="several workers die"):
        on(cluster, lambda _: os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM)), [1])


def test_a_run_without_workers_gives_up(cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "PATIENCE", 2)
    threading.Timer(1.5, cluster.scale, [0]).start()
    with pytest.raises(OSError, match="All workers are gone"):
        on(cluster, time.sleep, [4] * 10)


def test_a_lost_scheduler_is_one_line(cluster):
    threading.Timer(1.5, cluster.sync, [cluster.scheduler.close]).start()
    with pytest.raises(OSError, match="is gone"):
        on(cluster, time.sleep, [4] * 10)


def test_the_samples_of_a_bids_eeglab_file_count(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_channels.tsv").write_text("name\ttype\nCz\tEEG\n")
    (tmp_path / "task-a_eeg.json").write_text('{"SamplingFrequency": 100, "RecordingDuration": 20}')
    (stem := tmp_path / "sub-01/eeg/sub-01_task-a_eeg").parent.mkdir(parents=True)
    header = {
        "nbchan": 1,
        "pnts": 2000,
        "trials": 1,
        "srate": 100.0,
        "xmin": 0,
        "data": f"{stem.name}.fdt",
        "event": [],
    }
    savemat(f"{stem}.set", {"EEG": {**header, "chanlocs": np.array([("Cz",)], [("labels", object)])}})
    noise(2000).astype("<f4").tofile(f"{stem}.fdt")
    assert_follows(lambda: noise(2000, seed=1).astype("<f4").tofile(f"{stem}.fdt"), tmp_path, tmp_path / "cache")
