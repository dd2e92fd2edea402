"""The whole cross-validation on disjoint halves of the people (Nadeau and Bengio 2003).

Two halves differ as two studies of that size would, in whom the model learns from as well as whom it is tested on.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._runtime._jobs import job, results_of, worker_count
from ..._runtime._progress import progress_bar
from ..._runtime._sklearn import take_rows
from .._design._codes import count
from .._design._plan import Plan
from ._cross_validation import Fit, Fold, Predicted, Trainer
from ._refitters import Refitter, linear_refitters
from ._statistics import Measures, measures_of

HALVINGS = 30
_FEWEST_TO_REFIT = 8  # people


@dataclass(frozen=True, eq=False)
class Halves:
    figures: dict[Any, np.ndarray]  # each with a row per halving and a column per half
    inflation: float  # of their spread, for what halves that were not refitted leave out
    n_people: int
    n_rows: int


@dataclass(frozen=True, eq=False)
class _Work:
    trainer: Trainer
    measures: Measures
    y: np.ndarray
    folds: list[Fold]
    refitters: dict[int, Refitter]


def halves_of(plan: Plan, fit: Fit) -> Halves:
    """Where halves are too small to train on, the fitted models score them."""
    measures, n_people = measures_of(plan), len(np.unique(plan.design.people[fit.rows]))
    masks = _masks(plan)
    found = _refitted(plan, fit, measures, masks) if n_people >= _FEWEST_TO_REFIT else []
    inflation = 1.0
    if np.isfinite(np.reshape([own.get("score", np.nan) for own in found], (-1, 2))).all(axis=1).sum() < HALVINGS / 2:
        with fit.trainer.repeating():
            found = [measures.all(fit.predicted.only(mask[fit.rows])) if mask[fit.rows].any() else {} for mask in masks]
        inflation = math.sqrt(2)
    names = dict.fromkeys(["score", *(name for own in found for name in own)])
    figures = {name: np.reshape([own.get(name, np.nan) for own in found], (-1, 2)) for name in names}
    return Halves(figures, inflation, n_people, len(fit.rows))


def _masks(plan: Plan) -> np.ndarray:
    """The rows of each half, and then of its other half. People with the same classes are shared out evenly."""
    people, study = plan.design.people, plan.study
    has = np.zeros((plan.design.labels.shape[1], count(people)), bool)
    if study.classes is not None:
        has[np.searchsorted(study.classes, study.y), people] = True
    rng, masks = np.random.default_rng([study.seed, 3]), []
    for _ in range(HALVINGS):
        side = np.argsort(np.lexsort([rng.random(count(people)), *has])) % 2 == 0
        masks += [side[people], ~side[people]]
    return np.array(masks)


def _refitted(plan: Plan, fit: Fit, measures: Measures, masks: np.ndarray) -> list[dict]:
    y = plan.study.y
    work = _Work(fit.trainer.for_repeats(), measures, y, fit.folds, linear_refitters(fit, y))
    n_jobs, progress, _ = plan.study.running
    batches = np.array_split(masks, 2 if work.refitters else min(4 * worker_count(n_jobs), len(masks)))
    found: list[dict] = []
    with progress_bar(len(masks), "halves", progress) as bar:
        bar.step = len(batches[0])
        for some in results_of((job(_figures, work, batch) for batch in batches), n_jobs):
            found += some
            bar.update(len(some))
    return found


def _figures(work: _Work, masks: np.ndarray) -> list[dict]:
    with work.trainer.repeating(), progress_bar(len(masks), "fits") as bar:
        return [{} if own is None else work.measures.all(own) for own in bar.over(_cross_validated(work, masks))]


def _cross_validated(work: _Work, masks: np.ndarray) -> Iterator[Predicted | None]:
    """Each half keeps the study's folds, with the steps that ignore labels as they were fitted."""
    at_once = {}
    for number, refitter in work.refitters.items():
        fold = work.folds[number]
        labels = np.broadcast_to(work.y[fold.train], (len(masks), len(fold.train)))
        at_once[number] = refitter(labels, masks[:, fold.train])
    for which, mask in enumerate(masks):
        folds, models = [], []
        try:
            for number, fold in enumerate(work.folds):
                if mask[fold.test].any():
                    folds.append(_half_of(fold, mask))
                    model = at_once[number][which] if number in at_once else None
                    models.append(work.trainer.fitted(folds[-1], work.y) if model is None else model)
            found = work.trainer.predicted(folds, models, work.y)
            found.pooled.predict(found.places)
        except (ValueError, IndexError, np.linalg.LinAlgError):  # too few rows for this model
            found = None
        yield found


def _half_of(fold: Fold, mask: np.ndarray) -> Fold:
    train, test = np.flatnonzero(mask[fold.train]), np.flatnonzero(mask[fold.test])
    inputs = take_rows(fold.train_input, train), take_rows(fold.test_input, test)
    return Fold(fold.train[train], fold.test[test], fold.blind, *inputs)
