"""How a study is understood, and what its labels may be exchanged for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import detrend
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.tree import DecisionTreeClassifier

from skbrainheart import evaluate
from skbrainheart.model_selection._design._design import design_of
from skbrainheart.model_selection._study._inputs import make_study

from helpers import grid, indexed, noise, severities


def described(rows, y, *levels, **options):
    X = indexed(rows, noise(len(rows), 2), *levels)
    return evaluate(DummyClassifier(), X, np.asarray(y), n_permutations=0, **options).design


def test_the_unit_is_the_coarsest_level_with_one_label():
    rows = grid(subject=12, session=2, file=2, window=2)
    units = {
        "subject": rows.subject % 2,
        "session": (rows.subject + rows.session) % 2,
        "recording": (rows.subject + rows.file) % 2,
    }
    for unit, y in units.items():
        design = described(rows, y, "session")
        assert (design.unit, design.varies) == (unit, "between" if unit == "subject" else "within")
    assert design.levels == {"subject": 12, "session": 24, "recording": 48, "row": 96}
    rooms = rows.subject.to_numpy() // 2
    assert described(rows, rooms % 2, groups=rooms).unit == "group"


def test_trials_in_runs_are_told_from_shuffled_ones_and_the_user_has_the_last_word():
    rows = grid(subject=10, trial=24)
    in_runs = (rows.trial // 6 + rows.subject) % 2
    assert described(rows, in_runs, "trial").unit == "run of trials"
    assert described(rows, (rows.trial + rows.subject) % 2, "trial").unit == "trial"
    assert described(rows, in_runs, "trial", blocks=rows.trial.to_numpy() // 3).unit == "block"
    with pytest.raises(ValueError, match="varies inside a block"):
        described(rows, in_runs, blocks=rows.trial.to_numpy() // 12)


@pytest.mark.parametrize(
    "names",
    [
        *([1, 2], ["ses-9", "ses-10"], ["pre", "post"], ["baseline", "week 2"], ["day7", "month1"]),
        *(["2020-9-30", "2020-10-01"], pd.to_datetime(["2020", "2021"])),
    ],
)
def test_the_order_is_read_from_sessions(names):
    rows = grid(subject=10, visit=2, window=2)
    rows["session"] = np.asarray(names)[rows.visit]
    shuffled = rows.sample(frac=1, random_state=0)
    design = described(shuffled, shuffled.visit, "session")
    assert design.fixed_order is True
    assert design.rows.label.tolist() == rows.visit.tolist()
    assert described(rows, (rows.visit + rows.subject) % 2, "session").fixed_order is False
    assert described(rows, rows.visit).fixed_order is None


@pytest.mark.parametrize("names", [["25/01/2023", "01/02/2023"], ["25 Jan", "1 Feb"], ["drug", "placebo"]])
def test_names_that_tell_no_order_are_not_guessed_at(names):
    rows = grid(subject=10, visit=2, window=2)
    assert described(rows.assign(session=np.array(names)[rows.visit]), rows.visit, "session").fixed_order is None


def test_a_column_of_the_design_is_no_feature():
    rows = grid(subject=12, session=2, window=3)
    X = indexed(rows, noise(72, 2)).assign(session=rows.session.to_numpy())
    result = evaluate(RidgeClassifier(), X, rows.session.to_numpy(), n_permutations=0)
    assert sorted(result.importances.index) == ["f0", "f1"]
    assert (result.design.unit, severities(result)["design_columns"]) == ("session", "note")


@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (3, "predicts")])
def test_a_trial_with_more_controls_than_treated_allows_for_time(effect, outcome):
    rows = grid(subject=30, session=2, window=2)
    y = ((rows.subject < 13) * rows.session).to_numpy()
    X = indexed(rows, noise(120, 2) + (4 * rows.session.to_numpy() + effect * y)[:, None], "session")
    assert evaluate(RidgeClassifier(class_weight="balanced"), X, y, n_permutations=19).outcome == outcome


def test_a_tree_cannot_fold_a_drift_into_a_mirrored_order_but_may_use_the_spread():
    def outcome(y, values):
        return evaluate(DecisionTreeClassifier(max_depth=2), indexed(rows, values), y, n_permutations=19).outcome

    rows = grid(subject=16, window=24)
    mirrored, alternating = np.isin(rows.window // 6, [1, 2]) * 1, rows.window.to_numpy() // 6 % 2
    assert outcome(mirrored, noise(384, 2) + rows[["window"]].to_numpy() / 2) == "no_evidence"
    assert outcome(alternating, noise(384, 2) * (1 + 4 * alternating[:, None])) == "predicts"


def test_ratings_that_mostly_rise_with_time_are_tested_on_what_is_left():
    rows = grid(subject=20, session=4, window=1)
    X = indexed(rows, noise(80, 2) + 2 * rows[["session"]].to_numpy(), "session")
    result = evaluate(Ridge(), X, 2 * rows.session.to_numpy() + 0.4 * noise(80, seed=1), n_permutations=39)
    assert result.score > 0.7
    assert result.outcome == "no_evidence"


@given(st.integers(0, 10**6), st.sampled_from(["subject", "session", "recording", "trial"]), st.integers(2, 3))
def test_a_permutation_never_splits_a_unit_or_leaves_a_site(seed, level, n_classes):
    rng, rows = np.random.default_rng(seed), grid(subject=12, session=2, file=2, trial=3)
    rows = rows[rng.random(48)[rows.recording] > 0.2]
    units = rows.groupby(["subject", level] if level != "trial" else ["recording", "trial"]).ngroup().to_numpy()
    y, site = rng.permutation(np.arange(units.max() + 1) % n_classes)[units], rows.subject.to_numpy() % 2
    if pd.Series(y).groupby(site).nunique().max() == 1:
        return
    X = indexed(rows, noise(len(rows), 1), "session", "trial")
    study = make_study(DummyClassifier(), X, y, None, needs_groups=True, seed=0, confounds=site)
    moved = pd.Series(design_of(study).scheme.permuted(rng))
    assert moved.groupby(units).nunique().max() == 1
    assert set(zip(site, moved, strict=True)) == set(zip(site, y, strict=True))


def test_one_person_in_both_classes_leaves_a_study_of_patients_testable():
    rows = grid(subject=24, run=2, window=2)
    y = (rows.subject % 2 ^ (rows.subject == 0) & rows.run).to_numpy()
    result = evaluate(RidgeClassifier(), indexed(rows, noise(96, 2) + 2 * y[:, None]), y, n_permutations=19)
    assert (result.outcome, result.design.varies) == ("predicts", "both")


@pytest.mark.parametrize("model", [RidgeClassifier(), DecisionTreeClassifier(max_depth=1)], ids=["linear", "tree"])
@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (2, "predicts")])
def test_in_a_fixed_order_only_a_step_beyond_the_drift_predicts(model, effect, outcome):
    rows = grid(subject=16, window=20)
    y = (rows.window >= 10).to_numpy() * 1
    X = indexed(rows, noise(320, 2) + (rows.window.to_numpy() / 5 + effect * y)[:, None])
    result = evaluate(model, X, y, n_permutations=19)
    assert result.tests["labels"].pvalue == 0.05  # permutations alone are fooled
    assert result.outcome == outcome
    assert "beyond a steady drift" in result.verdict
    assert severities(result)["fixed_order"] == "warning"


def test_a_fixed_order_without_a_measurable_drift_says_so():
    rows = grid(subject=12, session=2, window=1)
    X = indexed(rows, noise(24, 2) + 4 * rows[["session"]].to_numpy(), "session")
    result = evaluate(RidgeClassifier(), X, rows.session.to_numpy(), n_permutations=19)
    assert result.outcome == "predicts"
    assert "beyond" not in result.verdict
    assert any("No drift can be estimated" in finding.message for finding in result.findings)


@pytest.mark.parametrize("holds", ["within", "between", "neither"])
def test_ratings_are_tested_within_and_between_people(holds):
    rows = grid(subject=20, trial=12)
    level, own, trend = noise(20, seed=11)[rows.subject], noise(240, seed=12), rows.trial.to_numpy() / 4
    carried = {"within": own, "between": level, "neither": 0 * own}[holds]
    X = indexed(rows, 0.5 * noise(240, 2, seed=13) + np.c_[carried, trend])
    result = evaluate(Ridge(), X, 2 * level + own + trend, n_permutations=39)
    assert [name for name, test in result.tests.items() if test.pvalue <= 0.025] == [holds] * (holds != "neither")
    assert result.outcome == ("no_evidence" if holds == "neither" else "predicts")

    both = result.predictions[["true", "predicted"]]
    assert result.scores.value["between"] == pytest.approx(both.groupby("subject").mean().corr().iloc[0, 1])
    detrended = np.concatenate([detrend(own, axis=0) for _, own in both.groupby("subject")])
    assert result.scores.value["within"] == pytest.approx(np.corrcoef(detrended.T)[0, 1])


def test_trials_that_are_counted_anew_in_unnamed_blocks_are_tested_as_blocks():
    rows = grid(subject=8, part=4, trial=12)
    rows["onset"], y = 12.0 * rows.part + rows.trial, (rows.subject + rows.part // 2 + rows.part) % 2
    X = pd.DataFrame(noise(len(rows), 2), pd.MultiIndex.from_frame(rows[["subject", "onset", "trial"]]))
    counted = evaluate(DummyClassifier(), X, y.to_numpy(), n_permutations=0).design
    assert counted.unit == "run of trials"
