"""What a table is: its index, its cells, and how its rows group into recordings."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._beats import Beats
from ._cells import recordings_of, whole_of
from ._signal import Signal

Cell = Signal | Beats
LEVELS = ("subject", "recording", "onset")
MODALITIES = ("eeg", "ecg", "ppg", "resp", "fnirs")
SIGNALS = (*MODALITIES, "acc")  # what readers give; "acc" is not reserved, since it is also short for accuracy
UNKNOWN_SUBJECT = "unknown"
_OBJECT = np.dtype(object)
_FEW_ROWS = 1000


def build_index(subjects: Any, recordings: Any, onsets: Any) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([subjects, recordings, np.asarray(onsets, float)], names=LEVELS)


def object_array(cells: Sequence[Any]) -> np.ndarray:
    return np.fromiter(cells, dtype=object, count=len(cells))


def is_missing(value: Any) -> bool:
    return value is None or value is pd.NA or (isinstance(value, float) and np.isnan(value))


def cell_kinds(frame: pd.DataFrame) -> dict[Any, type]:
    """The columns that hold signals or beats. One with a modality's name counts even when empty."""
    kinds: dict[Any, type] = {}
    dtypes = frame.dtypes.to_numpy()
    # A frame of objects alone gives its values at once, which is much quicker than a Series per column.
    values = frame.to_numpy() if len(frame) <= _FEW_ROWS and all(dtype == _OBJECT for dtype in dtypes) else None
    for number, (name, dtype) in enumerate(zip(frame.columns, dtypes, strict=True)):
        reserved = name in MODALITIES or name == "beats"
        if dtype != _OBJECT and not reserved:
            continue
        column = frame.iloc[:, number].to_numpy() if values is None else values[:, number]
        first = next((value for value in column if not is_missing(value)), None)
        if isinstance(first, Cell):
            kinds[name] = type(first)
        elif first is None and reserved:
            kinds[name] = Beats if name == "beats" else Signal
    return kinds


def is_table(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) and bool(cell_kinds(X))


def require_table(table: Any, caller: str) -> None:
    if not is_table(table):
        raise ValueError(
            f"{caller} needs a table with a column of Signal or Beats cells, but got a "
            f"{type(table).__name__} without one. Build it with read_dataset or make_table."
        )


def cells_of(table: pd.DataFrame, column: Any, kind: Any = Cell) -> list[Any]:
    """A column's cells, with None for the missing ones."""
    cells = []
    for number, value in enumerate(table[column].to_numpy()):
        if not isinstance(value, kind) and not is_missing(value):
            raise ValueError(
                f"Row {number} of column {column!r} holds a {type(value).__name__}, where a "
                f"{getattr(kind, '__name__', 'Signal or Beats')} or None is needed. Check on= and the column."
            )
        cells.append(value if isinstance(value, kind) else None)
    return cells


def channel_names(cells: Iterable[Signal]) -> list[str]:
    """Every channel that any of the signals has, in order of first appearance."""
    layouts = dict.fromkeys(cell._source.layout.ch_names for cell in cells)
    return list(dict.fromkeys(name for names in layouts for name in names))


def level(X: Any, name: str) -> np.ndarray | None:
    """The values of an index level or a column of that name, where `X` has one."""
    if isinstance(X, pd.DataFrame | pd.Series) and name in X.index.names:
        return X.index.get_level_values(name).to_numpy()
    if isinstance(X, pd.DataFrame) and name in X.columns:
        return X[name].to_numpy()
    return None


def identities(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each row's subject and recording, with the defaults of ``make_table`` for a bare frame."""
    subjects, recordings = level(table, "subject"), level(table, "recording")
    return (
        np.full(len(table), UNKNOWN_SUBJECT, object) if subjects is None else subjects,
        np.arange(len(table)).astype(str).astype(object) if recordings is None else recordings,
    )


def group_rows(keys: Iterable[Any]) -> dict[Any, list[int]]:
    """Row numbers by key, in order of first appearance. Rows whose key is None are left out."""
    groups: dict[Any, list[int]] = {}
    for number, key in enumerate(keys):
        if key is not None:
            groups.setdefault(key, []).append(number)
    return groups


def rows_by_source(*columns: Sequence[Any]) -> list[list[int]]:
    """The row numbers of each recording, as told by the cells and not by the index. Empty rows are left out."""
    keys = (recordings_of(row) if any(row) else None for row in zip(*columns, strict=True))
    return list(group_rows(keys).values())


def rows_by_recording(table: pd.DataFrame) -> dict[tuple[Any, Any], list[int]]:
    return group_rows(zip(*identities(table), strict=True))


def row_spans(table: pd.DataFrame) -> np.ndarray:
    """Start and end of each row in seconds: those of its signals, or without any, of its beats."""
    spans = {Signal: np.full((len(table), 2), np.nan), Beats: np.full((len(table), 2), np.nan)}
    for column, kind in cell_kinds(table).items():
        found = [(np.nan, np.nan) if cell is None else cell.span for cell in cells_of(table, column)]
        starts, stops = np.array(found).reshape(-1, 2).T
        spans[kind] = np.c_[np.fmin(spans[kind][:, 0], starts), np.fmax(spans[kind][:, 1], stops)]
    return np.where(np.isnan(spans[Signal]), spans[Beats], spans[Signal])


def recording_spans(table: pd.DataFrame) -> np.ndarray:
    """The same for the recording that each row remembers."""
    wholes = {name: object_array(list(map(whole_of, cells_of(table, name)))) for name in cell_kinds(table)}
    return row_spans(pd.DataFrame(wholes))
