"""The checked inputs of an evaluation."""

import secrets
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier

from ..._data._from_mne import objects_in
from ..._data._table import UNKNOWN_SUBJECT, is_table, level
from ..._runtime._jobs import JobOptions
from ..._runtime._problems import Problem
from ..._runtime._sklearn import is_search, take_rows
from ...base._array_steps import check_takes_table
from ...base._by_group import group_levels, indexed_for
from ...base._composition import Steps, parts_as_given, predicts, steps_of
from ...base._row_index import has_level, index_from
from ._baseline import Baseline, baseline_of
from ._columns import NESTING, blocks_of, nesting_among_features, per_row, without_columns
from ._confound_columns import checked_confounds, confounds_of, named_columns
from ._from_mne import rows_from_mne


@dataclass(frozen=True, eq=False)
class Study:
    """Rows without a label are already left out. Subjects, groups and recordings are numbered from 0."""

    model: Any
    seed: int
    X: Any
    y: np.ndarray
    target: str
    classes: np.ndarray | None  # None where the target is a number
    subjects: np.ndarray
    subject_names: np.ndarray
    groups: np.ndarray
    given_groups: np.ndarray
    recordings: np.ndarray | None
    kept: np.ndarray  # for each row that the user gave
    nesting: dict[str, np.ndarray]  # the sessions, runs, blocks, trials and onsets, as far as X has them
    blocks: np.ndarray | None  # as the user gave them
    confounds: pd.DataFrame
    baseline: Baseline | None  # rows that only set each subject's scale
    n_unlabelled: int
    design_columns: list[str]  # those of `nesting` that were columns among the features
    row_index: pd.Index | None = None  # that of X, with the levels by which the model's steps group their rows

    # The functions in _features.py fill these in.
    features: Any = None  # X after the steps that learn nothing
    learners: Steps = field(default_factory=list)  # the other steps
    all_features: Any = None  # the same, or if they are still signals, the features made inside a search or a vote
    problems: tuple[Problem, ...] = ()
    running: JobOptions = field(default_factory=JobOptions)
    in_gaps: tuple[Any, ...] = ()  # the index labels of rows that were left out for that

    @property
    def index(self) -> pd.Index:
        return self.X.index if isinstance(self.X, pd.DataFrame) else pd.Index(np.flatnonzero(self.kept))

    @property
    def n_groups(self) -> int:
        return int(self.groups.max()) + 1

    def only(self, rows: np.ndarray) -> "Study":
        """The study of some of its rows, given by position."""
        kept = np.zeros_like(self.kept)
        kept[np.flatnonzero(self.kept)[rows]] = True
        y, classes = _checked_labels(self.y[rows], self.target, self.classes is not None)
        subjects, subject_names = _numbered(self.subject_names[self.subjects[rows]])
        return replace(
            self,
            X=take_rows(self.X, rows),
            y=y,
            classes=classes,
            subjects=subjects,
            subject_names=subject_names,
            groups=_numbered(self.given_groups[rows])[0],
            given_groups=self.given_groups[rows],
            recordings=None if self.recordings is None else pd.factorize(self.recordings[rows])[0],
            kept=kept,
            nesting={name: values[rows] for name, values in self.nesting.items()},
            blocks=None if self.blocks is None else self.blocks[rows],
            confounds=self.confounds.iloc[rows].reset_index(drop=True),
            row_index=None if self.row_index is None else self.row_index[rows],
            features=None if self.features is None else take_rows(self.features, rows),
            all_features=None if self.all_features is None else take_rows(self.all_features, rows),
        )


def checked_seed(random_state: Any) -> int:
    if random_state is None:
        return secrets.randbits(31)
    if not isinstance(random_state, Integral) or not 0 <= int(random_state) < 2**32:
        raise ValueError(f"The seed is {random_state!r}. Give a whole number from 0 to 2**32 - 1.")
    return int(random_state)


def make_study(
    model: Any, X: Any, y: Any, groups: Any, *, needs_groups: bool, seed: int, blocks: Any = None, confounds: Any = None
) -> Study:
    if not predicts(model) or not hasattr(model, "get_params"):
        raise ValueError(f"The model, a {type(model).__name__}, cannot predict. End it with a classifier or regressor.")
    X, y, groups, blocks = rows_from_mne(model, X, y, groups, blocks)
    if is_table(X):
        check_takes_table(model)
    if isinstance(X, list) and not isinstance(X[0], pd.DataFrame) and not objects_in(X):
        X = np.asarray(X)
    target = y if isinstance(y, str) else str(getattr(y, "name", None) or "the label")
    labels = per_row(X, y, "target")
    subjects, owners = _subjects_and_groups(X, groups, len(labels), needs_groups)
    recordings = level(X, "recording")
    nesting = {name: values for name in NESTING if (values := level(X, name)) is not None}
    given_blocks = None if blocks is None else blocks_of(X, blocks)
    given_confounds = confounds_of(X, confounds)
    row_index = _row_index(model, X, subjects)
    X = without_columns(X, [y, groups, blocks, *named_columns(confounds)])
    design_columns = nesting_among_features(X, model)
    X = without_columns(X, design_columns)
    X = indexed_for(model, X, row_index) if isinstance(X, pd.DataFrame) else X

    baseline = baseline_of(model, X, labels)
    kept = ~pd.isna(labels) if baseline is None else ~pd.isna(labels) & ~baseline.set_aside
    n_unlabelled = np.count_nonzero(pd.isna(labels) if baseline is None else pd.isna(labels) & ~baseline.set_aside)
    if not kept.all():
        X = take_rows(X, np.flatnonzero(kept))
    labels, classes = _checked_labels(labels[kept], target, _classifies(model))
    subject_codes, subject_names = _numbered(subjects[kept])
    group_codes, group_names = _numbered(owners[kept])
    if needs_groups and len(group_names) < 2:
        raise ValueError(
            f"All rows belong to one subject ({group_names[0]}), so none can be held out. "
            "Add subjects, and name them with {subject} in the pattern, in the manifest, with subject= or groups=. "
            "For a single person, use within_person_test."
        )
    if recordings is not None:
        recordings = pd.MultiIndex.from_arrays([subject_codes, recordings[kept]]).factorize()[0]
    return Study(
        model=_seeded(model, seed),
        seed=seed,
        X=X,
        y=labels,
        target=target,
        classes=classes,
        subjects=subject_codes,
        subject_names=subject_names,
        groups=group_codes,
        given_groups=owners[kept],
        recordings=recordings,
        kept=kept,
        nesting={name: values[kept] for name, values in nesting.items()},
        blocks=None if given_blocks is None else given_blocks[kept],
        confounds=checked_confounds(given_confounds[kept], subjects[kept]),
        baseline=baseline,
        n_unlabelled=int(n_unlabelled),
        design_columns=design_columns,
        row_index=None if row_index is None else row_index[kept],
    )


def _row_index(model: Any, X: Any, subjects: np.ndarray) -> pd.Index | None:
    """A level that the index lacks is taken from a column, and the subject also from ``groups``."""
    index = X.index if isinstance(X, pd.DataFrame) else None
    wanted = {name: subjects if name == "subject" else level(X, name) for name in group_levels(model)}
    added = {name: values for name, values in wanted.items() if values is not None}
    if all(has_level(X, name) and np.all(level(X, name) == values) for name, values in added.items()):
        return index
    return index_from(X, added)


def _subjects_and_groups(X: Any, groups: Any, n_rows: int, needs_groups: bool) -> tuple[np.ndarray, np.ndarray]:
    """Whose each row is, and what is held out. Either stands in for the other."""
    owners = None if groups is None else per_row(X, groups, "groups")
    subjects = level(X, "subject")
    if subjects is None or (owners is not None and set(subjects) == {UNKNOWN_SUBJECT}):
        subjects = owners
    if subjects is None and needs_groups:
        raise ValueError("X does not say whose each row is. Give groups=, one subject per row.")
    subjects = np.full(n_rows, UNKNOWN_SUBJECT) if subjects is None else subjects
    owners = subjects if owners is None else owners
    if pd.isna(owners).any() or pd.isna(subjects).any():
        raise ValueError("Some rows have no subject or group. Name them, or leave those rows out.")
    return subjects, owners


def _classifies(model: Any) -> bool:
    last = steps_of(getattr(model, "estimator", model) if is_search(model) else model)[-1][1]
    if hasattr(last, "get_class_tag"):  # sktime has tags of its own
        return "classifier" in last.get_class_tag("object_type", "")
    return is_classifier(last)


def _numbered(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers that follow the names, so that the order of the rows changes no fold."""
    codes, names = pd.factorize(values)
    order = np.argsort([str(name) for name in names], kind="stable")
    return np.argsort(order)[codes], np.asarray(names)[order]


def _checked_labels(labels: np.ndarray, target: str, classify: bool) -> tuple[np.ndarray, np.ndarray | None]:
    if len(labels) == 0:
        raise ValueError(f"No row has a value of {target}. Check that column.")
    labels = np.array(labels.tolist())  # a plain dtype, which is also far quicker to compare
    distinct = np.unique(labels)
    if len(distinct) < 2:
        raise ValueError(
            f"All rows have the same value of {target} ({distinct[0]}), so there is nothing to predict. "
            "Give recordings of at least two classes or values."
        )
    if classify and labels.dtype.kind == "f":
        if np.any(labels % 1):
            raise ValueError(f"The model is a classifier, but {target} has fractional values. Use a regressor.")
        labels, distinct = labels.astype(int), distinct.astype(int)
    if classify:
        return labels, distinct
    if labels.dtype.kind not in "biuf" or not np.isfinite(labels).all():
        raise ValueError(
            f"The model is a regressor, but {target} has values such as {distinct[-1].item()!r}. "
            "Use a classifier, or give finite numbers."
        )
    return labels.astype(float), None


def _seeded(model: Any, seed: int) -> Any:
    """A copy whose unset random states are set, so that the seed reproduces the result."""
    model = clone(model)
    for part in parts_as_given(model):  # also those in a search's grid
        given = part.get_params(deep=False)
        if unset := [name for name, value in given.items() if name.endswith("random_state") and value is None]:
            part.set_params(**dict.fromkeys(unset, seed))
    return model
