"""What else may explain a label: named confounds, the table's other columns, and how the files were stored."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skbrainheart import Signal, evaluate, make_table, read_dataset
from skbrainheart.features import BandPower, Complexity
from skbrainheart.model_selection import audit, permutation_test
from skbrainheart.preprocessing import Resample

from helpers import grid, indexed, noise, severities, write_edf

ROWS = grid(subject=60, window=2)
SITE = (ROWS.subject // 30).to_numpy()
PATIENT = (ROWS.subject % 30 < 6 + 18 * SITE).to_numpy() * 1  # 80% come from the second site


def two_sites(effect):
    values = noise(60, 2, seed=1)[ROWS.subject] + np.c_[6 * SITE, effect * PATIENT]
    return indexed(ROWS, values + 0.1 * noise(120, 2))


@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (4, "predicts")])
def test_only_an_effect_beyond_the_site_predicts(effect, outcome):
    X = two_sites(effect)
    assert permutation_test(RidgeClassifier(), X, PATIENT, n_permutations=39).pvalue == 0.025
    result = evaluate(RidgeClassifier(), X.assign(site=SITE), PATIENT, confounds="site", n_permutations=39)
    assert result.outcome == outcome
    assert sorted(result.importances.index) == ["f0", "f1"]
    assert result.scores.value["confounds_alone"] == pytest.approx(0.8)
    assert result.scores.value["gain"] == pytest.approx(result.score - 0.8)
    assert (result.scores.low["gain"] > 0) == bool(effect)
    framed = permutation_test(RidgeClassifier(), X, PATIENT, confounds=pd.DataFrame({"s": SITE}), n_permutations=39)
    assert framed.pvalue == result.pvalue


@pytest.mark.parametrize("model", [RidgeClassifier(), Ridge()], ids=["classes", "number"])
@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (3, "predicts")])
def test_only_an_effect_beyond_age_predicts(model, effect, outcome):
    age, own = noise(2, 60, seed=2)[:, ROWS.subject]
    y = age + own if isinstance(model, Ridge) else (age + own > 0) * 1
    X = indexed(ROWS, np.c_[3 * age, effect * y] + noise(60, 2, seed=3)[ROWS.subject] + 0.1 * noise(120, 2))
    assert evaluate(model, X, y, n_permutations=39).outcome == "predicts"
    assert evaluate(model, X, y, confounds={"age": age}, n_permutations=39).outcome == outcome


@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (2, "predicts")])
def test_a_confound_that_changes_within_people(effect, outcome):
    rows = grid(subject=16, trial=20)
    y = (noise(320, seed=4) > 0) * 1
    movement = y + 0.7 * noise(320, seed=5)
    X = indexed(rows, np.c_[2 * movement, effect * y] + noise(320, 2), "trial").assign(movement=movement)
    assert evaluate(RidgeClassifier(), X, y, confounds="movement", n_permutations=39).outcome == outcome


@pytest.mark.parametrize(
    ("confounds", "message"),
    [
        ("clinic", "'clinic' is no column"),
        ({"site": np.ones(120)}, "cannot explain anything"),
        ({"site": np.where(ROWS.subject == 7, np.nan, SITE)}, "missing for subject 7"),
        ({"site": np.array(["a", "b"])[PATIENT]}, "no test can tell the two apart. That takes people"),
        ({"age": ROWS.subject.astype(str).replace("59", "90+")}, "holds numbers, and also '90\\+'"),
        ({"day": (ROWS.subject % 28 + 1).astype(str) + "/01/2024"}, "Write them as 2024-01-31"),
        ({"site": SITE[:10]}, "one value per row"),
    ],
)
def test_a_bad_confound_is_refused_with_a_remedy(confounds, message):
    with pytest.raises(ValueError, match=message):
        evaluate(RidgeClassifier(), two_sites(0), PATIENT, confounds=confounds)


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("place", ROWS.subject % 8, "8 levels"),
        ("site_id", ROWS.subject % 20, "20 levels"),
        ("pair", (ROWS.subject % 30).astype("category"), "30 levels"),
        ("age", (ROWS.subject % 30).astype(str) + ",5", "a quantity"),
        ("day", "2024-01-" + (ROWS.subject % 19 + 10).astype(str), "a quantity"),
    ],
)
def test_the_design_says_how_a_confound_was_read(name, values, kind):
    result = evaluate(RidgeClassifier(), two_sites(0), PATIENT, confounds={name: values}, n_permutations=0)
    assert f"{name} ({kind})" in result.design.words


@pytest.mark.parametrize(("effect", "outcome"), [(0, "no_evidence"), (3, "predicts")])
def test_a_state_that_patients_are_in_more_often(effect, outcome):
    rows = grid(subject=40, window=10)
    y = rows.subject.to_numpy() % 2
    drowsy = np.random.default_rng(0).random(400) < 0.1 + 0.3 * y
    X = indexed(rows, np.c_[4 * drowsy, effect * y] + noise(400, 2))
    assert evaluate(RidgeClassifier(), X, y, confounds={"drowsy": drowsy}, n_permutations=19).outcome == outcome


def test_a_column_that_nobody_named_is_audited():
    def found(effect, site):
        X = two_sites(effect).assign(site=site).set_index("site", append=True)
        return severities(evaluate(RidgeClassifier(), X, PATIENT, n_permutations=0)).get("other_column")

    assert found(0, SITE) == "problem"
    assert found(4, SITE) == "warning"
    assert found(4, ROWS.subject.to_numpy() % 2) is None


def test_a_rate_that_goes_with_the_label_is_a_problem_only_where_it_changes_the_features():
    signals = [Signal(noise(8 * rate, seed=number), rate, unit="V") for number, rate in enumerate([128, 256] * 6)]
    X = make_table(eeg=signals, subject=range(12), label=["a", "b"] * 6)

    def found(*steps, y="label"):
        findings = audit(make_pipeline(*steps, RidgeClassifier()), X, y)
        return [(finding.code, finding.severity) for finding in findings if "rate" in finding.code]

    assert found(Complexity(["perm_entropy"])) == [("stored_rate", "problem")]
    assert found(Resample(128), Complexity(["perm_entropy"])) == [("stored_rate", "warning")]
    assert found(Complexity(["perm_entropy"]), y=np.arange(12) // 6) == [("mixed_rates", "warning")]


@pytest.mark.filterwarnings("ignore")
def test_files_of_one_class_without_a_unit_cannot_be_trusted(tmp_path):
    for number in range(12):
        samples, unit = 20 * noise(1024, seed=number), ["uV", ""][number % 2]
        write_edf(tmp_path / f"{number}_{number % 2}.edf", {"EEG Cz": (samples, 128, unit)})
    model = make_pipeline(BandPower("log"), StandardScaler(), LogisticRegression())
    result = evaluate(model, read_dataset(tmp_path, "{subject}_{label}.edf"), "label", n_permutations=0)
    assert (result.score, result.outcome) == (1, "untrustworthy")
    assert severities(result)["stored_unit"] == "problem"
