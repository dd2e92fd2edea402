"""The flags that correct a design, and those for a baseline and a common rate."""

import json

import pandas as pd
import pytest

from skbrainheart.cli import main

from helpers import noise, sine, write_edf

QUICK = ["--features", "bandpower", "--window", 4]


def run(*words):
    return main([str(word) for word in words])


def evaluated(folder, *words):
    assert run("evaluate", *words, "--permutations", 19, "-o", folder) == 0
    return json.loads((folder / "results.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    """People differ a hundredfold in power, and alpha falls to a quarter in the task. Half have twice the rate."""
    folder, rows = tmp_path_factory.mktemp("study"), []
    for subject in range(12):
        for number, state in enumerate(["calm", "rest", "task"]):
            rate, name = 128 * (1 + subject // 6), f"{subject}_{state}.edf"
            eeg = sine(10, 24, rate, 1 if state == "task" else 2) + noise(24 * rate, seed=3 * subject + number)
            write_edf(folder / name, {"EEG Cz": (5 * 1.25**subject * eeg, rate, "uV")})
            rows.append((name, subject, state, subject // 2, subject // 6, "ab"[subject // 2 % 2], subject % 3))
    pd.DataFrame(rows, columns=["path", "subject", "state", "room", "device", "arm", "site"]).to_csv(
        folder / "study.csv", index=False
    )
    return folder / "study.csv"


def test_groups_blocks_and_confounds_reach_the_design(manifest, tmp_path, capsys):
    design = evaluated(tmp_path, manifest, *QUICK, "--target", "arm", "--groups", "Room")["design"]
    assert (design["unit"], design["levels"]["group"]) == ("group", 6)
    assert design["words"] in capsys.readouterr().out
    saved = evaluated(tmp_path, manifest, *QUICK, "--target", "arm", "--confounds", "site,device")
    assert saved["design"]["confounds"] == ["site", "device"]
    assert list(saved["scores"]) == ["score", "confounds_alone", "gain"]
    assert evaluated(tmp_path, manifest, *QUICK, "--target", "state", "--blocks", "state")["design"]["unit"] == "block"
    assert run("evaluate", manifest, "--target", "arm", "--confounds", "age") != 0
    assert "'age' is no column" in capsys.readouterr().err


def test_resample_lifts_the_problem_of_two_rates(manifest, tmp_path):
    def severity(*words):
        saved = evaluated(tmp_path, manifest, "--target", "device", "--features", "complexity", "--window", 4, *words)
        return next(finding["severity"] for finding in saved["findings"] if finding["code"] == "stored_rate")

    assert (severity(), severity("--resample", 128)) == ("problem", "warning")


@pytest.mark.parametrize("baseline", ["calm", "*_calm*", "calm:4-24"])
def test_a_baseline_lets_a_kept_model_judge_one_recording(manifest, tmp_path, capsys, baseline):
    rows = pd.read_csv(manifest).assign(path=lambda rows: [manifest.parent / name for name in rows.path])
    rows["label"] = rows.state.where(rows.state != "calm")
    rows.query("subject < 11").to_csv(tmp_path / "old.csv", index=False)
    rows.query("subject == 11 and state != 'rest'").to_csv(tmp_path / "new.csv", index=False)
    words = [tmp_path / "old.csv", *QUICK, "--target", "label", "--baseline", baseline]
    saved = evaluated(tmp_path, *words)
    assert saved["score"] > 0.9 > saved["scores"]["unscaled"]["value"]
    assert saved["outcome"] == "predicts"

    assert run("fit", *words, "-o", tmp_path / "m.model") == 0
    assert run("predict", tmp_path / "m.model", tmp_path / "new.csv", "-o", tmp_path / "p.csv") == 0
    calls = pd.read_csv(tmp_path / "p.csv").groupby("state").predicted.agg(pd.Series.mode)
    assert calls.to_dict() == {"calm": "rest", "task": "task"}

    rows.query("subject == 11 and state == 'task'").to_csv(tmp_path / "new.csv", index=False)
    assert run("predict", tmp_path / "m.model", tmp_path / "new.csv") != 0
    assert "baseline" in capsys.readouterr().err
