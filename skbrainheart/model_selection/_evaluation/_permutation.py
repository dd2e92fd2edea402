"""The permutation test."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn import config_context
from sklearn.utils.parallel import Parallel

from ..._runtime._jobs import JobOptions, job
from ..._runtime._problems import collecting, warn
from ..._runtime._progress import progress_bar
from .._audit._study_size import too_few_arrangements
from .._study._blocks import Blocks
from .._study._folds import Splitter, holds_out_groups
from .._study._inputs import checked_seed, make_study
from .._study._plan import Plan, make_plan
from ._batched_logistic import is_plain_logistic, refitted
from ._cross_validation import Fit, Fold, Trainer, cross_validate, held_out_rows


@dataclass(frozen=True, eq=False)
class PermutationResult:
    """A held-out score, and the scores that permuted labels reach.

    Attributes
    ----------
    score : float
        Over the pooled held-out predictions.
    pvalue : float
        (1 + null scores at least as high) / (1 + permutations); NaN without permutations.
    z : float
        The score's distance from the null's mean, in the null's standard deviations.
    null_scores : ndarray of shape (n_permutations,)
    scheme : str
        How the labels were permuted, in words.

    Examples
    --------
    See :func:`permutation_test`.
    """

    score: float
    pvalue: float
    z: float
    null_scores: np.ndarray = field(repr=False)
    scheme: str


def permutation_test(
    model: Any,
    X: Any,
    y: Any,
    groups: Any = None,
    cv: Any = None,
    scoring: Any = None,
    n_permutations: int = 1000,
    *,
    blocks: Any = None,
    n_jobs: int | None = None,
    random_state: int | None = 0,
    progress: bool | None = None,
    cache_dir: str | os.PathLike | None = None,
) -> PermutationResult:
    """Test a held-out score against labels that are permuted in whole blocks.

    This is the test inside :func:`evaluate`, without the interval, the audit and the report.

    Parameters
    ----------
    model, X, y, groups, cv, scoring, n_permutations, blocks, n_jobs, random_state, progress, cache_dir
        As in :func:`evaluate`.

    Returns
    -------
    PermutationResult

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from skbrainheart.model_selection import permutation_test
    >>> y, subjects = np.tile([0, 1], 16), np.repeat(np.arange(16), 2)
    >>> X = y[:, None] + np.random.default_rng(0).normal(0, 0.1, (32, 1))
    >>> permutation_test(RidgeClassifier(), X, y, subjects, n_permutations=19).pvalue
    0.05
    """
    check_count(n_permutations)
    study = make_study(model, X, y, groups, needs_groups=holds_out_groups(cv), seed=checked_seed(random_state))
    plan = make_plan(study, cv, blocks, scoring, JobOptions(n_jobs, progress, cache_dir))
    test = against_permutations(plan, cross_validate(plan), n_permutations)
    for finding in too_few_arrangements(plan.blocks, n_permutations):
        warn(finding.message)
    return test


def check_count(n_permutations: Any) -> None:
    if not isinstance(n_permutations, Integral) or n_permutations < 0:
        raise ValueError(f"The number of permutations is {n_permutations!r}. Give a whole number, or 0 for no test.")


def against_permutations(plan: Plan, fit: Fit, count: int) -> PermutationResult:
    score, null = fit.score, _null_scores(plan, fit, count)
    if count == 0:
        return PermutationResult(score, np.nan, np.nan, null, plan.blocks.scheme)
    # A tie counts against the result, round-off or not; so does a score that is undefined.
    beaten = np.count_nonzero(null < score - 1e-12 * abs(score))
    pvalue = (1 + count - beaten) / (1 + count)
    spread = np.std(null, ddof=1) if np.ptp(null) > 0 else np.nan
    z = (score - null.mean()) / spread
    return PermutationResult(score, float(pvalue), float(z), null, plan.blocks.scheme)


@dataclass(frozen=True, eq=False)
class _Null:
    """What a worker is sent, to score permuted labels."""

    trainer: Trainer
    splitter: Splitter
    blocks: Blocks
    seed: int
    folds: list[Fold]  # of the true labels
    logistic: dict[int, Any]  # by fold, the models that can be refitted for many labels at once


def _null_scores(plan: Plan, fit: Fit, count: int) -> np.ndarray:
    pairs = enumerate(zip(fit.pooled.models, fit.folds, strict=True))
    logistic = {number: model for number, (model, fold) in pairs if is_plain_logistic(model, fold.train_input)}
    null = _Null(fit.trainer, plan.splitter, plan.blocks, plan.study.seed, fit.folds, logistic)

    n_jobs, progress, _ = plan.study.running
    size = int(np.clip(count // (4 * effective_n_jobs(n_jobs)), 1, 25))
    batches = (range(first, min(first + size, count)) for first in range(0, count, size))
    scores: list[float] = []
    with progress_bar(count, "permutations", progress) as bar:
        for found in Parallel(n_jobs, return_as="generator")(job(_score_batch, null, batch) for batch in batches):
            scores += found
            bar.update(len(found))
    return np.array(scores)


def _score_batch(null: _Null, numbers: range) -> list[float]:
    arrangements = [null.blocks.permuted(np.random.default_rng([null.seed, 1, number])) for number in numbers]
    # The run on the true labels has already checked the parameters and given the warnings.
    unchecked = config_context(skip_parameter_validation=True)
    with null.trainer.threads(), unchecked, collecting(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(_scores(null, arrangements))


def _scores(null: _Null, arrangements: list[np.ndarray]) -> Iterator[float]:
    """A split that the true labels had too is not prepared again."""
    trainer = null.trainer
    known = {(fold.train.tobytes(), fold.test.tobytes()): number for number, fold in enumerate(null.folds)}

    @cache
    def all_at_once(number: int) -> list[Any]:
        fold = null.folds[number]
        return refitted(null.logistic[number], fold.train_input, np.array(arrangements)[:, fold.train])

    for which, y in enumerate(arrangements):
        folds, models = [], []
        for train, test in null.splitter(y):
            number = known.get((train.tobytes(), test.tobytes()))
            fold = trainer.fold(train, test) if number is None else null.folds[number]
            model = all_at_once(number)[which] if number in null.logistic else None
            folds.append(fold)
            models.append(trainer.fitted(fold, y) if model is None else model)
        yield trainer.score(trainer.pooled(folds, models), y[held_out_rows(folds)])
