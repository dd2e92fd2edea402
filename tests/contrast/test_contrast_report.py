"""What a contrast writes and draws, its command, and its part in an evaluation."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.metrics import precision_recall_fscore_support
from studies import plus, study

from skbrainheart import evaluate
from skbrainheart.cli import main
from skbrainheart.datasets import simulate_study
from skbrainheart.model_selection._contrast._paper_table import digits_for, number
from skbrainheart.stats import contrast
from skbrainheart.viz import plot_feature, plot_forest

from helpers import write_study

HOSTILE = "<script>alert(1)</script>$x"


@pytest.mark.parametrize("kind", ["three classes", "by", "rating"])
def test_the_files_hold_the_result_and_users_text_stays_text(kind, tmp_path):
    rows, X = study(n_features=4, subject=12, run=3, window=2)
    X = plus(X, 3 * rows.run).set_axis(["Fz_alpha", "C3_alpha", "O2_alpha", HOSTILE], axis=1)
    names = np.array(["=1+1", HOSTILE, "z"])[rows.run]
    y = rows.run + rows.subject * 1.5 if kind == "rating" else names
    by = rows.subject % 2 if kind == "by" else None
    result = contrast(X, y, by=by, classes=["=1+1", "z"] if kind == "by" else None, n_permutations=99)
    page = result.save(tmp_path).read_text("utf-8")
    assert "<script" not in page and all(f'id="{name}"' in page for name in ("forest", "people", "maps", "table"))
    stored = json.loads((tmp_path / "results.json").read_text("utf-8"))
    assert [row["adjusted"] for row in stored["features"]] == result["adjusted"].tolist()
    numbers = pd.read_csv(tmp_path / "contrast.csv")
    assert set(numbers["question"]) == {result.settings["question"], *result.related}
    assert numbers["difference"].dropna().iloc[0] == approx(result["difference"].iloc[0])
    table = pd.read_csv(tmp_path / "table.csv", dtype=str, encoding="utf-8-sig").fillna("")
    assert not any(text.startswith(("=", "-", "+")) for text in [*table.columns, *table.to_numpy().ravel()])


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [(-136.4, 93, "−136"), (0.7241, 0.72, "0.72"), (-0.0001, 0.5, "0.00"), (3.217e-11, 2e-11, "3.2e−11")],
)
def test_figures_are_rounded_by_their_interval(value, width, text):
    assert number(value, digits_for(width)) == text


def test_the_plots_draw_the_results_own_numbers():
    rows, X = study(subject=12, run=2, window=2)
    result = contrast(plus(X, 5 * rows.run), rows.run)
    points = plot_forest(result).collections[-1]
    assert points.get_offsets()[:, 0].tolist() == result["effect_size"].tolist()
    assert [tuple(colour) != (1, 1, 1, 1) for colour in points.get_facecolors()] == [True, False, False]
    drawn = np.concatenate([own.get_offsets()[:, 0] for own in plot_feature(result, "x0").collections])
    assert set(result.people["x0"]) <= set(drawn)


def test_the_command_finds_the_simulated_effect_and_names_a_mistake(tmp_path, capsys):
    write_study(tmp_path, simulate_study(8, duration=20, effect=3, random_state=0))
    words = ["contrast", str(tmp_path), "--pattern", "{subject}_{label}.edf", "--target", "label", "--no-cache"]
    assert main([*words, "--features", "hrv", "--classes", "task,rest", "-o", str(tmp_path / "out")]) == 0
    assert "differ between “task” and “rest”" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out" / "contrast.csv", index_col="feature").loc["HRV_MeanNN", "low"] > 0
    assert main([*words, "--classes", "rest,nap"]) == 2
    assert "no class 'nap'" in capsys.readouterr().err


def test_an_evaluation_tells_which_way_its_features_differ():
    rows, X = study(subject=12, run=2, window=3)
    X = plus(plus(X, 4 * rows.run), -4 * rows.run, "x1")
    result = evaluate(RidgeClassifier(), X, rows.run, n_permutations=0)
    assert result.differences["difference"].tolist() == approx(contrast(X, rows.run)["difference"].tolist())
    stored = {row["feature"]: row for row in result.to_dict()["differences"]}
    assert stored["x1"]["high"] < 0 < stored["x0"]["low"]
    rated = evaluate(Ridge(), X, rows.run + 1.5 * rows.subject, n_permutations=0)
    assert set(rated.differences.index.get_level_values("comparison")) == {"within people", "between people"}
    assert rated.class_scores is None


def test_the_scores_of_each_class_are_scikit_learns():
    rows, X = study(subject=15, run=3, window=3)
    y = np.array(["b", "a", "c"])[np.minimum(rows.run + (rows.window == 0), 2)]
    result = evaluate(RidgeClassifier(class_weight="balanced"), plus(X, 2 * rows.run), y, n_permutations=0)
    expected = precision_recall_fscore_support(result.predictions.true, result.predictions.predicted)[:3]
    scores = result.class_scores
    assert scores["value"].tolist() == approx(np.transpose(expected).ravel())
    assert ((scores["low"] < scores["value"]) & (scores["value"] < scores["high"])).all()
    never = evaluate(DummyClassifier(), X, y, n_permutations=0).class_scores.loc["b", "value"]
    assert np.isnan(never["precision"]) and never["recall"] == never["f1"] == 0
