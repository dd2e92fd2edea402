"""Look for what could make a score misleading."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from ..._runtime._jobs import JobOptions
from ..._runtime._sklearn import published_by
from ...base._composition import own_steps, paths
from ...base._findings import Finding, Section, StudyView, gravest_first
from .._study._blocks import Blocks
from .._study._features import with_all_features
from .._study._folds import holds_out_groups
from .._study._inputs import Study, make_study
from .._study._plan import Plan, make_plan
from ._label_predictors import predicted_by, shortcuts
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
    plan = make_plan(study, cv, blocks, None, JobOptions(n_jobs))
    return findings_of(replace(plan, study=with_all_features(plan.study, plan.splitter.observed[0][0])))


def findings_of(plan: Plan, n_permutations: int | None = None, sections: Iterable[Section] = ()) -> list[Finding]:
    """Every rule's findings. Among equally grave ones, the verdict quotes the first."""
    study, blocks, splits = plan.study, plan.blocks, plan.splitter.observed
    findings = [
        *shared_across_splits(study, splits),
        *duplicates(study),
        *shortcuts(study, blocks, splits),
        *_from_steps(study, blocks),
        *too_few_arrangements(blocks, n_permutations),
        *small_study(study, splits),
        *gaps(study),
        *lookalikes(study),
    ]
    for section in sections:
        findings += section.findings
    return gravest_first(findings)


def _from_steps(study: Study, blocks: Blocks) -> list[Finding]:
    """What the model's steps say of themselves: for each code, the gravest finding."""
    view = StudyView(
        X=study.X,
        y=study.y,
        target=study.target,
        classes=study.classes,
        steps=tuple(own_steps(study.model)),
        between_subjects=len(blocks.strata) == 1 and len(study.subject_names) > 1,
        linear=all(published_by(type(path[-1][1]), "sklearn.linear_model") for path in paths(study.model)),
        predicted_by=partial(predicted_by, study, blocks),
    )
    by_code: dict[str, Finding] = {}
    said = [step.audit_findings(view) or () for step in view.steps]
    for finding in gravest_first(one for own in said for one in ([own] if isinstance(own, Finding) else own)):
        by_code.setdefault(finding.code, finding)
    return list(by_code.values())
