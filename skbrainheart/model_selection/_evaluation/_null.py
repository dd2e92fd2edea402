"""Cross-validate a model again and again, on permuted labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from joblib import effective_n_jobs

from ..._runtime._jobs import job, results_of
from ..._runtime._progress import progress_bar
from .._design._plan import Plan
from .._design._schemes import Scheme
from .._study._folds import Splitter
from ._batched_logistic import plain_logistics, refitted
from ._cross_validation import Fit, Fold, Predicted, Trainer
from ._statistics import Measures, measures_of


@dataclass(frozen=True, eq=False)
class _Null:
    """What a worker is sent, to score permuted labels."""

    trainer: Trainer
    splitter: Splitter
    scheme: Scheme
    question: str
    measures: Measures
    floor: float | None  # of the labels to fit on: some models refuse negative ones, which a mirror could make
    seed: int
    folds: list[Fold]  # of the true labels
    logistic: dict[int, Any]  # by fold, the models that can be refitted for many labels at once


def null_of(plan: Plan, fit: Fit, question: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each permutation, the score and that question's statistic."""
    study = plan.study
    null = _Null(
        trainer=fit.trainer,
        splitter=plan.splitter,
        scheme=plan.design.schemes[question],
        question=question,
        measures=measures_of(plan),
        floor=study.y.min() if study.classes is None and study.y.min() >= 0 else None,
        seed=study.seed,
        folds=fit.folds,
        logistic=plain_logistics(fit.pooled.models, [fold.train_input for fold in fit.folds]),
    )
    n_jobs, progress, _ = study.running
    size = 25 if null.logistic else int(np.clip(count // (4 * effective_n_jobs(n_jobs)), 1, 25))
    batches = (range(first, min(first + size, count)) for first in range(0, count, size))
    pairs: list[tuple[float, float]] = []
    with progress_bar(count, "permutations", progress) as bar:
        for found in results_of((job(_score_batch, null, batch) for batch in batches), n_jobs):
            pairs += found
            bar.update(len(found))
    scores, statistics = np.reshape(pairs, (-1, 2)).T
    return scores, statistics


def _score_batch(null: _Null, numbers: range) -> list[tuple[float, float]]:
    arrangements = [null.scheme.permuted(np.random.default_rng([null.seed, 1, number])) for number in numbers]
    pairs = []
    with null.trainer.repeating():
        for found in _cross_validated(null, arrangements):
            score = null.measures.score(found)
            pairs.append((score, score if null.question == "labels" else null.measures.of(null.question, found)))
    return pairs


def _cross_validated(null: _Null, arrangements: list[np.ndarray]) -> Iterator[Predicted]:
    """A split that the true labels had too is not prepared again."""
    trainer = null.trainer
    known = {(fold.train.tobytes(), fold.test.tobytes()): number for number, fold in enumerate(null.folds)}

    @cache
    def all_at_once(number: int) -> list[Any]:
        fold = null.folds[number]
        return refitted(null.logistic[number], fold.train_input, np.array(arrangements)[:, fold.train])

    for which, y in enumerate(arrangements):
        folds, models = [], []
        fitted_on = y if null.floor is None else np.maximum(y, null.floor)
        for train, test in null.splitter(y):
            number = known.get((train.tobytes(), test.tobytes()))
            fold = trainer.fold(train, test) if number is None else null.folds[number]
            model = all_at_once(number)[which] if number in null.logistic else None
            folds.append(fold)
            models.append(trainer.fitted(fold, fitted_on) if model is None else model)
        yield trainer.predicted(folds, models, y)
