"""Events that lie in files of their own: one for the study, or one for each recording."""

import glob
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import source_of
from ..._runtime._problems import listing, plural
from .._contents import Start, Unreadable
from .._events import _ROLES, read_events
from .._file_source import FileSource
from .._names import as_text
from .._readers import TEXT, suffix_of
from .._studies._manifest import column_named
from .._tables._text import DELIMITERS, MISSING, read_cells, read_text, tidy

FIELD = re.compile(r"\{([^{}]*)\}")
_STAGE = ("stage", "stages", "sleepstage", "hypnogram", "hypno")
_COUNTER = ("epoch", "epochnumber", "epochno")
_WHOLE = re.compile(r"^(-?\d+)\.0*(e\+00)?$")  # as NumPy saves one
_MOST_STAGES = 12
_PARENTS = 3  # folders above a recording's own, in which its file of events may lie


def file_beside(template: str, fields: dict[str, Any], source: Any) -> Path:
    """The one file of that name, from the recording's folder, those above it, or the current one."""
    name = FIELD.sub(lambda field: glob.escape(as_text(fields[field[1]])), template.replace("\\", "/"))
    folders = list(source.files[0].parents)[: _PARENTS + 1] if isinstance(source, FileSource) else []
    for folder in [*folders, Path()]:
        found = sorted(glob.glob(str(Path(name).expanduser()), root_dir=folder))
        if len(found) > 1:
            raise Unreadable(f"{name} fits {listing(found, 3)}. Make it fit one, with a field such as {{recording}}.")
        if found:
            return folder / found[0]
    raise Unreadable(f"There is no file {name} beside it.")


def events_of_file(path: Path, stage_length: float, encoding: str | None) -> pd.DataFrame:
    """With ``attrs["start"]`` if the file says when its clock was at 0, or ``attrs["stages"]`` for a list of them."""
    if (suffix := suffix_of(path)) and not suffix.startswith(TEXT):
        events = read_events(path)
        events.attrs["start"] = _edf_start(path)
        return events
    if read_cells(path, lambda names: column_named(names, _ROLES["onset"]) is not None, encoding) is not None:
        return read_events(path, encoding=encoding)
    stages = _stages(path, encoding)
    events = pd.DataFrame({"onset": stage_length * stages.index, "duration": stage_length, "event": stages.to_numpy()})
    events.attrs["stages"] = path.name
    return events


def _edf_start(path: Path) -> float | None:
    """From the header, which a file of annotations alone has too, and one whose date was hidden."""
    if suffix_of(path) not in (".edf", ".bdf"):
        return None
    with path.open("rb") as file, suppress(ValueError):
        return Start.on_the_wall(datetime.strptime(file.read(184)[168:].decode(), "%d.%m.%y%H.%M.%S")).seconds
    return None


def _stages(path: Path, encoding: str | None) -> pd.Series:
    """Of a hypnogram without times, by their place from 0: a column ``stage``, or nothing but a stage in each line."""
    sheet = read_cells(path, lambda names: column_named(names, _STAGE) is not None, encoding)
    stages = _lines(path, encoding) if sheet is None else sheet[column_named(list(sheet), _STAGE)]
    has_columns = sheet is None and any(set(stage) & set(DELIMITERS) for stage in stages)
    if stages.empty or has_columns or stages.nunique() > _MOST_STAGES or _counts_up(stages):
        raise Unreadable(
            f"{path} has no column 'onset', in seconds, and is no list of sleep stages either. "
            "Add that column's name, or write one stage in each line."
        )
    if sheet is None and _looks_like_a_title(stages):
        raise Unreadable(f"{path} starts with {stages.iloc[0]!r}, which is no stage. Call it stage, or remove it.")
    counter = None if sheet is None else column_named(list(sheet), _COUNTER)
    places = _by_line(stages, path) if sheet is None or counter is None else _by_number(sheet[counter], path)
    return pd.Series(["?" if stage.lower() in MISSING else _WHOLE.sub(r"\1", stage) for stage in stages], places)


def _lines(path: Path, encoding: str | None) -> pd.Series:
    lines = enumerate(read_text(path, encoding).split("\n"), 1)
    cells = {number: tidy(line.rstrip(DELIMITERS)).strip('"') for number, line in lines}
    return pd.Series({number: cell for number, cell in cells.items() if cell[:1] not in ("", "#")}, dtype=object)


def _by_line(stages: pd.Series, path: Path) -> np.ndarray:
    """An empty line may or may not stand for a stage, and would move all later ones."""
    steps = np.diff(stages.index)
    if len(set(steps)) > 1:
        line = stages.index[np.argmax(steps > steps.min())] + steps.min()
        raise Unreadable(f"Line {line} of {path} has no stage. Remove it, or write ? for an unscored one.")
    return np.arange(len(stages))


def _by_number(epochs: pd.Series, path: Path) -> np.ndarray:
    """They count from 1, unless there is a 0."""
    numbers = pd.to_numeric(epochs, errors="coerce")
    if (is_wrong := (numbers % 1 != 0) | (numbers.diff() <= 0)).any():
        line = is_wrong.idxmax()
        raise Unreadable(f"Line {line} of {path} has the epoch {epochs[line]!r}. Give whole numbers that increase.")
    return numbers.to_numpy() - min(numbers.iloc[0], 1)


def _counts_up(stages: pd.Series) -> bool:
    """As onsets do."""
    numbers = pd.to_numeric(stages, errors="coerce")
    return bool(numbers.is_unique and numbers.is_monotonic_increasing and numbers.notna().all())


def _looks_like_a_title(stages: pd.Series) -> bool:
    first, others = stages.iloc[0], stages.iloc[1:]
    return len(others) > 0 and len(first) > max(others.str.len().max(), len("wake"))


def on_clock_of(events: pd.DataFrame, whole: Any) -> tuple[pd.DataFrame, str]:
    """A file's events on the clock of a recording, and what is to be checked in that, if anything."""
    first, last = whole.span
    if name := events.attrs.get("stages"):
        length = events["duration"].iloc[0]
        count = round(events["onset"].iloc[-1] / length) + 1
        doubt = (
            f"it lasts {last - first:,.0f} s, but {name} has {plural(count, 'stage')} of {length:g} s, "
            "which are taken to begin with it (if they have another length, give --stage-length)"
        )
        fits = abs(count * length - (last - first)) <= 2 * length
        return events.assign(onset=events["onset"] + first), "" if fits else doubt
    theirs, source = events.attrs.get("start"), source_of(whole)
    ours = source.start or _edf_start(source.files[0]) if isinstance(source, FileSource) else None
    if theirs is None or ours is None or abs(shift := theirs - ours) < 1:  # the header has whole seconds
        return events, ""
    if abs(shift) > last - first:
        return events, "the file of its events has another date or time, and is taken to begin with it"
    doubt = f"the file of its events began at {shift:,.0f} s by their headers, and the events are moved by that"
    return events.assign(onset=events["onset"] + shift), doubt
