"""Several files of one recording, on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._data._beats import Beats
from .._data._cells import beats_from, source_of
from .._data._signal import Signal
from .._runtime._problems import listing, warn
from ._clocks._grid import DISAGREEING
from ._contents import Contents, Hints, Unreadable
from ._readers import read_contents


def read_together(paths: Sequence[Path], hints: Hints, starts: Sequence[float] | None = None) -> dict[str, Any]:
    """The cells of all files. The clock is the first one's, unless `starts` says when each began."""
    parts = [read_contents(path, hints._replace(shared=len(paths) > 1)) for path in paths]
    for part, path in zip(parts, paths, strict=True):
        warn_of(part, path)
    names = listing([path.name for path in paths])
    if starts is not None and (len(starts) != len(paths) or not np.isfinite(starts).all()):
        raise Unreadable(f"The starts of {names} are {list(starts)}. Give a number of seconds for each file.")
    cells: dict[str, Any] = {}
    spans = []
    for part, offset in zip(parts, _offsets(parts, names, hints) if starts is None else starts, strict=True):
        if twice := [kind for kind in part.cells if kind in cells]:
            raise Unreadable(
                f"Two of {names} hold {twice[0]}, but they are listed as one recording. List each file once, "
                f"or name the channel to use with {twice[0]}=."
            )
        own = {kind: shifted(cell, offset) for kind, cell in part.cells.items()}
        cells |= own
        spans.append((min(cell.span[0] for cell in own.values()), max(cell.span[1] for cell in own.values())))
    if (apart := max(start for start, _ in spans) - min(stop for _, stop in spans)) > 0:
        raise Unreadable(
            f"{names} share no time: {apart:,.0f} s lie between them. If a clock was wrong, give starts=, "
            "or the column start in a manifest."
        )
    if absent := [kind for kind, wanted in hints.channels.items() if len(wanted) and kind not in cells]:
        raise Unreadable(f"None of {names} has the channel {hints.channels[absent[0]]!r}. Check {absent[0]}=.")
    return cells


def warn_of(contents: Contents, path: Path) -> None:
    """The notes that bear on the numbers."""
    for note in contents.notes:
        if note.startswith(("The file gives no voltage unit", DISAGREEING)):
            warn(f"{path}: {note}")
        elif note.startswith("The unit of"):
            warn(note)  # without the path, so that a study says it once


def _offsets(parts: list[Contents], names: str, hints: Hints) -> list[float]:
    starts = [part.start for part in parts if part.start]
    if len(parts) == 1 or len(starts) < len(parts):
        if len(parts) > 1:
            warn(
                f"Not all of {names} say when they began, so their clocks are taken to be one. "
                "If that is wrong, give starts=, or the column start in a manifest."
            )
        return [0.0] * len(parts)
    seconds = [start.seconds for start in starts]
    if len({start.universal for start in starts}) > 1:
        if hints.timezone is None:
            raise Unreadable(
                f"Of {names}, some keep local time and some UTC. Give timezone= (--timezone), as Europe/Rome."
            )
        for number, start in enumerate(starts):
            if not start.universal:
                local = pd.Timestamp(start.seconds, unit="s").tz_localize(
                    hints.timezone, ambiguous="NaT", nonexistent="NaT"
                )
                if pd.isna(local):
                    raise Unreadable(f"One of {names} began while the clocks were changed. Give starts=.")
                seconds[number] = local.timestamp()
    return [round(each - seconds[0], 6) for each in seconds]


def shifted(cell: Signal | Beats, offset: float) -> Signal | Beats:
    """A cell that is fresh from its file, on a clock at whose `offset` the file's own begins."""
    if isinstance(cell, Beats):
        return beats_from(source_of(cell).shifted(offset))
    source: Any = source_of(cell)
    if offset:
        source.layout = replace(source.layout, t0=source.layout.t0 + offset)
        source.note_origin(offset=offset)
        source.start = None if source.start is None else source.start - offset
        vars(source).pop("key", None)
    return cell
