"""The held-out predictions, and their score by fold and by subject."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._data._table import group_rows
from .._design._plan import Plan
from ._cross_validation import Fit


def predictions_of(plan: Plan, fit: Fit) -> pd.DataFrame:
    """In the order of the study's rows."""
    columns = {"true": fit.truth, "predicted": fit.pooled.predict(slice(None)), "fold": _fold_of_row(fit)}
    return pd.DataFrame(columns, plan.study.index[fit.rows]).iloc[np.argsort(fit.rows, kind="stable")]


def fold_scores(plan: Plan, fit: Fit) -> np.ndarray:
    folds = _fold_of_row(fit)
    return _scores(plan, fit, (np.flatnonzero(folds == number) for number in range(len(fit.folds))))


def subject_scores(plan: Plan, fit: Fit) -> pd.Series:
    by_subject = _rows_by_subject(plan, fit)
    names = pd.Index(plan.study.subject_names[list(by_subject)], name="subject")
    return pd.Series(_scores(plan, fit, by_subject.values()), names, name=plan.metric.name)


def _scores(plan: Plan, fit: Fit, subsets: Iterable[np.ndarray]) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of subsets that lack a class
        return np.array([plan.metric.where_defined(fit.pooled, rows, fit.truth[rows]) for rows in subsets])


def _fold_of_row(fit: Fit) -> np.ndarray:
    return np.repeat(np.arange(len(fit.folds)), [len(fold.test) for fold in fit.folds])


def _rows_by_subject(plan: Plan, fit: Fit) -> dict[int, np.ndarray]:
    groups = group_rows(plan.study.subjects[fit.rows].tolist())
    return {subject: np.array(groups[subject]) for subject in sorted(groups)}
