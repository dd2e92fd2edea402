"""Cross-validate a model again and again, on permuted labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._runtime._jobs import job, results_of, worker_count
from ..._runtime._progress import progress_bar
from .._design._plan import Plan
from .._design._schemes import Scheme
from .._study._folds import Splitter
from ._cross_validation import Fit, Fold, Predicted, Trainer
from ._refitters import Refitter, refitters, solves_at_once
from ._sequential import LOOKS, Sequential
from ._statistics import Measures, measures_of

_USUAL_COUNT = 1000
_IN_A_TASK = 25  # arrangements
_LABELS_AT_ONCE = 250_000  # in a task that solves its arrangements together, which is quicker for more of them


class NullScores(NamedTuple):
    """For each permutation, the score and the statistic of the question."""

    scores: np.ndarray
    statistics: np.ndarray
    rule: Sequential | None  # by which the test stopped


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
    refitters: dict[int, Refitter]  # by fold


def null_of(plan: Plan, fit: Fit, question: str, count: int | Sequential, observed: float) -> NullScores:
    """`observed` is that question's statistic for the true labels."""
    study = plan.study
    if not count:
        return NullScores(np.empty(0), np.empty(0), None)
    null = _Null(
        trainer=fit.trainer.for_repeats(),
        splitter=plan.splitter,
        scheme=plan.design.schemes[question],
        question=question,
        measures=measures_of(plan),
        floor=study.y.min() if study.classes is None and study.y.min() >= 0 else None,
        seed=study.seed,
        folds=fit.folds,
        refitters=refitters(fit, study.y),
    )
    is_batched = _is_batched(null)
    if isinstance(count, Sequential) and count.only_if_slow and is_batched:
        count = _USUAL_COUNT
    rule, looks = (count, LOOKS) if isinstance(count, Sequential) else (None, (count,))

    n_jobs, progress, _ = study.running
    pairs: list[tuple[float, float]] = []
    with progress_bar(looks[0], "permutations", progress) as bar:
        for look in looks:
            bar.total = look if rule is None else max(look, rule.fewest_for_significance)
            batches = _batches(range(len(pairs), look), null, is_batched, n_jobs)
            bar.step = len(batches[0])
            for found in results_of([job(_score_batch, null, batch) for batch in batches], n_jobs):
                pairs += found
                bar.update(len(found))
            scores, statistics = np.transpose(pairs)
            if rule and rule.has_decided(look, count_reaching(observed, statistics)):
                break
        bar.total = len(pairs)
    return NullScores(scores, statistics, rule)


def count_reaching(score: float, null: np.ndarray) -> int:
    """A tie counts against the result, round-off or not; so does a score that is undefined."""
    return len(null) - int(np.count_nonzero(null < score - 1e-12 * abs(score)))


def _is_batched(null: _Null) -> bool:
    """Folds that are stratified by people's classes change with each permutation, and then share nothing."""
    if len(null.refitters) < len(null.folds) or not all(map(solves_at_once, null.refitters.values())):
        return False
    known = {fold.test.tobytes() for fold in null.folds}
    return all(test.tobytes() in known for number in range(5) for _, test in null.splitter(_arrangement(null, number)))


def _batches(numbers: range, null: _Null, is_batched: bool, n_jobs: int | str | None) -> list[range]:
    """What is solved together must not depend on the number of jobs, or the rounding would."""
    if is_batched:
        size = int(np.clip(_LABELS_AT_ONCE // len(null.trainer.groups), _IN_A_TASK, 10 * _IN_A_TASK))
    else:
        n_tasks = 8 if null.refitters else 4 * worker_count(n_jobs)
        size = int(np.clip(len(numbers) // n_tasks, 1, _IN_A_TASK))
    return [numbers[first : first + size] for first in range(0, len(numbers), size)]


def _arrangement(null: _Null, number: int) -> np.ndarray:
    return null.scheme.permuted(np.random.default_rng([null.seed, 1, number]))


def _score_batch(null: _Null, numbers: range) -> list[tuple[float, float]]:
    arrangements = [_arrangement(null, number) for number in numbers]
    pairs = []
    with null.trainer.repeating(), progress_bar(len(numbers), "fits") as bar:
        for found in bar.over(_cross_validated(null, arrangements)):
            score = null.measures.score(found)
            pairs.append((score, score if null.question == "labels" else null.measures.of(null.question, found)))
    return pairs


def _cross_validated(null: _Null, arrangements: list[np.ndarray]) -> Iterator[Predicted]:
    """A split that the true labels had too is not prepared again."""
    trainer = null.trainer
    to_fit_on = np.array(arrangements) if null.floor is None else np.maximum(arrangements, null.floor)
    known = {(fold.train.tobytes(), fold.test.tobytes()): number for number, fold in enumerate(null.folds)}

    @cache
    def all_at_once(number: int) -> list[Any]:
        return null.refitters[number](to_fit_on[:, null.folds[number].train])

    for which, y in enumerate(arrangements):
        folds, models = [], []
        for train, test in null.splitter(y):
            number = known.get((train.tobytes(), test.tobytes()))
            fold = trainer.fold(train, test) if number is None else null.folds[number]
            model = all_at_once(number)[which] if number in null.refitters else None
            folds.append(fold)
            models.append(trainer.fitted(fold, to_fit_on[which]) if model is None else model)
        yield trainer.predicted(folds, models, y)
