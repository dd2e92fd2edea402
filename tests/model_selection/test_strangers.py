"""Strangers' hearts: who gets whose, which steps see it, and what the true pairing is found to add."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.compose import make_column_transformer
from sklearn.ensemble import VotingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, LeaveOneGroupOut
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from skbrainheart import Beats, Signal, evaluate, extract_features, make_epochs, make_table, make_windows
from skbrainheart._data._cells import identity, is_window, source_of, whole_of
from skbrainheart._data._strangers import moved
from skbrainheart._runtime import _cache
from skbrainheart._runtime._jobs import JobOptions
from skbrainheart.base import BaseBeatStage, BaseFeaturizer, BaseTableStage, Reads
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.coupling import SDGCoupling
from skbrainheart.datasets import simulate_sdg
from skbrainheart.model_selection import audit, compare
from skbrainheart.model_selection._design._plan import make_plan
from skbrainheart.model_selection._evaluation import _pairing
from skbrainheart.model_selection._strangers._matching import NOBODY, pairings, rows_of
from skbrainheart.model_selection._strangers._model import for_strangers
from skbrainheart.model_selection._strangers._tables import with_strangers
from skbrainheart.model_selection._study._inputs import make_study
from skbrainheart.preprocessing import GroupScaler

pytestmark = pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")


class Together(BaseFeaturizer):
    """The correlation of EEG and ECG, and the ECG's mean, which is of the heart alone."""

    reads = Reads("eeg", needs=("ecg",))
    names = ("correlation", "level")
    pairs_brain_with_heart = True

    def compute_row(self, eeg, ecg, *, measures, why):
        heart = np.interp(eeg.times, ecg.times, ecg.data[0], left=np.nan, right=np.nan)
        both = ~np.isnan(heart)
        if not both.any():
            return [np.nan] * len(measures)
        return {"correlation": np.corrcoef(eeg.data[0, both], heart[both])[0, 1], "level": ecg.data.mean()}


def toy(coupling=0.0, level=0.0, n_people=10, labels=(0, 1), seconds=lambda *_: 12, t0=lambda *_: 0, seed=0):
    """Per unit of label, the EEG takes in more of the ECG, or the ECG's level rises."""
    rng, rows = np.random.default_rng(seed), []
    for person in range(n_people):
        for label in labels(person) if callable(labels) else labels:
            brain, heart = rng.normal(size=(2, 10 * seconds(person, label)))
            eeg, ecg = (
                Signal(data, 10, t0=t0(person, label))
                for data in (brain + coupling * label * heart, heart + level * label)
            )
            rows.append(
                make_table(eeg=eeg, ecg=ecg, subject=f"s{person:02}", recording=f"{person}-{label}", label=label)
            )
    return pd.concat(rows)


def model_of(*steps, last=None):
    steps = steps or (Together(),)
    return make_pipeline(*steps, last or LogisticRegression(C=100)).set_output(transform="pandas")


def run(X, model=None, **options):
    return evaluate(model or model_of(), X, "label", **{"n_permutations": 0, "n_pairings": 1, **options})


def codes(result):
    return {finding.code for finding in result.findings}


def matched(X, model=None, count=3, groups=None, cv=None):
    study = make_study(model or model_of(), X, "label", groups, needs_groups=True, seed=0)
    plan = make_plan(study, cv, None, JobOptions())
    rows = rows_of(plan.study)
    return plan, rows, list(pairings(plan, rows, count))


@pytest.fixture(scope="module")
def coupled():
    return make_windows(toy(coupling=2), 4)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-1e4, 1e4).filter(lambda offset: abs(offset) > 1e-3))
def test_moving_shifts_the_clock_of_the_whole_recording_and_nothing_else(offset):
    signal, beats = Signal(np.arange(100.0), 10, t0=3).crop(5, 8), Beats(np.arange(12.0)).crop(2.5, 6.5)
    for cell in (signal, beats):
        new = moved(cell, offset)
        np.testing.assert_allclose(new.times - offset, cell.times, atol=1e-9)
        np.testing.assert_allclose(np.subtract(whole_of(new).span, offset), whole_of(cell).span, atol=1e-9)
        assert identity(new) == identity(pickle.loads(pickle.dumps(moved(cell, offset)))) != identity(cell)
    assert np.shares_memory(moved(signal, offset).data, signal.data)


def sdg_study(seed, coupling=0.0, faster=1.0, louder=1.0):
    rng, rows = np.random.default_rng(seed), []
    for person, label in np.ndindex(12, 2):
        row = simulate_sdg(200, heart_to_brain=coupling * label, ch_names=["Fz"], sfreq=80, random_state=rng).iloc[0]
        rate, gain = (faster, louder) if label else (1, 1)
        eeg = Signal(gain * row.eeg.data, 80, ["Fz"], unit="V").crop(0, 160)
        beats = Beats(row.beats.times / rate, span=(0, 200)).crop(0, 160)
        rows.append(make_table(eeg=eeg, beats=beats, subject=f"s{person}", recording=str(label), label=label))
    return pd.concat(rows)


def test_coupling_that_alone_differs_is_all_gain():
    slopes = SDGCoupling(["HF_to_alpha_slope"], bands=["alpha"], output="z", n_surrogates=19)
    result = run(make_windows(sdg_study(0, coupling=3), 40), model_of(slopes, SimpleImputer()), n_pairings=3)
    assert result.score > 0.7
    assert result.scores.loc["strangers", "value"] == pytest.approx(0.5, abs=0.1)
    assert result.scores.loc["pairing", "low"] > 0
    assert "so the true pairing adds +0." in result.verdict
    assert "no_pairing_gain" not in codes(result)


def test_band_power_that_alone_differs_is_no_evidence_of_coupling(tmp_path):
    model = model_of(SDGCoupling(bands=["alpha"]), StandardScaler())
    result = run(sdg_study(0, louder=3), model, n_permutations=19)
    assert result.outcome == "predicts"
    assert result.scores.loc["strangers", "value"] > 0.85
    assert "the score is no evidence of coupling" in result.verdict
    assert "no_pairing_gain" in codes(result)
    assert "What the true pairing adds" in result.save(tmp_path).read_text(encoding="utf-8")
    saved = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert saved["scores"]["pairing"]["low"] <= 0


def test_a_heart_rate_that_alone_differs_shows_no_gain_in_most_studies():
    model = model_of(SDGCoupling(bands=["alpha"]), GroupScaler())
    results = [run(sdg_study(seed, faster=1.2), model) for seed in range(3)]
    assert all(result.score > 0.8 for result in results)
    assert sum("no_pairing_gain" in codes(result) for result in results) >= 2


def test_the_gain_is_the_difference_of_the_two_scores(coupled):
    result = run(coupled, n_pairings=3, cv=2)
    score, strangers, gain = result.scores.loc[["score", "strangers", "pairing"], "value"]
    assert gain == pytest.approx(score - strangers)
    assert result.sections["strangers"].values["pairings"] == 3


class Marked(BaseTableStage):
    """It changes the EEG by the heart, as cleaning does."""

    def _new_cells(self, table, cells):
        pairs = zip(cells, table["beats"], strict=True)
        return [Signal(eeg.data + beats.rr_ms.mean() / 1000, 10, t0=eeg.t0) for eeg, beats in pairs]


class Found(BaseBeatStage):
    def find_beats(self, cell):
        return Beats(cell.t0 + np.arange(0.1, cell.duration, cell.data[0, 0] or 0.5))


class Whose(BaseFeaturizer):
    reads = Reads("eeg", needs=("beats",))
    names = ("eeg", "interval")
    pairs_brain_with_heart = True

    def compute_row(self, eeg, beats, *, measures, why):
        return [eeg.data.mean(), beats.rr_ms.mean() / 1000]


def test_only_the_coupling_step_sees_the_stranger_whatever_the_clocks_and_rates():
    intervals = np.linspace(0.6, 1.1, 12)
    rows = [
        make_table(
            eeg=Signal(np.zeros(120), 10, t0=7.3 * n),
            ecg=Signal(np.full(12 * (10 + n), interval), 10 + n, [f"lead{n}"], t0=7.3 * n),
            subject=f"s{n // 2}",
            recording=str(n),
            label=n % 2,
        )
        for n, interval in enumerate(intervals)
    ]
    X = make_windows(pd.concat(rows), 4)
    model = model_of(Found(), Marked(), make_union(Whose(), HRVFeatures(["MeanNN"])))
    _, rows, (donors, *_) = matched(X, model)
    table, _ = with_strangers(rows.table, rows, donors)
    cleaned, coupled, hrv = extract_features(for_strangers(model)[:-1], table).to_numpy().T
    own = np.repeat(intervals, 3)
    np.testing.assert_allclose([cleaned, hrv / 1000, coupled], [own, own, own[donors]], atol=1e-5)
    hearts = table["stranger's ecg"]
    assert all(map(is_window, hearts))
    assert len({id(source_of(cell)) for cell in hearts}) == 12
    np.testing.assert_allclose([cell.span for cell in hearts], [cell.span for cell in table["eeg"]], atol=0.06)


def test_a_stranger_is_one_other_person_of_the_same_fold_and_label_and_serves_once():
    plan, _, found = matched(make_windows(toy(n_people=20), 4))
    subjects, y = plan.study.subjects, plan.study.y
    assert len({tuple(donors) for donors in found}) == 3
    for donors in found:
        assert sorted(donors) == list(range(len(y)))
        assert np.all((y[donors] == y) & (subjects[donors] != subjects))
        assert len(set(zip(subjects, subjects[donors], strict=True))) == 20
        assert all(set(donors[test]) == set(test) for _, test in plan.splitter.observed)


def test_a_stranger_is_from_another_family_or_another_fold_where_need_be():
    X = toy(n_people=20)
    families = np.arange(40) // 4
    assert all(np.all(families[donors] != families) for donors in matched(X, groups=families, count=2)[2])
    assert all(sorted(donors) == list(range(40)) for donors in matched(X, cv=LeaveOneGroupOut())[2])


def test_epochs_get_a_strangers_epoch_of_their_label_with_its_event_in_place():
    rng, table = np.random.default_rng(0), toy(labels=[0], seconds=lambda *_: 30).drop(columns="label")
    events = {
        name: pd.DataFrame({"onset": 4.0 * np.arange(6) + rng.integers(0, 3, 6), "label": rng.permutation(6) % 2})
        for name in table.index.get_level_values("recording")
    }
    X = make_epochs(table, events, 0, 2)
    plan, rows, (donors, *_) = matched(X)
    hearts = with_strangers(rows.table, rows, donors)[0]["stranger's ecg"]
    assert np.array_equal(plan.study.y[donors], plan.study.y)
    for heart, eeg, given_away in zip(hearts, X["eeg"], X["ecg"].iloc[donors], strict=True):
        assert heart.span == pytest.approx(eeg.span)
        assert np.array_equal(heart.data, given_away.data)
    assert "The label changes within recordings" in run(X).sections["strangers"].text


def test_a_rating_is_matched_closely():
    X = toy(level=3, n_people=30, labels=lambda person: [person / 10])
    plan, _, found = matched(X, model_of(last=LinearRegression()))
    y, donors = plan.study.y, found[0]
    assert np.abs(y[donors] - y)[donors != NOBODY].max() < y.std() / 3
    gain = run(X, model_of(last=LinearRegression())).scores.loc["pairing"]
    assert gain["value"] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("length", [4, None])
def test_what_only_the_swap_loses_is_no_gain(length):
    X = toy(level=3, seconds=lambda person, _: 8 + 4 * (person % 4), t0=lambda person, label: 100 * person + label)
    X.iloc[1, X.columns.get_loc("ecg")] = Signal(np.full(80, np.nan), 10, t0=1)
    X.iloc[4, X.columns.get_loc("ecg")] = None
    result = run(make_windows(X, length) if length else X, model_of(Together(["level"]), SimpleImputer()))
    assert result.scores.loc["pairing", "value"] == 0
    assert result.sections["strangers"].values["share_of_rows"] < 1
    assert "with the person's own on the same data" in result.verdict
    assert ("were cut" in result.sections["strangers"].text) == (length is None)


def test_the_baseline_gets_the_same_stranger():
    X = toy(level=3, labels=(0, -2, 2))
    heights = np.repeat(100 * np.arange(10), 3)
    X["ecg"] = [Signal(cell.data + height, 10) for cell, height in zip(X["ecg"], heights, strict=True)]
    X = make_windows(X, 3)
    result = run(X, model_of(Together(["level"]), GroupScaler(baseline="*-0")))
    assert "baseline" in codes(result)
    assert result.scores.loc["strangers", "value"] == pytest.approx(result.score, abs=0.05)
    assert result.score > 0.8


@pytest.mark.parametrize(
    "model",
    [
        GridSearchCV(model_of(), {"together__features": [["level"], ["correlation"]]}, cv=GroupKFold(2)),
        GridSearchCV(model_of(), {"together": [Together(["correlation"])]}, cv=GroupKFold(2)),
        VotingClassifier([("only", model_of())]),
        model_of(make_column_transformer((Together(), ["eeg", "ecg"]))),
    ],
    ids=["search", "grid of steps", "vote", "columns"],
)
def test_coupling_is_found_in_any_composition(model):
    result = run(make_windows(toy(coupling=2, n_people=6), 3), model, cv=2)
    assert result.score == 1
    assert result.scores.loc["strangers", "value"] < 0.75


def test_what_cannot_be_done_is_said():
    lonely = toy(coupling=2, n_people=7, labels=lambda person: [person // 3])
    arrays = np.random.default_rng(0).normal(size=(20, 2, 50))
    results = {
        "the class 2": run(lonely),
        "not a table": evaluate(
            model_of(Together(sfreq=10)), arrays, [0, 1] * 10, np.arange(20) // 2, n_permutations=0
        ),
    }
    for reason, result in results.items():
        assert reason in result.verdict
        assert "pairing_untested" in codes(result)
        assert "pairing" not in result.scores.index


def test_other_models_and_functions_try_no_strangers(coupled, monkeypatch):
    class Alone(Together):
        pairs_brain_with_heart = False

    monkeypatch.setattr(_pairing, "_comparisons", lambda *_: pytest.fail("strangers were tried"))
    results = [run(coupled, model_of(Alone())), run(coupled, n_pairings=0)]
    results += compare({"a": model_of(), "b": model_of()}, coupled, "label", n_pairings=0).results.values()
    assert not any("stranger" in result.verdict or result.sections for result in results)
    audit(model_of(), coupled, "label")
    with pytest.raises(ValueError, match="n_pairings is -1"):
        run(coupled, n_pairings=-1)


def test_results_pickle_also_from_before_there_were_strangers(coupled):
    result = run(coupled)
    assert "pairing" in pickle.loads(pickle.dumps(result)).scores.index
    del vars(result)["_pairing"]
    assert pickle.loads(pickle.dumps(result)).scores.index.tolist() == ["score"]


def test_strangers_features_come_from_the_disk_cache(tmp_path, monkeypatch):
    X, model = sdg_study(0).iloc[:12], model_of(SDGCoupling(bands=["alpha"]))
    first = run(X, model, cache_dir=tmp_path)
    _cache.results.clear()
    monkeypatch.setattr(SDGCoupling, "_compute_rows", lambda *_: pytest.fail("computed again"))
    assert run(X, model, cache_dir=tmp_path).scores.loc["pairing"].equals(first.scores.loc["pairing"])
