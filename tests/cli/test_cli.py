import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from skbrainheart.cli import main
from skbrainheart.cli._options import FEATURE_SETS
from skbrainheart.datasets import simulate_study
from skbrainheart.pipelines._feature_sets import SETS

from helpers import public_data, write_study

PATTERN = ["--pattern", "s{subject}_{label}.edf"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, study):
    return write_study(tmp_path_factory.mktemp("study"), study)


def run(*words):
    try:
        return main([str(word) for word in words])
    except SystemExit as stop:
        return stop.code


def results(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))


def test_demo_finds_the_planted_effect(tmp_path):
    done = subprocess.run([sys.executable, "-m", "skbrainheart", "demo"], cwd=tmp_path, capture_output=True, check=True)
    assert results(tmp_path / "skbrainheart-demo")["outcome"] == "predicts"
    assert b"report.html" in done.stdout
    assert b"warning" not in done.stderr


def test_help_lists_every_feature_set():
    assert FEATURE_SETS.split(", ") == list(SETS)


def test_inspect_shows_what_will_be_read(folder, capsys):
    assert run("inspect", folder / "s01_rest.edf") == 0
    assert "eeg: 7 channels, 128 Hz, 32 s" in capsys.readouterr().out


def test_features_go_to_standard_output_or_parquet(folder, tmp_path, capsys):
    assert run("features", folder, *PATTERN, "--window", 16) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype={"subject": str})
    assert printed.columns[:5].tolist() == ["subject", "recording", "onset", "label", "HRV_MeanNN"]
    assert (len(printed), printed.columns[-1]) == (40, "O2_gamma")
    assert run("features", folder, *PATTERN, "--window", 16, "--jobs", 2, "-o", tmp_path / "f.parquet") == 0
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "f.parquet"), printed, check_dtype=False)


def test_evaluate_a_number_from_a_manifest_with_one_missing_file(folder, tmp_path, capsys):
    lines = [f"{path},{path.stem[1:3]},{1.5 + 3 * ('task' in path.name)}" for path in sorted(folder.iterdir())]
    (tmp_path / "study.csv").write_text("\n".join(["path,subject,Effort", *lines, "gone.edf,11,2"]))
    options = ["--target", "effort", "--window", 8, "--scale-by", "subject", "--permutations", 19, "--eeg", ""]
    assert run("evaluate", tmp_path / "study.csv", *options, "-o", tmp_path) == 0
    saved = results(tmp_path)
    assert (saved["metric"], saved["outcome"]) == ("r2", "predicts")
    assert "BandPower" not in saved["model"]
    assert "gone.edf" in capsys.readouterr().err
    assert "gone.edf" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("inspect {folder}/absent.edf", "does not exist"),
        ("inspect {folder}", "is a folder"),
        ("features {folder} --pattern x{{subject}}.edf", "s01_rest.edf"),
        ("features {folder} --pattern s{{subject.edf", "malformed"),
        ("features {folder} --window 100", "longer than every recording"),
        ("features {folder} --window -1", "positive"),
        ("features {folder} --window soon", "invalid float"),
        ("features {folder} --step 1", "needs --window"),
        ("features {folder} --features hvr", "Choose from hrv"),
        ("features {folder} --ecg EXG1", "no single channel"),
        ("features {folder} -o out.xlsx", ".parquet"),
        ("evaluate {folder} --pattern s{{subject}}_{{label}}.edf --target mood", "Choose from label"),
        ("evaluate {folder} --pattern s01_{{label}}.edf --target label", "one subject"),
        ("evaluate {folder} --pattern s{{subject}}_res{{label}}.edf --target label", "same value"),
        ("evaluate {folder} --pattern s{{subject}}_{{label}}.edf --target label --permutations -1", "whole number"),
        ("evaluate {folder} --target label -o {folder}/s01_rest.edf", "is a file"),
        ("evaluate {folder}", "--target"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(folder, tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert run(*(word.format(folder=folder) for word in words.split())) == 2
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert message in output.err


def test_real_study_is_predicted_and_its_recordings_without_a_heartbeat_are_named(tmp_path):
    source = [public_data("eegmat"), "--pattern", "Subject{subject}_{label}.edf", "--target", "label"]
    options = ["--window", 16, "--step", 4, "--scale-by", "subject", "--permutations", 19]
    assert run("evaluate", *source, *options, "-o", tmp_path) == 0
    saved = results(tmp_path)
    assert saved["score"] > 0.85
    assert {row["recording"] for row in saved["quality"] if "no heartbeat" in row["unusable"]} == {
        "Subject02_1",
        "Subject20_2",
    }


@pytest.mark.parametrize("pipeline", ["cognitive_load", "cross_modal"])
def test_a_papers_pipeline_runs_by_name(folder, tmp_path, pipeline):
    options = ["--pipeline", pipeline, "--classifier", "svm", "--features", "bandpower", "--scale-by", "subject"]
    options += ["--where", "subject<=6"]  # with fewer than 8, the interval needs no further fits
    assert (
        run(
            "evaluate",
            folder,
            *PATTERN,
            "--target",
            "label",
            "--window",
            16,
            *options,
            "--permutations",
            2,
            "-o",
            tmp_path,
        )
        == 0
    )
    assert results(tmp_path)["score"] > 0.8
    assert (results(tmp_path)["transfer"] is None) == (pipeline == "cognitive_load")


def test_cleaning_and_the_other_sets_run_by_name(folder, capsys):
    sets = "complexity,catch22_ecg,morphology,hrv_frequency,quality"
    assert run("features", folder / "s01_rest.edf", "--features", sets, "--clean", 50, "--correct", "sd") == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))[["Fz_dfa", "QT_Interval", "HRV_HF"]].notna().all(axis=None)


def test_coupling_runs_by_name(tmp_path, capsys):
    write_study(tmp_path, simulate_study(2, 80, sfreq=160, random_state=0))
    assert run("features", tmp_path / "s01_rest.edf", "--features", "sdg,psv_sdg") == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).count(axis=1).item() == 3 + 2 * 7 * 20
    options = ["--target", "label", "--window", 10, "--pipeline", "motor_planning", "--permutations", 0]
    assert run("evaluate", tmp_path, *PATTERN, *options, "-o", tmp_path) == 0
    assert "SDGCoupling" in results(tmp_path)["model"]
