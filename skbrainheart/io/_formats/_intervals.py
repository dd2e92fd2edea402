"""Heartbeat intervals as text."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..._data._beats import Beats
from ..._data._cells import beats_from, source_of
from ..._data._stretches import stretches_where
from ..._measures._rhythm import ENOUGH, MISSED, confidence_from_rhythm
from ..._runtime._problems import plural
from .._clocks._grid import lasting_delays
from .._clocks._stamps import read_stamps, time_columns
from .._contents import SECONDS, Contents, Hints, Start, Unreadable, check_size
from .._tables._sheet import Sheet
from .._tables._text import read_text

INTERVALS = re.compile(r"(r-?r|nn|pp)i?([ _-]?interval\w*)?|ibis?|(inter-?beat[ _-]?)?intervals?", re.IGNORECASE)
_PEAKS = re.compile(r"(ecg[ _-]?)?(r[ _-]?peaks?|peaks?|beat[ _-]?times?)([ _-]?(times?|samples?))?", re.IGNORECASE)
_POSSIBLE = 0.2, 3.0  # s: 300 to 20 beats a minute


def interval_column(sheet: Sheet, hints: Hints) -> str | None:
    """The column of intervals, in a file where no signal was recognised."""
    if hints.beats is not None:
        return sheet.find(hints.beats, "interval") if hints.beats else None
    if named := [name for name in sheet.names if INTERVALS.fullmatch(name)]:
        return named[0]
    # Words before a number such as 813 are a faulty first cell.
    is_title = sheet.has_header and " " in sheet.names[0] and not re.search(r" (1?\d{3}|\d[.,]\d+)$", sheet.names[0])
    if len(sheet.names) > 1 or hints.sfreq or (sheet.has_header and not is_title):
        return None
    changes = np.nan_to_num(np.diff(sheet.numbers(sheet.names[0])))
    is_wave = changes[1:] @ changes[:-1] > 0.85 * (changes @ changes) and len(changes) > 100
    return None if is_wave else sheet.names[0]


def read_intervals(sheet: Sheet, name: str, hints: Hints, format: str) -> Contents:
    contents, values = Contents(f"{format}, heartbeat intervals"), sheet.numbers(name)
    seconds = _in_seconds(values, sheet.time_unit(name), sheet.path, contents)
    clocks = [other for other in time_columns(sheet, hints) if other != name]
    stamps = read_stamps(sheet, clocks, hints, float(np.nanmedian(seconds)))
    if stamps is not None:
        _check_beat_by_beat(seconds, stamps.seconds, sheet.path)
        contents.start = stamps.start
        contents.notes.append(stamps.note)
    contents.cells["beats"] = beats_of(seconds, None if stamps is None else stamps.seconds, sheet.path, contents.notes)
    return contents


def _check_beat_by_beat(intervals: np.ndarray, stamps: np.ndarray, path: Path) -> None:
    """Refuse a log that gives the latest interval at fixed times, since it repeats some beats and skips others."""
    steps, total = np.diff(stamps[~np.isnan(stamps)]), np.nansum(intervals[1:])
    is_clocked = len(steps) > 30 and steps.min() > 0 and np.ptp(steps) < 0.02 * steps.mean()
    if is_clocked and abs(total / steps.sum() - 1) > 0.03:
        raise Unreadable(
            f"{path} has a row every {steps.mean():.3g} s, whatever the interval, so its rows are no successive beats. "
            "Export the intervals beat by beat. If only the stamps are wrong, give time=[] (--time '')."
        )


def peak_column(sheet: Sheet, hints: Hints) -> str | None:
    """The column of beat times, if there is one and none of intervals."""
    if hints.beats is not None:
        names = [sheet.find(hints.beats, "interval")] if hints.beats else []
    elif any(INTERVALS.fullmatch(name) for name in sheet.names):
        names = []
    else:
        names = [name for name in sheet.names if _PEAKS.fullmatch(name)]
    return next((name for name in names if _are_times(sheet.numbers(name), _PEAKS.fullmatch(name) is not None)), None)


def _are_times(values: np.ndarray, is_named_so: bool) -> bool:
    """Times always rise. Intervals can too, but not to several times their first."""
    return bool(len(values) > 9 and np.all(np.diff(values) > 0) and (is_named_so or values[-1] > 4 * values[0]))


def read_peaks(sheet: Sheet, name: str, hints: Hints, format: str) -> Contents:
    contents, values = Contents(f"{format}, heartbeat times"), sheet.numbers(name)
    unit, step = hints.time_unit or sheet.time_unit(name), float(np.median(np.diff(values)))
    scale = SECONDS[unit] if unit else 1 / hints.sfreq if hints.sfreq else 1.0
    if not _POSSIBLE[0] <= step * scale <= _POSSIBLE[1]:
        raise Unreadable(
            f"The beats in column {name!r} of {sheet.path} are {step:g} apart, which does not tell their unit. "
            "Give sfreq= (--sfreq) if they count samples, or else time_unit= (--time-unit)."
        )
    contents.notes.append(f"The values are read as beat times in {unit or ('samples' if hints.sfreq else 's')}.")
    beats = beats_of(np.diff(values) * scale, None, sheet.path, contents.notes)
    contents.cells["beats"] = beats_from(source_of(beats).shifted(float(values[0] * scale)))
    return contents


def _in_seconds(values: np.ndarray, unit: str | None, path: Path, contents: Contents) -> np.ndarray:
    typical = np.median(values[values > 0]) if np.any(values > 0) else 0
    likely = next((name for name in ("s", "ms") if _POSSIBLE[0] <= typical * SECONDS[name] <= _POSSIBLE[1]), None)
    if (likely, unit) == ("s", "ms"):
        raise Unreadable(
            f"The values in {path} are about {typical:g} ms. If their separator marks thousands, save them without "
            "it. If they are seconds, say so in the column's name."
        )
    if likely is None or unit not in (None, likely):
        raise Unreadable(
            f"The values in {path} are about {typical:g} {unit or ''}".rstrip() + ", which is no heartbeat interval. "
            "For a signal, name it with a hint such as ecg= (--ecg), and give sfreq= (--sfreq)."
        )
    contents.notes.append(f"The values are read as heartbeat intervals in {likely}.")
    return values * SECONDS[likely]


def beats_of(intervals: np.ndarray, stamps: np.ndarray | None, path: Path, notes: list[str]) -> Beats:
    """`stamps` tell when each interval ended. They serve only to place the first, and to find gaps."""
    valid, t0 = (intervals >= _POSSIBLE[0]) & (intervals <= _POSSIBLE[1]), 0.0
    if not valid.all():
        notes.append(f"{plural(int(np.sum(~valid)), 'interval')} missing or outside 0.2 to 3 s: marked invalid.")
    intervals = np.where(intervals > 0, intervals, np.median(intervals[intervals > 0]))
    if stamps is not None:
        lateness = pd.Series(stamps - np.cumsum(intervals)).ffill().bfill().to_numpy()
        gaps = lasting_delays(lateness, min(10, len(lateness)), 0.3) if len(lateness) > 1 else {}
        t0, places = float(lateness[: min(10, next(iter(gaps), 10) + 1)].min()), [at + 1 for at in gaps]
        intervals, valid = np.insert(intervals, places, list(gaps.values())), np.insert(valid, places, False)
        notes += [f"The time stamps leave {plural(len(gaps), 'gap')}, each an invalid interval."] if gaps else []
    check_size(path, intervals.sum(), 1, 1.0, gaps=intervals[~valid].sum())
    return without_dropouts(Beats.from_intervals(1000 * intervals, valid=valid, t0=t0), notes)


def without_dropouts(beats: Beats, notes: list[str]) -> Beats:
    """Mark the intervals that span missed beats."""
    confidence = confidence_from_rhythm(np.diff(beats.times), beats.valid)
    missed = beats.valid & (confidence < ENOUGH)
    if missed.any():
        notes.append(f"{plural(int(missed.sum()), 'interval')} as long as several, from missed beats: marked invalid.")
    bad = tuple(
        (float(beats.times[start]), float(beats.times[stop]), MISSED) for start, stop in stretches_where(missed)
    )
    return beats_from(replace(source_of(beats), valid=beats.valid & ~missed, confidence=confidence, bad=bad))


def read_hrm(path: Path, hints: Hints) -> Contents:
    """Polar's format, whose recording interval of 238 stands for beat-to-beat data."""
    text, contents = read_text(path, hints.encoding or "latin-1"), Contents("Polar HRM")
    params = {key.lower(): value for key, value in re.findall(r"(?m)^\s*(\w+)[ \t]*=[ \t]*(\S*)", text)}
    section = re.search(r"(?is)\[HRData\]([^\[]*)", text)
    rows = [line.split()[0] for line in section[1].splitlines() if line.strip()] if section else []
    if not rows or not all(row.isdecimal() for row in rows):
        raise Unreadable(f"{path} has no section [HRData] of whole numbers. Export it again.")
    if params.get("interval") != "238":
        raise Unreadable(
            f"{path} holds the heart rate every {params.get('interval', 'few')} s, and no intervals. "
            "Record in the watch's R-R mode."
        )
    began = pd.to_datetime(f"{params.get('date')} {params.get('starttime')}", errors="coerce")
    contents.start = None if pd.isna(began) else Start(began.timestamp(), universal=False)
    contents.cells["beats"] = beats_of(
        _in_seconds(np.array(rows, float), "ms", path, contents), None, path, contents.notes
    )
    return contents
