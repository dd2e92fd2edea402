"""All events of a study, wherever they are kept, each with the row of its recording."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import source_of, whole_of
from ..._data._table import MODALITIES, cell_kinds, cells_of, group_rows, identities, level
from ..._data._windows import event_frame
from ..._runtime._problems import listing, warn
from .._events import read_events
from .._names import as_text, same_ids
from .._selection import column_for, plain_columns
from .._studies._bids import BAD
from .._studies._manifest import column_named
from .._studies._participants import MAYBE_PERSON, PERSON
from ._event_files import FIELD, events_of_file, file_beside, on_clock_of

_NAMES = ("event", "trialtype", "stage", "sleepstage", "description", "label", "condition", "marker", "type", "value")
_ENDS = ("end", "endtime", "stop", "stoptime", "offset", "offsettime")
_OWN = ("onset", "duration", "event")
_PLACES = ("subject", "recording", "session", "task", "run")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


@dataclass
class StudyEvents:
    """The frame has the columns ``onset``, ``duration`` and ``event``, and is indexed by the recording's row."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    faults: dict[int, str] = field(default_factory=dict)  # why a row's recording has no events
    notes: list[tuple[str, str]] = field(default_factory=list)  # each with its finding's code


def study_events(table: pd.DataFrame, source: Any, stage_length: float, encoding: str | None) -> StudyEvents:
    if not (isinstance(stage_length, Real) and 0 < stage_length < np.inf):
        raise ValueError(f"The length of a stage is {stage_length!r}. Give seconds, such as 30.")
    found = StudyEvents()
    if source is None:
        frames = dict(_from_the_recordings(table, found))
    elif isinstance(source, str | os.PathLike):
        frames = dict(_from_files(table, os.fspath(source), stage_length, encoding, found))
    else:
        frames = _shared_out(table, event_frame(source), range(len(table)))
    frames = {row: _with_names(frame) for row, frame in frames.items() if len(frame)}
    if not frames:
        causes = [f"The first, {recording_names(table)[row]}: {fault}" for row, fault in found.faults.items()]
        raise ValueError(f"No recording has events. {next(iter(causes), 'Give a file of them (--events-file).')}")
    found.frame = _beside(table, pd.concat(frames).droplevel(1))
    if isinstance(source, str | os.PathLike) and (marks := found.frame["event"].str.match(BAD)).any():
        names = listing(found.frame["event"][marks].unique().tolist())
        remedy = "To remove those samples, mark them in the recording itself or in its BIDS events."
        found.notes.append(("events_doubtful", f"The samples under {names} in a file of events are kept. {remedy}"))
    return found


def _from_the_recordings(table: pd.DataFrame, found: StudyEvents) -> Iterator[tuple[int, pd.DataFrame]]:
    for row in range(len(table)):
        try:
            yield row, event_frame(read_events(table.iloc[[row]]))
        except (ValueError, OSError) as error:
            found.faults[row] = str(error)


def _from_files(
    table: pd.DataFrame, name: str, stage_length: float, encoding: str | None, found: StudyEvents
) -> Iterator[tuple[int, pd.DataFrame]]:
    cells = zip(*(cells_of(table, column) for column in cell_kinds(table)), strict=True)
    wholes = [whole_of(next(filter(None, own), None)) for own in cells]
    if (path := Path(name).expanduser()).is_file():
        files = {path: list(range(len(table)))}
    else:
        files = _files_beside(table, name, wholes, found)
    names, doubts = recording_names(table), []
    for path, rows in files.items():
        try:
            events = events_of_file(path, float(stage_length), encoding)
        except (ValueError, OSError) as error:
            if len(rows) == len(table):
                raise
            found.faults |= dict.fromkeys(rows, str(error))
            continue
        shares = _shared_out(table, events, rows, is_for_all=len(files) == 1)
        # One list for everyone is a protocol. One person's list, or one night's, fits a single recording.
        is_personal = len(files) > 1 or bool(events.attrs) or "subject" in events
        sharers = group_rows(own.index[0] if len(own) else None for own in shares.values()).values()
        for places in (places for places in sharers if is_personal and len(places) > 1):
            doubts.append(f"{listing([names[rows[place]] for place in places], 3)}: each got the same from {path.name}")
        for row, own in shares.items():
            own.attrs = events.attrs
            own, doubt = on_clock_of(own, wholes[row]) if len(own) and wholes[row] else (own, "")
            doubts += [f"{names[row]}: {doubt}"] if doubt else []
            yield row, own
    if doubts:
        found.notes.append(("events_doubtful", f"Check the events of {in_short(doubts)}"))


def _files_beside(table: pd.DataFrame, template: str, wholes: list[Any], found: StudyEvents) -> dict[Path, list[int]]:
    columns = {name: column_for(table, name) for name in FIELD.findall(template)}
    if unknown := [name for name, column in columns.items() if column is None]:
        raise ValueError(
            f"The name {template} has the field {{{unknown[0]}}}, which is no column. "
            f"Choose from {listing(plain_columns(table), 30)}."
        )
    values = pd.DataFrame({name: level(table, str(column)) for name, column in columns.items()}, range(len(table)))
    files: dict[Path, list[int]] = {}
    for row, whole in enumerate(wholes):
        fields = {name: values.at[row, name] for name in values}
        try:
            files.setdefault(file_beside(template, fields, whole and source_of(whole)), []).append(row)
        except ValueError as error:
            found.faults[row] = str(error)
    return files


def _shared_out(
    table: pd.DataFrame, events: pd.DataFrame, rows: Iterable[int], is_for_all: bool = True
) -> dict[int, pd.DataFrame]:
    """Each row's events: those that agree with it in the columns that both have, such as subject and run."""
    if "subject" not in events and (name := column_named(list(map(str, events)), PERSON)):
        events = events.rename(columns={name: "subject"})
    if is_for_all and "subject" not in events:
        _refuse_doubtful_ids(table, events)
    keys, ours, theirs = [], [[""] * len(table)], [[""] * len(events)]
    for name in events.columns.difference(_OWN, sort=False):
        if column := column_for(table, str(name)):
            known, written = pd.Series(level(table, column)).map(as_text), events[name].map(as_text)
            ids = same_ids(written, known)
            if column in _PLACES or written.isin(ids).all():
                keys.append(name)
                ours.append(known.tolist())
                theirs.append(written.replace(ids).tolist())
    by_owner, owners = group_rows(zip(*theirs, strict=True)), list(zip(*ours, strict=True))
    if is_for_all and (strays := [owner for owner in by_owner if owner not in owners]):
        names = [" ".join(f"{key} {value}" for key, value in zip(keys, owner[1:], strict=True)) for owner in strays]
        message = f"There are events, but no recording, for {listing(names)}."
        if len(strays) == len(by_owner):
            raise ValueError(f"{message} The recordings are {listing(recording_names(table), 3)}.")
        warn(message)
    return {row: events.iloc[by_owner.get(owners[row], [])].drop(columns=keys) for row in rows}


def _refuse_doubtful_ids(table: pd.DataFrame, events: pd.DataFrame) -> None:
    """If they are people's, everyone would get all events. If they are codes, most events would go to the wrong one."""
    if name := column_named(list(map(str, events)), MAYBE_PERSON):
        written = events[name].map(as_text)
        subjects = same_ids(written, map(as_text, identities(table)[0]))
        if len(subjects) > 1 and not written.is_unique:
            raise ValueError(
                f"The events' column {name!r} has the subjects {listing(list(subjects.values()), 3)}, or codes that "
                "look like them. Call it subject if it says whose each event is, or else code."
            )


def _with_names(events: pd.DataFrame) -> pd.DataFrame:
    """In order of time, each with a name and a duration. BIDS's ``sample`` is the onset once more."""
    spellings = (column_named(list(map(str, events)), (name,)) for name in _NAMES)
    names = [events[name].map(as_text) for name in spellings if name]
    event = reduce(lambda first, other: first.where(first != "", other), names, pd.Series("", events.index))
    events, duration = _with_durations(events)
    events = events.assign(event=event.replace("", "event"), duration=duration)
    events.attrs = {}
    return events.drop(columns=["subject", "recording", "sample"], errors="ignore").sort_values("onset", kind="stable")


def _with_durations(events: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """Where none is stated, a column of the events' ends gives them, and is then dropped."""
    stated = pd.to_numeric(events["duration"], errors="coerce") if "duration" in events else np.nan
    if not np.any(stated > 0) and (name := column_named(list(map(str, events)), _ENDS)):
        durations = pd.to_numeric(events[name], errors="coerce") - events["onset"]
        if durations.notna().any() and not (durations < 0).any():
            return events.drop(columns=name), durations
    return events, stated


def _beside(table: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Without a column whose name the table has a use for."""
    for name in [name for name in events if name in (*table.columns, *MODALITIES, "beats") and name not in _OWN]:
        column = events.pop(name)
        is_copy = name in table and list(map(as_text, column)) == list(map(as_text, table[name].iloc[events.index]))
        if not is_copy:
            warn(f"The study has another use for the name {name!r}, so that column of the events is 'event_{name}'.")
            events[f"event_{name}"] = column
    return events


def tidied(events: pd.DataFrame) -> pd.DataFrame:
    """Without empty columns, and with one type in each. Events that were not chosen may have made numbers text."""
    events = events.dropna(axis=1, how="all")
    for name in events.select_dtypes(["object", "string"]).columns.drop("event"):
        present = events[name].dropna()
        if all(_PLAIN_NUMBER.fullmatch(str(value)) for value in present):
            events[name] = pd.to_numeric(events[name])
        elif len(set(map(type, present))) > 1:
            events[name] = events[name].map(as_text, na_action="ignore")
    return events


def recording_names(table: pd.DataFrame) -> list[str]:
    """For messages. They have the subject too where recordings share a name, as every E4's BVP does."""
    subjects, recordings = identities(table)
    if len(set(recordings)) == len(recordings):
        return list(map(str, recordings))
    return [f"subject {subject}'s {recording}" for subject, recording in zip(subjects, recordings, strict=True)]


def in_short(parts: list[str], most: int = 6) -> str:
    return "; ".join(parts[:most]) + (f"; and {len(parts) - most} more." if len(parts) > most else ".")
