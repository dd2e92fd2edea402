"""How much the true pairing of brain and heart adds to the score, against strangers' hearts."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import is_table
from ..._runtime._sklearn import take_rows
from .._design._plan import Plan
from .._strangers._matching import NOBODY, Rows, pairings, rows_of
from .._strangers._model import for_strangers, has_coupling
from .._strangers._tables import of_equal_lengths, with_strangers
from .._study._features import with_all_features, with_features
from .._study._hand_over import steps_to_run
from .._study._inputs import Study
from ._cross_validation import cross_validate, quietly
from ._halves import Halves, halves_of
from ._intervals import of_any, of_score

_FEWEST_ROWS = 0.25  # the share that must be comparable
_MOST_PLACES = 20  # of one recording, beyond which one pairing costs enough


@dataclass(frozen=True)
class Pairing:
    """Means over the pairings. The tuples are a value and the ends of its interval."""

    own: float  # the score with the person's own heart, on the rows that were compared
    strangers: tuple[float, float, float]
    gain: tuple[float, float, float]
    n_pairings: int
    share_of_rows: float
    was_cut: bool  # whether some rows were shortened

    @property
    def adds(self) -> bool:
        return self.gain[1] > 0


@dataclass(frozen=True)
class NoPairing:
    """Why a model with coupling features was not scored with strangers."""

    reason: str


@dataclass(frozen=True, eq=False)
class _Compared:
    """One pairing: the study with own and with strangers' hearts, on the same rows of the same folds."""

    own: Plan
    strangers: Plan
    share_of_rows: float
    was_cut: bool


def pairing_of(plan: Plan, chance: float, n_pairings: int) -> Pairing | NoPairing | None:
    """None for a model without coupling features, or if no pairing is asked for."""
    if not n_pairings or not has_coupling(plan.study.model):
        return None
    with quietly():
        try:
            return _scored(_comparisons(plan, n_pairings), chance)
        except Exception as error:  # any step of any library runs here, and the main result must not be lost to it
            return NoPairing(str(error).strip().split("\n")[0].split(". ")[0].rstrip(".") or type(error).__name__)


def _comparisons(plan: Plan, n_pairings: int) -> list[_Compared]:
    if not is_table(plan.study.X):
        raise ValueError("X is not a table of recordings")
    rows, model = rows_of(plan.study), for_strangers(plan.study.model)
    if rows.slots["subject"].nunique() < 2:
        raise ValueError("fewer than two people have a heart signal")
    found, reason = [], ""
    for donors in pairings(plan, rows, n_pairings):
        matched = (donors != NOBODY) | ~rows.has_heart
        if reason := _too_few(plan.study, matched, rows):
            continue
        cut = of_equal_lengths(rows, donors)
        own = plan.study if cut is None else _on_table(plan, plan.study.model, cut)
        table, n_places = with_strangers(rows.table if cut is None else cut, rows, donors)
        other = _on_table(plan, model, table)
        kept = _with_baseline_left(plan.study, matched & _missing_alike(own, other))
        if not (reason := _too_few(plan.study, kept, rows)):
            share = float(kept[: len(own.y)].mean())
            found.append(_Compared(_only(plan, own, kept), _only(plan, other, kept), share, cut is not None))
        if n_places > _MOST_PLACES:
            break
    if not found:
        raise ValueError(reason)
    return found


def _too_few(study: Study, kept: np.ndarray, rows: Rows) -> str:
    """Why these rows do not do for a comparison. Empty if they do."""
    has_heart = rows.has_heart[: len(study.y)]
    paired = kept[: len(study.y)] & has_heart
    if study.classes is not None and len(lost := np.setdiff1d(study.y[has_heart], study.y[paired])):
        return f"no row of the class {lost[0]} has a usable counterpart in another person"
    if paired.sum() < max(_FEWEST_ROWS * has_heart.sum(), 1):
        return f"only {paired.mean():.0%} of the rows have a usable counterpart in another person"
    return ""


def _on_table(plan: Plan, model: Any, table: pd.DataFrame) -> Study:
    """The study with the features of another model or table, which has the same rows."""
    study, n_rows = plan.study, len(plan.study.y)
    baseline = study.baseline and replace(study.baseline, X=table.iloc[n_rows:])
    study = replace(study, model=model, X=table.iloc[:n_rows], baseline=baseline, features=None, all_features=None)
    study = with_features(study, steps_to_run(model), study.running)
    if len(study.y) != n_rows:
        raise ValueError("some rows have no samples within their stranger's length")
    return with_all_features(study, plan.splitter.observed[0][0])


def _missing_alike(own: Study, other: Study) -> np.ndarray:
    """The rows, and then the baseline's, that lack the same features with either heart."""
    pairs = [(own.all_features, other.all_features)]
    if own.baseline is not None and other.baseline is not None:
        pairs.append((own.baseline.features, other.baseline.features))
    if is_table(own.all_features):
        raise ValueError("the features are made inside a step that cannot be looked into")
    alike = []
    for first, second in pairs:
        if is_table(first):
            alike.append(np.ones(len(first), bool))
        else:
            differs = pd.isna(np.asarray(first)) != pd.isna(np.asarray(second))
            alike.append(~differs.reshape(len(differs), -1).any(axis=1))
    return np.concatenate(alike)


def _with_baseline_left(study: Study, kept: np.ndarray) -> np.ndarray:
    """Without the rows of those whose whole baseline is lost."""
    if study.baseline is None:
        return kept
    scored, in_baseline = np.split(kept, [len(study.y)])
    left = study.baseline.X.index[in_baseline].unique(study.baseline.by)
    return np.r_[scored & study.index.get_level_values(study.baseline.by).isin(left), in_baseline]


def _only(plan: Plan, study: Study, kept: np.ndarray) -> Plan:
    """The folds lose the other rows. Unlike `Plan.only` it deals none anew, so all pairings share folds and halves."""
    if study is plan.study and kept.all():
        return plan
    splitter = copy.copy(plan.splitter)
    splits = [(train[kept[train]], test[kept[test]]) for train, test in splitter.observed]
    splitter.observed = [(train, test) for train, test in splits if len(test)]
    if study.baseline is not None:
        features = take_rows(study.baseline.features, np.flatnonzero(kept[len(study.y) :]))
        study = replace(study, baseline=replace(study.baseline, features=features))
    return replace(plan, study=study, splitter=splitter)


def _scored(comparisons: list[_Compared], chance: float) -> Pairing:
    own, own_halves = _mean_score([compared.own for compared in comparisons])
    strangers, halves = _mean_score([compared.strangers for compared in comparisons])
    gains = own_halves.figures["score"] - halves.figures["score"]
    wider = max(own_halves, halves, key=lambda either: either.inflation)
    return Pairing(
        own=own,
        strangers=(strangers, *of_score(comparisons[0].own.metric.name, strangers, chance, halves)),
        gain=(own - strangers, *of_any(own - strangers, gains, wider)),
        n_pairings=len(comparisons),
        share_of_rows=float(np.mean([compared.share_of_rows for compared in comparisons])),
        was_cut=any(compared.was_cut for compared in comparisons),
    )


def _mean_score(plans: list[Plan]) -> tuple[float, Halves]:
    """Over the pairings, in the study and in each of its halves."""
    fits = {plan: cross_validate(plan) for plan in dict.fromkeys(plans)}
    halves = {plan: halves_of(plan, fit) for plan, fit in fits.items()}
    figures = {"score": np.mean([halves[plan].figures["score"] for plan in plans], axis=0)}
    widest = max(halves.values(), key=lambda own: own.inflation)
    return float(np.mean([fits[plan].score for plan in plans])), replace(widest, figures=figures)
