import io
import json
import shlex
from dataclasses import replace

import pandas as pd
import pytest
from event_studies import write_bids, write_nights
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression

from skbrainheart import load_model, read_dataset
from skbrainheart.cli import main
from skbrainheart.cli._examples import EXAMPLES
from skbrainheart.cli._parser import build_parser
from skbrainheart.model_selection import compare
from skbrainheart.pipelines import predict_recordings

from helpers import feature_study

EPOCHS = "--events go,stop --tmin 0 --tmax 2"
pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("studies")
    write_bids(root / "bids")
    return root


@pytest.fixture
def run(root, monkeypatch, capsys):
    """The exit status, the output and the messages of a command."""
    monkeypatch.chdir(root)

    def run(command):
        capsys.readouterr()
        return main([*shlex.split(command), "--quiet"]), *capsys.readouterr()

    return run


def results(folder):
    return json.loads((folder / "results.json").read_text("utf-8"))


def test_a_bids_study_goes_to_its_reports_in_one_command(run, root):
    status, _, said = run(f"evaluate bids {EPOCHS} --target trial_type,group,side --permutations 39 -o out")
    event, group, control = (results(root / "out" / name) for name in ("trial_type", "group", "side"))
    assert (status, said) == (0, "")
    assert (event["outcome"], event["design"]["unit"], event["n_rows"]) == ("predicts", "trial", 120)
    assert (group["outcome"], group["design"]["unit"]) == ("predicts", "subject")
    assert control["outcome"] == "no_evidence"
    for found, band in ((event, "alpha"), (group, "theta")):
        assert band in next(row["feature"] for row in found["importances"] if row["kind"] == "feature")
    features = [row["feature"] for row in event["importances"] if row["kind"] == "feature"]
    assert all(name.removeprefix("bandpower__").startswith(("Fz_", "Cz_")) for name in features)


def test_bad_input_is_named_and_the_comparison_goes_on(run, root):
    (root / "sheet.csv").write_text("id,site\n" + "".join(f"{n},<b>{n % 3}\n" for n in range(1, 10)))
    status, _, said = run(
        "evaluate bids --events go,stop,<i>nogo --tmin -2.5 --tmax 0.5 --participants sheet.csv --confounds site "
        "--where subject!=1,2,3 --target group --compare bandpower,bandpower_ratios --permutations 0 -o both"
    )
    found, page = results(root / "both"), (root / "both" / "report.html").read_text("utf-8")
    assert status == 0
    assert "No event is named '<i>nogo'" in said
    assert "sheet.csv has no row for subject 10" in said
    assert "at 2 s of sub-04_task-stop" in said
    assert found["design"]["levels"] == {"subject": 6, "trial": 66, "row": 66}
    assert {finding["code"] for finding in found["findings"]} >= {
        "unknown_event",
        "not_in_sheet",
        "recordings_left_out",
    }
    assert "&lt;i&gt;nogo" in page
    assert "<i>" not in page
    for row in found["models"]:
        assert results(root / "both" / row["folder"])["score"] == row["score"]


def test_a_model_of_epochs_cuts_them_again(run, root):
    run(f"fit bids {EPOCHS} --where subject!=10 --target event -o stop.model")
    table = pd.read_csv(io.StringIO(run("predict stop.model bids --where subject=10")[1]))
    assert len(table) == 12
    assert (table["predicted"] == table["trial_type"]).all()
    in_python = predict_recordings(load_model(root / "stop.model"), read_dataset(root / "bids").iloc[-1:])
    assert in_python["probability_stop"].tolist() == pytest.approx(table["probability_stop"].tolist())
    assert "fitted with --tmax 2" in run("predict stop.model bids --tmax 3")[2]


def test_a_model_of_sleep_stages_needs_no_hypnogram_to_predict(run, root):
    write_nights(root / "sleep", 2)
    study = "sleep --pattern {subject}.edf"
    run(f"fit {study} --where subject=1 --events {{subject}}_stages.txt --window 30 --target event -o sleep.model")
    table = pd.read_csv(io.StringIO(run(f"predict sleep.model {study} --where subject=2")[1]))
    truth = (root / "sleep" / "02_stages.txt").read_text().split()
    assert (table["predicted"] == "REM").tolist() == [stage == "REM" for stage in truth]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tmin 0 --tmax 1", "need --events"),
        ("--events go --tmax 1", "both --tmin and --tmax"),
        (f"{EPOCHS} --between a,b", "Give one kind"),
        (f"{EPOCHS} --where load=1", "names no column"),
        (f"{EPOCHS} --compare bandpower", "two or more"),
    ],
)
def test_a_mistake_gives_one_line(run, flags, message):
    status, _, said = run(f"evaluate bids --where subject=1,2 --target group {flags}")
    assert (status, said.count("\n")) == (2, 1)
    assert message in said


def test_each_help_ends_with_examples_that_parse(capsys):
    for command, examples in EXAMPLES.items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        shown = capsys.readouterr().out.split("examples:")[1].replace("\\\n", "")
        lines = [shlex.split(line)[1:] for line in shown.splitlines() if line.startswith("  skbrainheart")]
        assert [build_parser().parse_args(words).command for words in lines] == [command] * len(examples)


def test_a_comparisons_verdict_allows_for_the_choice_and_its_names_stay_text():
    X, y = feature_study(8, (2, 2), effect=8)
    found = compare({"<b>/..": LogisticRegression(), "guess": DummyClassifier()}, X, y, n_permutations=39)
    assert "predicts “label”" in found.verdict
    assert "higher than guess" in found.verdict
    assert "no evidence" in replace(found, best_pvalue=0.06).verdict
    assert [row["folder"] for row in found.to_dict()["models"]] == ["b", "guess"]
    assert "&lt;b&gt;/.." in found._repr_html_()
