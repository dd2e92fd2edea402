"""What a step and the evaluator say to each other."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._display import _html
from ._finding_list import FindingList

_SEVERITIES = ("problem", "warning", "note")


@dataclass(frozen=True)
class Finding:
    """Something that bears on how far a result can be trusted.

    Attributes
    ----------
    code : str
        A stable name, for programs.
    severity : {"problem", "warning", "note"}
        A problem means that the score cannot be trusted. A warning limits what it shows.
    message : str
        What was found and what to do, in plain words. The first sentence stands alone.

    Examples
    --------
    >>> from skbrainheart.model_selection import Finding
    >>> print(Finding("few_subjects", "warning", "There are only 4 subjects."))
    There are only 4 subjects.
    """

    code: str
    severity: str
    message: str

    def __str__(self) -> str:
        return self.message

    @_html.never_raising
    def _repr_html_(self) -> str:
        return _html.card("Finding", _html.finding(self))


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    findings = list(findings)
    for finding in findings:
        if getattr(finding, "severity", None) not in _SEVERITIES:
            raise ValueError(f"A step gave {finding!r}. Give a Finding with a severity from {_SEVERITIES}.")
    return FindingList(sorted(findings, key=lambda finding: _SEVERITIES.index(finding.severity)))


def grave_lines(findings: Iterable[Finding]) -> list[str]:
    """The problems and warnings, as they are printed under a verdict."""
    return [f"{finding.severity.capitalize()}: {finding}" for finding in findings if finding.severity != "note"]


@dataclass(frozen=True)
class Section:
    """A step's part of the report. All its text is shown as plain text.

    Attributes
    ----------
    name : str
        A stable name, for programs. Of several sections with one name, the first counts.
    title : str
        Its heading. A section without one stands directly under the verdict.
    text : str
        One paragraph.
    values : dict of str to float
        Numbers to list, by name.
    findings : tuple of Finding
        They join the audit's, and so can change the verdict.

    Examples
    --------
    >>> from skbrainheart.base import Section
    >>> Section("sparsity", "Features kept", "The mean over the folds.", {"kept": 4.2}).values
    {'kept': 4.2}
    """

    name: str
    title: str
    text: str
    values: Mapping[str, float] = field(default_factory=dict)
    findings: Sequence[Finding] = ()

    def __post_init__(self) -> None:
        for name, value in self.values.items():
            if not isinstance(value, Real):
                raise ValueError(f"Section {self.name!r} has {name}={value!r}. Give numbers there, and words as text.")

    @_html.never_raising
    def _repr_html_(self) -> str:
        parts = _html.paragraph(self.text), _html.facts(self.values), _html.findings(self.findings)
        return _html.card(self.title or self.name, *parts)


@dataclass(frozen=True, eq=False)
class StudyView:
    """What a step may know of a study in :meth:`BaseStep.audit_findings`. The audit builds it.

    Attributes
    ----------
    X : table, DataFrame or array
        The rows that are scored, as the model receives them.
    y : ndarray of shape (n_rows,)
        Their labels.
    target : str
        The label's name.
    classes : ndarray or None
        The distinct labels, sorted. None for a regressor.
    steps : tuple of BaseStep
        All such steps of the model, unfitted.
    between_subjects : bool
        Whether there are several subjects, and each has one label throughout.
    linear : bool
        Whether the model ends in one of scikit-learn's linear models, or only in such.
    predicted_by : callable
        Given one number per row, it tells whether that number alone predicts the label. It returns the score in
        words if so, and otherwise an empty string. Differences under 0.05 are ignored.
    index : pandas.Index or None
        The rows' index, with the level that the model's steps group by even where `X` is an array.

    Examples
    --------
    See :class:`BaseStep`.
    """

    X: Any = field(repr=False)
    y: np.ndarray = field(repr=False)
    target: str
    classes: np.ndarray | None
    steps: tuple[Any, ...]
    between_subjects: bool
    linear: bool
    predicted_by: Callable[[np.ndarray], str] = field(repr=False)
    index: pd.Index | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class HeldOut:
    """What a step may know of the cross-validation in :meth:`BaseStep.report_section`. The evaluator builds it.

    Attributes
    ----------
    models : list of estimator
        For each fold, the fitted model from its first step that uses labels on. Of a search, its best model.
    train_inputs, test_inputs : list
        For each fold, the rows as that model receives them.
    train_labels : list of ndarray
        For each fold, the labels that it was fitted on.
    index : pandas.Index
        That of the held-out rows, fold after fold.
    metric : str
        The score's name in words.
    score : float
        Over all held-out rows.
    score_of : callable
        Given a list of other fitted models and a list of their test inputs, one per fold, it returns their score.
    seed : int
        For anything random.
    narrowed_to : callable
        Given a step, it returns a ``HeldOut`` whose ``models`` are that step's fitted copies, wherever they are in
        the model, with the rows as they receive them. It returns None if some fold has no copy: a search chose another
        step, or the step learns nothing and ran before the folds.

    Examples
    --------
    See :class:`BaseStep`.
    """

    models: list[Any]
    train_inputs: list[Any]
    test_inputs: list[Any]
    train_labels: list[np.ndarray]
    index: pd.Index
    metric: str
    score: float
    score_of: Callable[[Sequence[Any], Sequence[Any]], float]
    seed: int
    narrowed_to: Callable[[Any], "HeldOut | None"]


def metric_in_words(metric: str) -> str:
    return {"r2": "R²", "roc_auc": "ROC AUC"}.get(metric, metric.replace("_", " "))
