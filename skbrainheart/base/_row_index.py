"""Whose each row of features is, after a step has dropped the index.

Without ``set_output``, and with polars, scikit-learn hands on bare numbers, and it gives a step no way to ask for more.
But a pipeline keeps its rows in order, so they are still the rows of the ``X`` that it was called with. Nothing is
remembered between calls, so no index can be stale.
"""

from collections.abc import Sized
from typing import Any

import numpy as np
import pandas as pd

from .._data._from_mne import epochs_in
from .._data._make_table import table_of_mne
from .._data._table import LEVELS, group_rows, is_table, level
from ._callers import callers_of
from ._composition import CONTAINERS, split_while, steps_of, walk

_NOWHERE = -1


def has_level(X: Any, name: str | None) -> bool:
    return isinstance(X, pd.DataFrame | pd.Series) and name is not None and name in X.index.names


def index_from(X: Any, added: dict[str, Any]) -> pd.Index:
    """An index of these levels, of the levels of `X`, and of its columns that are usually levels."""
    names = [*LEVELS, *X.index.names] if isinstance(X, pd.DataFrame) else []
    levels = {name: values for name in names if name and (values := level(X, name)) is not None} | added
    return pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))


def traced_index(step: Any, X: Any, name: str) -> pd.Index | None:
    """The index, with that level, of the rows that a step was just given. None where that is not certain."""
    rows, positions = X, np.arange(_count(X))
    for caller, method, given in callers_of(step):
        if isinstance(caller, CONTAINERS):
            if _count(given) != _count(rows) or ("fit" in method and _samples_before(caller, step)):
                return None
        elif given is not rows:  # a search, for example, passes on some of its rows
            if (found := _positions(rows, given)) is None:
                return None
            positions = found[positions]
        rows = given
        if (epochs := epochs_in(given)) and name in getattr(epochs[0].metadata, "columns", ()):
            given = table_of_mne(given)
        if has_level(given, name):
            return given.index[positions]
        if name in getattr(getattr(given, "row_index", None), "names", ()):
            return given.row_index[positions]
        if is_table(given) and name in given.columns:
            return index_from(given, {name: level(given, name)})[positions]
    return None


def _count(X: Any) -> int:
    if hasattr(X, "shape") and X.shape:
        return X.shape[0]
    return len(X) if isinstance(X, Sized) else 0


def _samples_before(pipeline: Any, step: Any) -> bool:
    """A sampler adds, drops and reorders the training rows of the steps after it."""
    _, after = split_while(steps_of(pipeline), lambda own: not hasattr(own, "fit_resample"))
    return any(type(part) is type(step) for _, own in after for part in walk(own))


def _positions(rows: Any, whole: Any) -> np.ndarray | None:
    """Where the rows are among the whole, by their values. Of equal rows, the one counts that its neighbours adjoin."""
    rows, whole = np.asarray(rows), np.asarray(whole)
    if not all(own.ndim == 2 and own.dtype.kind in "biuf" for own in (rows, whole)):
        return None
    rows, whole = rows.astype(float), whole.astype(float)
    if np.array_equal(rows, whole, equal_nan=True):
        return np.arange(len(rows))
    if rows.shape[1] < whole.shape[1]:  # a selector has kept some columns
        whole = whole[:, [_column_with(column, whole) for column in rows.T]]
    places = group_rows(row.tobytes() for row in whole)
    candidates = [set(places.get(row.tobytes(), ())) for row in rows]
    forward, backward = _following(candidates, 1), _following(candidates[::-1], -1)[::-1]
    found = np.maximum(forward, backward)
    disagree = (forward != backward) & (np.minimum(forward, backward) != _NOWHERE)
    return None if disagree.any() or (found == _NOWHERE).any() else found


def _column_with(values: np.ndarray, whole: np.ndarray) -> int:
    """The one that holds most of them."""
    return int(np.argmax([np.isin(values, column).sum() for column in whole.T]))


def _following(candidates: list[set[int]], direction: int) -> np.ndarray:
    """Each row's only place, or else the one after that of the row before."""
    found, last = [], _NOWHERE
    for places in candidates:
        if len(places) == 1:
            last = min(places)
        else:
            last = last + direction if last != _NOWHERE and last + direction in places else _NOWHERE
        found.append(last)
    return np.array(found)
