"""Build a table from cells or from MNE's objects."""

from typing import Any

import numpy as np
import pandas as pd

from ._beats import Beats
from ._from_mne import event_times, is_epochs, is_raw, signals_of
from ._signal import Signal
from ._table import MODALITIES, UNKNOWN_SUBJECT, Cell, build_index, is_missing, object_array, require_table, row_spans


def make_table(subject: Any = None, recording: Any = None, **columns: Any) -> pd.DataFrame:
    """Build a table with one row per recording or epoch.

    Every argument is a list with one entry per recording, or a single value for all of them.

    Parameters
    ----------
    subject : list or scalar, optional
        Who was recorded. By default all rows have the subject ``"unknown"``, so that nothing
        mistakes two recordings of one person for two people.
    recording : list or scalar, optional
        Names of the recordings. By default their numbers.
    **columns
        ``eeg``, ``ecg``, ``ppg``, ``resp`` and ``fnirs`` take :class:`Signal` cells, or MNE ``Raw``
        or ``Epochs`` objects, from which the channels of that kind are taken. ``beats`` takes
        :class:`Beats`. None is a missing cell. Any other column is yours. ``Epochs`` give one row
        per epoch; beside them a list may also have one entry per epoch.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``subject``, ``recording`` and ``onset`` (seconds).

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart import Signal, make_table
    >>> signals = [Signal(np.zeros(500), 100), Signal(np.zeros(800), 100)]
    >>> make_table(subject=["a", "b"], ecg=signals, label=["rest", "task"]).shape
    (2, 2)
    """
    listed = {name: _as_list(value) for name, value in columns.items()}
    holders = [name for name, entries in listed.items() if _holds_cells(name, entries or [columns[name]])]
    if not holders:
        raise ValueError("make_table needs a column of signals or beats, such as eeg=[Signal(...), ...].")
    n_entries = max(len(listed[name] or [None]) for name in holders)
    entries = {name: _fit(name, columns[name], np.ones(n_entries, int)) for name in holders}
    cells = {name: [_cells(name, entry) for entry in values] for name, values in entries.items()}
    counts = np.array([max(len(cells[name][i]) for name in holders) for i in range(n_entries)])

    data = {
        name: _joined(name, cells[name], counts) if name in holders else _fit(name, value, counts)
        for name, value in columns.items()
    }
    table = pd.DataFrame(data, index=range(counts.sum()))
    require_table(table, "make_table")
    onsets = np.nan_to_num(row_spans(table)[:, 0])
    for number, first in enumerate(np.cumsum(counts) - counts):
        for values in entries.values():
            if is_epochs(values[number]):
                onsets[first : first + counts[number]] = event_times(values[number])
    subjects = _fit("subject", UNKNOWN_SUBJECT if subject is None else subject, counts)
    names = _fit("recording", list(map(str, range(n_entries))) if recording is None else recording, counts)
    if any(map(is_missing, [*subjects, *names])):
        raise ValueError("subject or recording has a missing value. Name each of them.")
    return table.set_axis(build_index(subjects, names, onsets))


def _as_list(value: Any) -> list[Any] | None:
    single = isinstance(value, str | bytes | dict) or is_raw(value) or is_epochs(value)
    return None if single or not np.iterable(value) else list(value)


def _holds_cells(name: str, entries: list[Any]) -> bool:
    if name in MODALITIES or name == "beats":
        return True
    return any(isinstance(entry, Cell) or is_raw(entry) or is_epochs(entry) for entry in entries)


def _fit(name: str, value: Any, counts: np.ndarray) -> list[Any]:
    """One value per row, from one for all, one per recording or one per row."""
    values = _as_list(value)
    if values is None:
        return [value] * int(counts.sum())
    if len(values) == len(counts):
        return [item for item, count in zip(values, counts, strict=True) for _ in range(count)]
    if len(values) == counts.sum():
        return values
    raise ValueError(f"{name} has {len(values)} entries for {counts.sum()} rows. Give one per row, or one value.")


def _cells(name: str, entry: Any) -> list[Any]:
    if name != "beats" and (is_raw(entry) or is_epochs(entry)):
        return signals_of(entry, name)
    kind: Any = Beats if name == "beats" else Signal if name in MODALITIES else Cell
    if isinstance(entry, kind):
        return [entry]
    if is_missing(entry):
        return [None]
    remedy = "Beats(times)" if name == "beats" else "Signal(data, sfreq)"
    raise ValueError(f"Column {name!r} was given a {type(entry).__name__}. Wrap each recording as {remedy}.")


def _joined(name: str, cells: list[list[Any]], counts: np.ndarray) -> np.ndarray:
    rows: list[Any] = []
    for found, count in zip(cells, counts, strict=True):
        if len(found) != count and found != [None]:
            raise ValueError(f"Column {name!r} has {len(found)} epochs where another has {count}. Cut them alike.")
        rows.extend(found if len(found) == count else [None] * count)
    return object_array(rows)
