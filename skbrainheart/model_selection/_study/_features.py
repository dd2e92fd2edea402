"""Run the steps that learn nothing, once for all folds."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..._data._table import is_table
from ..._runtime._jobs import JobOptions
from ..._runtime._problems import Problem, collecting, listing, report
from ..._runtime._remembered import remembering
from ..._runtime._sklearn import take_rows
from ...base._array_steps import check_takes_table
from ...base._composition import (
    Steps,
    gives_features,
    learns_nothing,
    split_while,
)
from ...base._extract import extract_features
from ...base._stage import NO_SFREQ
from ._gaps import without_samples
from ._inner_features import inner_features
from ._inputs import Study


def with_features(study: Study, steps: Steps, running: JobOptions) -> Study:
    """The study with its features. It may have fewer rows, and folds and blocks must then be made again."""
    head, rest = split_while(steps[:-1], learns_nothing)
    features = X = study.X if study.baseline is None else pd.concat([study.X, study.baseline.X])
    with collecting() as problems, remembering(running.cache_dir):
        if gives_features(head) and is_table(X):
            features = extract_features(Pipeline(head), X, **running._asdict())
        elif head:
            features = clone(Pipeline(head)).fit_transform(X)
    report(problems, len(X))
    if study.baseline is not None:
        scored, others = (take_rows(features, rows) for rows in np.split(np.arange(len(X)), [len(study.y)]))
        features, study = scored, replace(study, baseline=replace(study.baseline, features=others))
        unscored = set(X.index) - set(study.index)
        problems = [problem for problem in problems if problem.row not in unscored]
    study = replace(study, features=features, learners=rest + steps[-1:], problems=tuple(problems), running=running)
    if is_table(features):
        check_takes_table(Pipeline(study.learners))
    elif head:
        _require_a_number(features, problems)
    if not is_table(study.X):
        with collecting() as problems:  # a search or a vote would go on with nothing but imputed values
            inner = inner_features(study, np.arange(len(study.y)))
        if inner is not None:
            _require_a_number(inner, problems)
        return study
    return without_gaps(study, features if gives_features(head) and not is_table(features) else None)


def _require_a_number(features: Any, problems: list[Problem]) -> None:
    if not np.any(pd.notna(np.asarray(features))):
        reasons = list(dict.fromkeys(problem.reason for problem in problems if not problem.remark))
        remedy = "" if NO_SFREQ in reasons else " Check the channels and the window."
        raise ValueError(f"No row gives any feature: {listing(reasons, 3)}.{remedy}")


def without_gaps(study: Study, features: Any = None) -> Study:
    """Leave out rows that lie wholly in a gap. One that has some of these features need not be read again."""
    suspects = np.ones(len(study.y), bool) if features is None else pd.isna(np.asarray(features)).all(axis=1)
    empty = without_samples(study.X, suspects)
    if empty.all() or not empty.any():
        return study
    in_gaps = tuple(study.index[empty].tolist())
    study = study.only(np.flatnonzero(~empty))
    gone = set(in_gaps) - set(study.index)
    problems = tuple(problem for problem in study.problems if problem.row not in gone)
    return replace(study, in_gaps=in_gaps, problems=problems)


def with_all_features(study: Study, train: np.ndarray, problems_in_folds: Iterable[Problem] = ()) -> Study:
    """The study as the audit must see it: also with the features and the problems that arise inside the folds."""
    with collecting() as problems:
        inner = inner_features(study, train)
    known = set(study.problems)
    new = [problem for problem in dict.fromkeys([*problems_in_folds, *problems]) if problem not in known]
    all_features = study.features if inner is None else inner
    return replace(study, all_features=all_features, problems=(*study.problems, *new))
