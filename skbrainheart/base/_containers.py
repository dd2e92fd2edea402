"""Arrays, MNE Epochs and sktime panels as tables, and back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data._beats import Beats, BeatSource
from .._data._cells import beats_from, signal_from
from .._data._from_mne import epochs_in, objects_in
from .._data._make_table import table_of_mne
from .._data._signal import Signal
from .._data._source import ArraySource, Layout
from .._data._table import is_table, object_array

NO_BEAT_SERIES = "the array is not a 0/1 series of beats"


class ArrayWithTable(np.ndarray):
    """A stage's output for Epochs or a panel: an array from which the next stage gets names and rates.

    It is read-only, and anything derived from it forgets the table, so the two cannot disagree.
    """

    table: pd.DataFrame | None = None


def carried_table(X: Any, column: str) -> pd.DataFrame | None:
    """The table that `X` is or stands for, where its cells know their own rate."""
    if isinstance(X, pd.Series):
        X = X.to_frame(column if X.name is None else X.name)
    if is_table(X):
        return X
    if objects_in(X):
        return table_of_mne(X, column)
    return X.table if isinstance(X, ArrayWithTable) else None


def panel_instances(X: Any) -> tuple[list[np.ndarray], list[str], pd.Index] | None:
    """Samples, channel names and row labels of Epochs, or of an sktime panel that is built on pandas."""
    if listed := epochs_in(X):
        if len({(epochs.info["sfreq"], *epochs.ch_names) for epochs in listed}) > 1:
            raise ValueError("The Epochs differ in their channels or their rate. Give them all the same.")
        rows = [row for epochs in listed for row in epochs.get_data(verbose="error")]
        return rows, listed[0].ch_names, pd.RangeIndex(len(rows))
    if isinstance(X, list) and X and all(isinstance(item, pd.DataFrame) for item in X):
        frames, index = X, pd.RangeIndex(len(X))
    elif not isinstance(X, pd.DataFrame) or X.empty:
        return None
    elif isinstance(X.iat[0, 0], pd.Series | np.ndarray):
        rows = [np.array([np.asarray(cell, float) for cell in row]) for row in X.to_numpy()]
        return rows, [str(name) for name in X.columns], X.index
    elif X.index.nlevels == 2 and "recording" not in X.index.names:
        labels, frames = map(list, zip(*X.groupby(level=0, sort=False), strict=True))
        index = pd.Index(labels, name=X.index.names[0])
    else:
        return None
    names = frames[0].columns
    return [frame[names].to_numpy(float).T for frame in frames], [str(name) for name in names], index


def cells_from_rows(
    rows: Any, names: Sequence[str] | None, sfreq: float, kind: type, *, borrow: bool = False
) -> np.ndarray:
    """With `borrow`, for cells that do not outlive the call, the samples are not copied."""
    if kind is Beats:
        return object_array([_beats_from_series(np.atleast_2d(row)[-1], sfreq) for row in rows])
    if borrow:
        views = [np.atleast_2d(row).view() for row in rows]
        layouts = [Layout(sfreq, tuple(names or (f"ch{n}" for n in range(len(v)))), v.shape[1]) for v in views]
        return object_array([signal_from(ArraySource(*pair)) for pair in zip(views, layouts, strict=True)])
    return object_array([Signal(row, sfreq, names) for row in rows])


def _beats_from_series(series: np.ndarray, sfreq: float) -> Beats:
    span, missing = (0.0, len(series) / sfreq), np.isnan(series)
    if not np.all(missing | (series == 0) | (series == 1)):
        return beats_from(BeatSource.empty(span, NO_BEAT_SERIES))
    peaks = np.flatnonzero(series == 1)
    valid = np.diff(np.cumsum(missing)[peaks]) == 0
    return beats_from(BeatSource(peaks / sfreq, valid, np.zeros_like(valid), span))


def beat_series(beats: Beats, sfreq: float) -> np.ndarray:
    """1 at each beat and 0 elsewhere, but NaN inside an invalid interval."""
    series = np.zeros(round(beats.duration * sfreq))
    peaks = np.minimum(np.round((beats.times - beats.t0) * sfreq).astype(int), len(series) - 1)
    for number in np.flatnonzero(~beats.valid):
        series[peaks[number] : peaks[number + 1]] = np.nan
    series[peaks] = 1
    return series


def stacked(table: pd.DataFrame, column: str, sfreq: float, *, flat: bool, carry: bool) -> Any:
    """A column as an array. Rows of unequal shapes make no array, and stay a table."""
    rows = [beat_series(cell, sfreq) if isinstance(cell, Beats) else cell.data for cell in table[column]]
    if len({row.shape for row in rows}) > 1:
        return table
    array: Any = np.stack(rows)
    if flat and array.ndim == 3 and array.shape[1] == 1:
        array = array[:, 0]
    if carry:
        array = array.view(ArrayWithTable)
        array.table, array.flags.writeable = table, False
    return array
