"""Events, from a table's recordings or from a file of their own."""

import os
from functools import reduce
from pathlib import Path

import pandas as pd

from .._data._cells import source_of
from .._data._table import cell_kinds, cells_of, identities, require_table
from ._contents import Hints, Unreadable
from ._file_source import FileSource
from ._formats._bids_sidecars import sidecar_events
from ._readers import TEXT, events_in, suffix_of
from ._studies._manifest import SUBJECT, column_named
from ._tables._text import MISSING, read_cells, typed

_ROLES = {
    "subject": SUBJECT,
    "recording": ("recording",),
    "onset": ("onset", "onsets", "onsetsec", "onsetseconds", "times", "time"),
    "duration": ("duration", "durations"),
    "event": ("event",),
}


def read_events(source: pd.DataFrame | str | os.PathLike, *, encoding: str | None = None) -> pd.DataFrame:
    """Read events for :func:`~skbrainheart.make_epochs`.

    Parameters
    ----------
    source : pandas.DataFrame or path-like
        A table as :func:`read_recording` or :func:`read_dataset` returned it, for the markers and trigger channels
        in its files. Or one such file, as a hypnogram in EDF+. Or delimited text or an Excel file with a column
        ``onset`` in seconds, and any others.
    encoding : str, optional
        Of that file, where it is neither UTF-8, UTF-16 nor Western European.

    Returns
    -------
    pandas.DataFrame
        From a table, with the columns ``subject``, ``recording``, ``onset`` and ``duration`` (seconds), and
        ``event``. A BIDS recording's come from its ``events.tsv``, with all its columns.

    Examples
    --------
    >>> from skbrainheart import make_epochs, read_recording
    >>> from skbrainheart.io import read_events
    >>> table = read_recording("oddball.vhdr")  # doctest: +SKIP
    >>> epochs = make_epochs(table, read_events(table), tmin=-0.2, tmax=0.8)  # doctest: +SKIP
    """
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source).expanduser(), encoding)
    require_table(source, "read_events")
    frames, columns = [], [cells_of(source, name) for name in cell_kinds(source)]
    for (subject, recording), cells in dict(
        zip(zip(*identities(source), strict=True), zip(*columns, strict=True), strict=True)
    ).items():
        files = {
            source_of(cell).files[0]: source_of(cell)
            for cell in cells
            if cell and isinstance(source_of(cell), FileSource)
        }
        if not files:
            raise ValueError(
                f"Recording {recording} has no signal straight from a file. Read the events before any stage."
            )
        if (events := sidecar_events(next(iter(files)))) is None:
            found = [
                (onset + own.offset, *rest)
                for path, own in files.items()
                for onset, *rest in events_in(path, own.hints or Hints())
            ]
            events = pd.DataFrame(sorted(set(found)), columns=["onset", "duration", "event"])
        named = [events[name] for name in ("event", "trial_type", "value") if name in events]
        events["event"] = reduce(lambda first, other: first.where(first.notna(), other), named) if named else None
        frames.append(events.assign(subject=subject, recording=recording))
    joined = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    return joined.reindex(columns=list(dict.fromkeys([*_ROLES, *joined.columns])))


def _from_file(path: Path, encoding: str | None) -> pd.DataFrame:
    if (suffix := suffix_of(path)) and not suffix.startswith(TEXT):
        return pd.DataFrame(events_in(path, Hints()), columns=["onset", "duration", "event"])
    frame = read_cells(path, lambda names: column_named(names, _ROLES["onset"]) is not None, encoding)
    if frame is None:
        raise Unreadable(f"{path} has no column 'onset'. Add it, in seconds on the recording's clock.")
    if len(frame) and frame.iat[-1, 0].lower() in ("total", "sum", "mean", "average"):
        raise Unreadable(f"Line {frame.index[-1]} of {path} looks like a summary, and no event. Remove it.")
    frame = frame.rename(columns={column_named(list(frame), spellings): role for role, spellings in _ROLES.items()})
    events = pd.DataFrame(
        {
            name: list(cells) if name in ("subject", "recording") else typed(list(cells), f"Column {name!r} of {path}")
            for name, cells in frame.items()
        }
    )
    if len(events) and (events["onset"].dtype.kind not in "if" or events["onset"].isna().any()):
        line = next(
            n
            for n, cell in frame["onset"].items()
            if cell.lower() in MISSING or isinstance(typed([cell], str(path)), list)
        )
        raise Unreadable(f"Line {line} of {path} has the onset {frame['onset'][line]!r}. Give a number of seconds.")
    return events
