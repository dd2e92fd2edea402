"""Who gets whose heart, and which row of it.

Each heart goes to one person at most. So a heart that is tested on is never trained on, in whichever fold it came from.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from ..._data._table import cell_kinds, cells_of, identities, row_spans
from .._design._plan import Plan
from .._study._inputs import Study
from ._model import BESIDE_THE_HEART, heart_columns

NOBODY = -1
_RATING_STEP = 1 / 3  # standard deviations; a stranger's rating then differs by under 2% of the variance

# What speaks against giving a person a certain stranger. Chance, from 0 to 1, decides among equals.
_ONESELF, _LACKS_CONDITIONS, _OTHER_FOLD, _TRIED_BEFORE, _SAME_GROUP, _LACKS_ROWS = 130, 100, 12, 5, 3, 2


@dataclass(frozen=True, eq=False)
class Rows:
    """The study's rows, and after them those of its baseline."""

    table: pd.DataFrame
    columns: list[str]  # of the heart's side
    spans: np.ndarray
    has_heart: np.ndarray
    slots: pd.DataFrame  # for rows with a heart: subject, condition, and the number of the recording and row in those


def rows_of(study: Study) -> Rows:
    table, subjects, conditions = study.X, study.subjects, _conditions(study)
    if study.baseline is not None:
        table = pd.concat([table, study.baseline.X])
        subjects = np.r_[subjects, pd.Index(study.subject_names).get_indexer(identities(study.baseline.X)[0])]
        conditions = np.r_[conditions, np.full(len(study.baseline.X), conditions.max() + 1)]
    columns = [name for name in heart_columns(study.model) if name in cell_kinds(table)]
    has_heart = np.zeros(len(table), bool)
    for name in set(columns) - set(BESIDE_THE_HEART):
        has_heart |= [cell is not None for cell in cells_of(table, name)]

    spans, recordings = row_spans(table), pd.factorize(identities(table)[1].astype(str), sort=True)[0]
    slots = pd.DataFrame({"subject": subjects, "condition": conditions, "recording": recordings, "row": spans[:, 0]})
    slots = slots[has_heart & (subjects != NOBODY)].copy()
    slots["row"] = slots.groupby(["subject", "condition", "recording"])["row"].rank(method="first")
    slots["recording"] = slots.groupby(["subject", "condition"])["recording"].rank(method="dense")
    return Rows(table, columns, spans, has_heart, slots.astype(int))


def _conditions(study: Study) -> np.ndarray:
    """A number for each class, or for each narrow range of a rating."""
    values = study.y if study.classes is not None else np.floor(study.y / (_RATING_STEP * study.y.std()))
    return np.unique(values, return_inverse=True)[1]


def pairings(plan: Plan, rows: Rows, count: int) -> Iterator[np.ndarray]:
    """Up to `count` different ones. Each gives for each row the row whose heart it gets, or `NOBODY`."""
    costs, rng = _costs(plan, rows), np.random.default_rng([plan.study.seed, 4])
    tried: list[list[int]] = []
    was_tried = np.zeros(costs.shape, bool)
    for _ in range(count):
        people, strangers = linear_sum_assignment(costs + rng.random(costs.shape))
        costs[people, strangers] += _TRIED_BEFORE * ~was_tried[people, strangers]
        was_tried[people, strangers] = True
        if strangers.tolist() not in tried:
            tried.append(strangers.tolist())
            yield _matched_rows(rows, np.where(strangers == people, NOBODY, strangers))


def _costs(plan: Plan, rows: Rows) -> np.ndarray:
    """With a row for each subject, and a column for each who could be their stranger."""
    study = plan.study
    n_subjects = len(study.subject_names)
    counts = np.zeros((n_subjects, rows.slots["condition"].max() + 1))
    np.add.at(counts, (rows.slots["subject"], rows.slots["condition"]), 1)
    folds, groups = np.full(n_subjects, NOBODY), np.empty(n_subjects, int)
    groups[study.subjects] = study.groups
    for number, (_, test) in enumerate(plan.splitter.observed):
        folds[study.subjects[test]] = number

    costs = _OTHER_FOLD * (folds[:, None] != folds) + _SAME_GROUP * (groups[:, None] == groups).astype(float)
    for subject, own in enumerate(counts):
        total = max(own.sum(), 1)
        costs[subject] += _LACKS_CONDITIONS * ((counts == 0) @ own) / total
        costs[subject] += _LACKS_ROWS * np.maximum(own - counts, 0).sum(axis=1) / total
        costs[subject, subject] = _ONESELF if own.any() else 0
    return costs


def _matched_rows(rows: Rows, strangers: np.ndarray) -> np.ndarray:
    wanted = rows.slots.assign(subject=strangers[rows.slots["subject"]])
    found = pd.MultiIndex.from_frame(rows.slots).get_indexer(pd.MultiIndex.from_frame(wanted))
    donors = np.full(len(rows.table), NOBODY)
    donors[rows.slots.index] = np.where(found == NOBODY, NOBODY, rows.slots.index[found])
    return donors
