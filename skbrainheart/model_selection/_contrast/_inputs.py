"""The checked inputs of a contrast. They make a `Study`, so that its design is read as for an evaluation."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import Pipeline

from ..._data._table import UNKNOWN_SUBJECT, is_table, level
from ..._runtime._jobs import JobOptions
from ..._runtime._problems import listing
from ...base._composition import gives_features, learns_nothing, steps_of
from .._study._columns import NESTING, per_row, without_columns
from .._study._confound_columns import confounds_of, named_columns
from .._study._features import with_features
from .._study._from_mne import rows_from_mne
from .._study._inputs import Study, make_study
from ._factors import Factor, factor_of

_MOST_NUMBERED_CLASSES = 5
MOST_CLASSES = 12
_NO_FEATURES = ("subject", "recording", *NESTING)
_COUNTERS = re.compile(r"(?i)unnamed: \d+|index|level_\d|row|time|timestamp|window|epoch")
_SUBJECT = re.compile(r"(?i)(subject|subj|sub|participant|person|patient)[ _-]?(id|no|nr|number|code)?")


@dataclass(frozen=True, eq=False)
class Inputs:
    study: Study
    order: list[str] | None  # of the classes; None for a number
    by_name: str | None
    by_labels: np.ndarray | None  # for each row that the user gave
    by_order: list[str] | None
    knows_subjects: bool
    ignored: list[str]  # columns of numbers that are no features

    @property
    def factor(self) -> Factor:
        return factor_of(self.study.target, self.study.y, self.order)

    @property
    def by(self) -> Factor | None:
        if self.by_name is None or self.by_labels is None:
            return None
        return factor_of(self.by_name, self.by_labels[self.study.kept], self.by_order)

    def with_features(self, running: JobOptions) -> "Inputs":
        """Computed now, where a featurizer was given."""
        study = self.study
        if isinstance(study.model, Pipeline):
            study = with_features(study, steps_of(study.model), running)
            features = study.features
        else:
            features = study.X
        return replace(self, study=replace(study, features=features, all_features=features))


def inputs_of(
    features: Any,
    y: Any,
    table: pd.DataFrame | None,
    *,
    by: Any,
    groups: Any,
    confounds: Any,
    classes: Sequence[Any] | None,
    rating: bool,
    seed: int,
) -> Inputs:
    table, y, groups, by = rows_from_mne(features, table, y, groups, by)
    featurizer = _checked_featurizer(features, table) if hasattr(features, "get_params") else None
    X = table if featurizer is not None else _frame_of(features, table)
    assert X is not None
    source = X if table is None else table  # which holds the columns that arguments name

    target = _name_of(y, "the label")
    labels, order = _labels_of(_column(source, y, "target"), target, classes, rating)
    by_name, by_labels, by_order = None, None, None
    if by is not None:
        by_name = _name_of(by, "the group")
        by_labels, by_order = _classes_of(_column(source, by, "argument by"), by_name, None)
        labels = pd.Series(labels).where(pd.notna(by_labels)).to_numpy()
    named = [y, by, groups, *named_columns(confounds)]
    names = [name for name in named if isinstance(name, str)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"The column {twice[0]!r} is named twice. Give it as one of y, by, groups and confounds.")

    for what, given in {"target": y, "argument by": by, "groups": groups, "confound": confounds}.items():
        _require_same_order(source, given, what)
    owners = None if groups is None else per_row(source, groups, "groups")
    if featurizer is None and owners is None and level(X, "subject") is None:
        X = _with_subjects(X, names)
    knows_subjects = owners is not None or level(X, "subject") is not None
    if not knows_subjects:
        _require_one_row_each(X)
        owners = np.arange(len(X))
    given_confounds = confounds_of(source, confounds).set_axis(X.index)
    X = without_columns(X, named)
    ignored = [] if featurizer is not None else [name for name in X.columns if _COUNTERS.fullmatch(name)]
    X = X if featurizer is not None else _only_features(X.drop(columns=ignored))
    model = DummyRegressor() if order is None else DummyClassifier()
    if featurizer is not None:
        model = Pipeline([*steps_of(featurizer), ("no-model", model)])
    study = make_study(
        model, X, pd.Series(labels, name=target), owners, needs_groups=False, seed=seed, confounds=given_confounds
    )
    _require_people(study)
    return Inputs(study, order, by_name, by_labels, by_order, knows_subjects, ignored)


def _require_same_order(source: pd.DataFrame, given: Any, what: str) -> None:
    """Values are matched by position, which is seldom meant where the two indexes hold the same labels."""
    is_indexed = isinstance(given, pd.Series | pd.DataFrame) and not given.index.equals(source.index)
    if is_indexed and len(given) == len(source) and set(given.index) == set(source.index):
        raise ValueError(
            f"The {what} has the rows of the features in another order. Align them with .loc[features.index], "
            "or if they do match by position, give .to_numpy()."
        )


def _with_subjects(frame: pd.DataFrame, taken: list[str]) -> pd.DataFrame:
    """From the one column or index level that has a name such as participant_id."""
    names = [name for name in [*frame.index.names, *frame.columns] if name not in taken]
    found = [name for name in names if isinstance(name, str) and _SUBJECT.fullmatch(name)]
    if len(found) != 1:
        return frame
    return frame.assign(subject=level(frame, found[0])).drop(columns=found, errors="ignore")


def _checked_featurizer(featurizer: Any, table: pd.DataFrame | None) -> Any:
    if not is_table(table):
        raise ValueError("A featurizer needs the rows to work on. Give table=, from read_dataset or make_windows.")
    if not learns_nothing(featurizer) or not gives_features(steps_of(featurizer)):
        raise ValueError(
            "features has a step that learns from the rows or is not of this package, or it has no featurizer. "
            "Compute the features first, and give their frame."
        )
    return featurizer


def _frame_of(features: Any, table: pd.DataFrame | None) -> pd.DataFrame:
    if is_table(features):
        raise ValueError(
            "features holds signals. Give a frame of numbers, or a featurizer and its rows, as in "
            'contrast(BandPower(), "label", table=X).'
        )
    if np.ndim(features) not in (1, 2) and not isinstance(features, dict):
        raise ValueError(f"features has shape {np.shape(features)}. Give one row per row, and one column per feature.")
    frame = pd.DataFrame(features)
    if not isinstance(features, pd.DataFrame | pd.Series | dict):
        frame = frame.add_prefix("x")
    frame = frame.rename(columns=str) if frame.columns.nlevels == 1 else frame.set_axis(_joined(frame.columns), axis=1)
    if frame.columns.has_duplicates:
        raise ValueError(f"Several features are named {frame.columns[frame.columns.duplicated()][0]!r}. Rename them.")
    if table is None:
        return frame
    if len(table) != len(frame) or not (isinstance(frame.index, pd.RangeIndex) or frame.index.equals(table.index)):
        raise ValueError("table and features have other rows, or the same in another order. Align them with .loc.")
    known = {name: level(table, name) for name in _NO_FEATURES if name in table.columns and name not in frame.columns}
    return frame.set_axis(table.index).assign(**known)


def _joined(columns: pd.MultiIndex) -> list[str]:
    return ["_".join(map(str, parts)) for parts in columns]


def _only_features(frame: pd.DataFrame) -> pd.DataFrame:
    """The other columns become levels of the index, where the design and the audit find them."""
    frame = frame.infer_objects()
    others = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf" or name in _NO_FEATURES]
    for name in (name for name in others if name not in _NO_FEATURES and frame[name].dtype.kind == "O"):
        numbers = pd.to_numeric(frame[name].astype(str).str.replace(",", "."), errors="coerce")
        if numbers.nunique() > max(frame[name].nunique() / 2, MOST_CLASSES):
            example = frame[name][numbers.isna() & frame[name].notna()].tolist() or frame[name].dropna().tolist()
            raise ValueError(
                f"The column {name!r} holds numbers as text, such as {example[0]!r}. "
                "Convert it with pandas.to_numeric, or drop it."
            )
    if len(others) == frame.shape[1]:
        raise ValueError(f"No column of numbers is left as a feature. The others are {listing(others) or 'named'}.")
    if new := [name for name in others if name not in frame.index.names]:
        frame = frame.set_index(new, append=True)
    return frame.drop(columns=others, errors="ignore").astype(float)


def _name_of(given: Any, otherwise: str) -> str:
    return given if isinstance(given, str) else str(getattr(given, "name", None) or otherwise)


def _column(source: pd.DataFrame, given: Any, what: str) -> pd.Series:
    """With the order of its categories, if it has one."""
    values = pd.Series(per_row(source, given, what))
    if isinstance(given, str):
        given = source.index.get_level_values(given) if given in source.index.names else source[given]
    is_categorical = isinstance(getattr(given, "dtype", None), pd.CategoricalDtype)
    return values.astype(given.dtype) if is_categorical else values.infer_objects()


def _labels_of(
    column: pd.Series, target: str, classes: Sequence[Any] | None, rating: bool
) -> tuple[np.ndarray, list[str] | None]:
    """The rows' labels, with None for those that are left out, and the order of the classes if they are such."""
    if rating and classes is not None:
        raise ValueError("A rating has no classes. Give one of the two arguments.")
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    numbers = pd.to_numeric(column.astype(object), errors="coerce").astype(float)
    is_numeric = numbers.count() == column.count()
    if rating and not is_numeric:
        odd = column[numbers.isna() & column.notna()].iloc[0]
        raise ValueError(f"A rating must be a number, but {target} has values such as {odd!r}. Convert them.")
    looks_like_rating = is_numeric and not is_categorical and numbers.nunique() > _MOST_NUMBERED_CLASSES
    if not (rating or (classes is None and looks_like_rating)):
        return _classes_of(column, target, classes)
    if np.isinf(numbers).any():
        raise ValueError(f"{target} is infinite in some rows. Give finite numbers, or NaN to leave a row out.")
    return numbers.to_numpy(), None


def _classes_of(column: pd.Series, name: str, chosen: Sequence[Any] | None) -> tuple[np.ndarray, list[str]]:
    labels = np.array([None if pd.isna(value) else _as_text(value) for value in column.tolist()], object)
    order = [_as_text(value) for value in _sorted(column)]
    if chosen is not None:
        wanted = [_as_text(value) for value in ([chosen] if isinstance(chosen, str) else chosen)]
        if unknown := [value for value in wanted if value not in order]:
            raise ValueError(f"{name} has no class {unknown[0]!r}. Choose from {listing(order)}.")
        order = list(dict.fromkeys(wanted))
        labels = np.array([label if label in order else None for label in labels], object)
    if len(order) < 2:
        raise ValueError(f"{name} has under two classes ({listing(order) or 'none'}), so there is nothing to compare.")
    if len(order) > MOST_CLASSES:
        raise ValueError(
            f"{name} has {len(order)} classes: {listing(order, 4)}. Choose up to {MOST_CLASSES}, or merge some."
        )
    return labels, order


def _sorted(column: pd.Series) -> list[Any]:
    present = column.dropna().drop_duplicates()
    try:
        return present.sort_values().tolist()
    except TypeError:  # names beside numbers
        return sorted(present, key=str)


def _as_text(value: Any) -> str:
    """A column of whole numbers turns into floats where one is missing."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _require_one_row_each(X: pd.DataFrame) -> None:
    if names := [name for name in _NO_FEATURES if level(X, name) is not None]:
        raise ValueError(
            f"The rows have {listing(names)} but no subject, and people are the unit of the test. "
            "Add a column subject, or give groups=, one subject per row."
        )


def _require_people(study: Study) -> None:
    if study.n_groups < 2:
        name = study.given_groups[0]
        raise ValueError(
            f"All rows belong to one subject{'' if name == UNKNOWN_SUBJECT else f' or group ({name})'}, and people are "
            "the unit of the test. Name them with {subject} in the pattern, in the manifest or with groups=. "
            "For a single person, use within_person_test."
        )
