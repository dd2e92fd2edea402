"""Large recordings, the disk cache, killed runs, and a real cluster."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline, make_union

from skbrainheart import clear_cache, evaluate, extract_features, make_windows, read_dataset
from skbrainheart._data import _source
from skbrainheart.cli import main
from skbrainheart.datasets import simulate_study
from skbrainheart.features import BandPower, Complexity
from skbrainheart.io._file_source import FileSource
from skbrainheart.pipelines import feature_pipeline, linear_pipeline
from skbrainheart.preprocessing import AverageReference, BandPass, Resample

from helpers import public_data, write_study

PATTERN = "s{subject}_{label}.edf"


@pytest.fixture
def folder(tmp_path, study):
    return write_study(tmp_path / "study", study)


@pytest.fixture
def reads(monkeypatch):
    """The file and the number of channels of each whole reading."""
    seen, compute = [], FileSource.compute
    monkeypatch.setattr(
        FileSource,
        "compute",
        lambda self: seen.append((self.files[0].name, len(self.layout.ch_names))) or compute(self),
    )
    return seen


@pytest.mark.parametrize("mixing", ["passthrough", AverageReference()])
def test_a_large_recording_is_read_a_few_channels_at_a_time_with_the_same_result(folder, reads, monkeypatch, mixing):
    X = make_windows(read_dataset(folder, PATTERN).iloc[:1], 8)
    pipeline = make_pipeline(BandPass(), Resample(100), mixing, make_union(BandPower(), Complexity("katz_fd")))
    whole = extract_features(pipeline, X)
    clear_cache()
    reads.clear()
    monkeypatch.setattr(_source, "PART", 2 * 32 * 128)
    pd.testing.assert_frame_equal(extract_features(pipeline, X), whole)
    assert max(count for _, count in reads) == 2


def test_a_second_run_computes_only_what_changed(folder, tmp_path, reads):
    def run(length=8, **options):
        clear_cache()
        reads.clear()
        X = make_windows(read_dataset(folder, PATTERN), length)
        result = evaluate(linear_pipeline(**options), X, "label", n_permutations=0, cache_dir=tmp_path / "cache")
        return result.to_dict(), {name for name, _ in reads}

    first, everything = run()
    assert len(everything) == 20
    assert run() == (first, set())
    changed = min(everything)
    os.utime(folder / changed, ns=(1, 1))
    assert run() == (first, {changed})
    assert run(length=10)[1] == run(correct="sd")[1] == everything
    for entry in (tmp_path / "cache").iterdir():
        entry.write_text(entry.read_text().replace("1", "2"))
    assert run() == (first, everything)


def test_a_file_that_could_not_be_read_is_tried_again(folder, tmp_path):
    table = read_dataset(folder, PATTERN).iloc[:1]
    moved = folder.rename(tmp_path / "away")
    with pytest.warns(UserWarning, match="cannot be read"):
        extract_features(feature_pipeline(), table, cache_dir=tmp_path / "cache")
    moved.rename(folder)
    assert extract_features(feature_pipeline(), table, cache_dir=tmp_path / "cache").notna().all(axis=None)


def test_a_killed_run_leaves_no_part_of_a_file_and_resumes(folder, tmp_path, reads):
    out, cache = tmp_path / "out" / "f.csv", tmp_path / "cache"
    words = ["features", str(folder), "--pattern", PATTERN, "--cache-dir", str(cache), "-o", str(out)]
    # It dies in the middle of writing its sixth file.
    code = (
        "import itertools, os, sys; from skbrainheart.cli import main; count = itertools.count(1);"
        "os.fsync = lambda _: next(count) == 6 and os.kill(os.getpid(), 9); main(sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", code, *words], check=False).returncode != 0
    assert not out.exists()
    assert len(list(cache.glob("*.json" if sys.platform != "linux" else "*"))) == 5
    assert main(words) == 0
    assert len({name for name, _ in reads}) == 15
    resumed = out.read_bytes()
    assert main([*words, "--no-cache"]) == 0
    assert out.read_bytes() == resumed


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_result(tmp_path):
    from distributed import Client, LocalCluster

    folder = write_study(tmp_path / "study", simulate_study(12, duration=32, sfreq=128, random_state=0))
    words = [
        "evaluate",
        str(folder),
        "--pattern",
        PATTERN,
        "--target",
        "label",
        "--window",
        "8",
        "--permutations",
        "19",
    ]
    assert main([*words, "--no-cache", "-o", str(tmp_path / "alone")]) == 0
    cache, done_at_kill = tmp_path / "cache", []
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster, set_as_default=False) as client:
        victim = min(client.run(os.getpid).values())

        def kill():
            deadline = time.monotonic() + 120
            while len(list(cache.glob("*.json"))) < 3 and time.monotonic() < deadline:
                time.sleep(0.005)
            os.kill(victim, signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)
            done_at_kill.append(len(list(cache.glob("*.json"))))

        thread = threading.Thread(target=kill)
        thread.start()
        status = main(
            [
                *words,
                "--scheduler",
                cluster.scheduler_address,
                "--cache-dir",
                str(cache),
                "-o",
                str(tmp_path / "shared"),
            ]
        )
        thread.join()
    assert status == 0
    assert 3 <= done_at_kill[0] < 24
    alone, shared = (json.loads((tmp_path / name / "results.json").read_text()) for name in ("alone", "shared"))
    assert alone | {"command": ""} == shared | {"command": ""}


def test_the_muse_report_mentions_the_gaps_and_the_few_subjects(tmp_path):
    words = [
        "--pattern",
        "subject{subject}-{label}-{run}.csv",
        "--target",
        "label",
        "--window",
        "4",
        "--permutations",
        "19",
    ]
    assert main(["evaluate", str(public_data("muse")), *words, "-o", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "only 3 subjects" in page
    assert "in 9 gaps" in page
    assert "Gaps cover all of 219 of 458 rows" in page
    assert np.isfinite(json.loads((tmp_path / "results.json").read_text("utf-8"))["score"])
