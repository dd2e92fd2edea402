"""The permutation test."""

import math
import os
import secrets
import warnings
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn import config_context
from sklearn.utils.parallel import Parallel

from ..._runtime._jobs import JobOptions, job
from ..._runtime._problems import collecting, report, warn
from ..._runtime._progress import progress_bar
from .._audit._study_size import too_few_arrangements
from .._study._blocks import Blocks
from .._study._folds import Splitter, holds_out_groups, prepare
from .._study._inputs import Study, make_study
from .._study._scoring import Metric
from ._cross_validation import CrossValidation, Fit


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
    run = Run(
        model, X, y, groups, cv, scoring, n_permutations, blocks, random_state, JobOptions(n_jobs, progress, cache_dir)
    )
    for finding in too_few_arrangements(run.blocks, n_permutations):
        warn(finding.message)
    return run.test


class Run:
    """A cross-validation and its permutation test."""

    seed: int
    study: Study
    splitter: Splitter
    metric: Metric
    blocks: Blocks
    validation: CrossValidation
    fit: Fit
    test: PermutationResult

    def __init__(
        self,
        model: Any,
        X: Any,
        y: Any,
        groups: Any,
        cv: Any,
        scoring: Any,
        n_permutations: int,
        blocks: Any,
        random_state: int | None,
        running: JobOptions,
    ) -> None:
        if not isinstance(n_permutations, Integral) or n_permutations < 0:
            raise ValueError(
                f"The number of permutations is {n_permutations!r}. Give a whole number, or 0 for no test."
            )
        if random_state is not None and not (isinstance(random_state, Integral) and 0 <= random_state < 2**32):
            raise ValueError(f"The seed is {random_state!r}. Give a whole number from 0 to 2**32 - 1.")
        self.seed = secrets.randbits(31) if random_state is None else int(random_state)
        self.study = study = make_study(model, X, y, groups, needs_groups=holds_out_groups(cv), seed=self.seed)
        Metric(scoring, study.classes)  # a wrong one fails before the wait
        self.splitter, self.blocks = prepare(study, cv, blocks, running)
        self.metric = Metric(scoring, study.classes)

        with collecting() as in_folds:
            self.validation = CrossValidation(study, self.splitter, self.metric)
            self.fit = self.validation.observed(study.y)
        in_folds = list(dict.fromkeys(in_folds))  # each row is met once per fold
        study.problems += in_folds
        report(in_folds, len(study.y))
        if not math.isfinite(self.fit.score):
            raise ValueError(f"The score {self.metric.name} is undefined for these predictions. Choose another.")
        self.test = self._test(self._null_scores(n_permutations, running.n_jobs, running.progress))

    def _null_scores(self, count: int, n_jobs: int | None, progress: bool | None) -> np.ndarray:
        size = min(max(count // (4 * effective_n_jobs(n_jobs)), 1), 25)
        batches = (range(first, min(first + size, count)) for first in range(0, count, size))
        jobs = (job(_score_batch, self.validation, self.blocks, self.seed, batch) for batch in batches)
        scores: list[float] = []
        with progress_bar(count, "permutations", progress) as bar:
            for batch in Parallel(n_jobs, return_as="generator")(jobs):
                scores += batch
                bar.update(len(batch))
        return np.array(scores)

    def _test(self, null: np.ndarray) -> PermutationResult:
        score = self.fit.score
        # A tie counts against the result, round-off or not; so does a score that is undefined.
        pvalue = (1 + np.count_nonzero(~(null < score - 1e-12 * abs(score)))) / (1 + len(null)) if len(null) else np.nan
        spread = np.std(null, ddof=1) if len(null) > 1 and np.ptp(null) > 0 else np.nan
        z = (score - null.mean()) / spread if len(null) else np.nan
        return PermutationResult(score, float(pvalue), float(z), null, self.blocks.scheme)


def _score_batch(validation: CrossValidation, blocks: Blocks, seed: int, numbers: range) -> list[float]:
    # The run on the true labels has already checked the parameters and given the warnings.
    with validation.threads(), config_context(skip_parameter_validation=True), collecting(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return validation.null_scores([blocks.permuted(np.random.default_rng([seed, 1, n])) for n in numbers])
