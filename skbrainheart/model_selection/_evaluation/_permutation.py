"""The test on its own."""

import os
from dataclasses import replace
from numbers import Integral
from typing import Any

from ..._runtime._jobs import JobOptions
from ..._runtime._problems import warn
from .._audit._study_size import too_few_arrangements
from .._design._plan import make_plan
from .._study._features import with_all_features
from .._study._folds import holds_out_groups
from .._study._inputs import checked_seed, make_study
from ._cross_validation import cross_validate
from ._sequential import Sequential
from ._tests import PermutationResult, tests_of


def permutation_test(
    model: Any,
    X: Any,
    y: Any,
    groups: Any = None,
    cv: Any = None,
    scoring: Any = None,
    n_permutations: int | str | None = 1000,
    *,
    blocks: Any = None,
    confounds: Any = None,
    n_jobs: int | str | None = None,
    random_state: int | None = 0,
    progress: bool | None = None,
    cache_dir: str | os.PathLike | None = None,
) -> PermutationResult:
    """Test a held-out score against labels that are permuted as the study's design allows.

    This is the test inside :func:`evaluate`, without the interval, the audit and the report.

    Parameters
    ----------
    model, X, y, groups, cv, scoring, n_permutations, blocks, confounds, n_jobs, random_state, progress, cache_dir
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
    count = checked_count(n_permutations)
    seed, running = checked_seed(random_state), JobOptions(n_jobs, progress, cache_dir)
    study = make_study(
        model, X, y, groups, needs_groups=holds_out_groups(cv), seed=seed, blocks=blocks, confounds=confounds
    )
    plan = make_plan(study, cv, scoring, running)
    fit = cross_validate(plan)
    plan = replace(plan, study=with_all_features(plan.study, fit.folds[0].train))
    test = tests_of(plan, fit, count).overall
    for finding in too_few_arrangements(plan.design, len(test.null_scores)):
        warn(finding.message)
    return test


def checked_count(n_permutations: Any) -> int | Sequential:
    if n_permutations is None or (isinstance(n_permutations, str) and n_permutations == "auto"):
        return Sequential(only_if_slow=n_permutations is None)
    if not isinstance(n_permutations, Sequential) and (not isinstance(n_permutations, Integral) or n_permutations < 0):
        raise ValueError(
            f"The number of permutations is {n_permutations!r}. Give a whole number, 0 for no test, or 'auto'."
        )
    return n_permutations  # type: ignore[return-value]
