"""Look for what could make a score misleading."""

from typing import Any

from ..._runtime._jobs import JobOptions
from ...base._finding import Finding
from .._study._blocks import Blocks
from .._study._folds import Split, holds_out_groups, prepare
from .._study._inputs import Study, make_study
from ._label_predictors import shortcuts
from ._leakage import duplicates, lookalikes, shared_across_splits
from ._study_size import gaps, small_study, too_few_arrangements


def audit(
    model: Any, X: Any, y: Any, groups: Any = None, cv: Any = None, *, blocks: Any = None, n_jobs: int | None = None
) -> list[Finding]:
    """Look for leakage and for shortcuts to the label, without fitting the model.

    It finds windows that overlap across a split, subjects on both sides, duplicate recordings, a
    label that a row's length, its missing values or the subject alone predicts, and a study too
    small to reach p = 0.05. It cannot see what was done to `X` beforehand.

    Parameters
    ----------
    model, X, y, groups, cv, blocks, n_jobs
        As in :func:`evaluate`.

    Returns
    -------
    list of Finding
        The gravest first.

    Examples
    --------
    >>> from sklearn.dummy import DummyClassifier
    >>> from sklearn.model_selection import KFold
    >>> from skbrainheart import make_windows
    >>> from skbrainheart.datasets import simulate_study
    >>> from skbrainheart.model_selection import audit
    >>> X = make_windows(simulate_study(10, duration=20, random_state=0), length=10, step=2)
    >>> [found.code for found in audit(DummyClassifier(), X, "label", cv=KFold(shuffle=True))]
    ['overlap', 'subject_on_both_sides']
    """
    study = make_study(model, X, y, groups, needs_groups=holds_out_groups(cv), seed=0)
    splitter, arranged = prepare(study, cv, blocks, JobOptions(n_jobs))
    return findings_of(study, arranged, splitter.observed, None)


def findings_of(study: Study, blocks: Blocks, splits: list[Split], n_permutations: int | None) -> list[Finding]:
    findings = [
        *shared_across_splits(study, splits),
        *duplicates(study),
        *shortcuts(study, blocks, splits),
        *too_few_arrangements(blocks, n_permutations),
        *small_study(study, splits),
        *gaps(study),
        *lookalikes(study),
    ]
    return sorted(findings, key=lambda finding: ("problem", "warning", "note").index(finding.severity))
