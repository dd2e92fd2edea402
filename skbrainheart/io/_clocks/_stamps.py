"""Time columns: their unit, and when they begin."""

import re
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._contents import FINE, SECONDS, Hints, Start, Unreadable
from .._tables._sheet import Sheet
from ._grid import typical_step

_NAME = re.compile(r"time|date|^(t|s|ms|secs?|seconds|minutes|hours|milliseconds|elapsed|zeit|temps|tiempo)$")
_TIME_OF_DAY = re.compile(r"(\d{1,2}:)?\d{1,2}:\d\d(\.\d+)?")
DAYS_TO_1970 = 25_569  # in Excel's calendar
_EXCEL_DAYS = 36_000, 60_000  # from 1998 to 2064
_RECENT = 1e9, 4e9  # epoch seconds from 2001 to 2096


class Stamps(NamedTuple):
    seconds: np.ndarray  # from `start` where that is known; NaN in rows without a stamp
    start: Start | None
    note: str


def time_columns(sheet: Sheet, hints: Hints) -> list[str]:
    if hints.time is not None:
        return [sheet.find(name, "time") for name in np.ravel(hints.time).tolist() if name]
    return [name for name in sheet.names if _NAME.search(name.lower()) and name not in sheet.hinted(hints)]


def read_stamps(sheet: Sheet, names: list[str], hints: Hints, step: float | None) -> Stamps | None:
    """The finest of the time columns, with the start that any of them gives. `step` is the one expected, in s."""
    found, faults = [], []
    for name in names:
        try:
            found.append(_column(sheet, name, hints, step))
        except Unreadable as error:
            faults.append(error)
    if not found:
        if faults:
            raise faults[0]
        return None
    finest = max(found, key=lambda stamps: (len(np.unique(stamps.seconds)), stamps.start is None))
    start = finest.start or next((stamps.start for stamps in found if stamps.start), None)
    return finest._replace(seconds=finest.seconds - _first(finest.seconds), start=start) if start else finest


def _first(values: np.ndarray) -> float:
    return float(values[np.argmax(~np.isnan(values))])


def _column(sheet: Sheet, name: str, hints: Hints, expected: float | None) -> Stamps:
    cells = sheet.frame[name].dropna()
    if cells.empty:
        raise Unreadable(f"The time column {name!r} of {sheet.path} is empty. Give sfreq= (--sfreq), and time=[].")
    if ":" in str(cells.iloc[0]):
        return _date_times(sheet, name)
    values = sheet.numbers(name)
    first, step = _first(values), typical_step(np.sort(values[~np.isnan(values)]))
    epoch = next((unit for unit, size in FINE.items() if _RECENT[0] < first * size < _RECENT[1]), None)
    if not (hints.time_unit or sheet.time_unit(name)) and _EXCEL_DAYS[0] < first < _EXCEL_DAYS[1] and 0 < step < 2e-5:
        start = Start((first - DAYS_TO_1970) * 86_400, universal=False)
        return Stamps((values - first) * 86_400, start, f"The time column {name!r} is read as Excel's days.")
    unit = hints.time_unit or sheet.time_unit(name) or epoch or _likely_unit(step, expected)
    if unit is None:
        raise Unreadable(
            f"The time column {name!r} of {sheet.path} advances by {step:.4g} a row, which does not tell its unit. "
            "Give time_unit= (--time-unit) as h, min, s, ms, us or ns. Or give sfreq= (--sfreq), and time=[]."
        )
    note = f"The time column {name!r} is read in {unit}."
    if unit == "samples":
        return Stamps(values * (expected or 1), None, note)
    if unit == epoch:
        return Stamps((values - first) * SECONDS[unit], Start(first * SECONDS[unit], universal=True), note)
    return Stamps(values * SECONDS[unit], None, note)


def _likely_unit(step: float, expected: float | None) -> str | None:
    if expected:
        fitting = (unit for unit, size in {**FINE, "samples": expected}.items() if 0.5 < step * size / expected < 2)
        return (
            "samples"
            if abs(step - 1) < 1e-9 and abs(expected / 1e-3 - 1) > 0.01 and expected < 0.5
            else next(fitting, None)
        )
    if 5e-5 <= step <= 0.125:
        return "s"
    # A step of 1 may be seconds, milliseconds or a count of samples.
    return "ms" if 0.125 < step <= 50 and abs(step - 1) > 0.02 else None


def _date_times(sheet: Sheet, name: str) -> Stamps:
    cells = sheet.frame[name].astype("string").str.strip(" '[]").str.replace(r"(:\d\d),", r"\1.", regex=True)
    first, note = str(cells.dropna().iloc[0]), f"The time column {name!r} is read as "
    if _TIME_OF_DAY.fullmatch(first):
        full = cells.where(cells.str.count(":") == 2, "0:" + cells)
        seconds = pd.to_timedelta(full, errors="coerce").dt.total_seconds().to_numpy(float, na_value=np.nan).copy()
        sheet.check_parsed(name, seconds, "time")
        known, cycle = ~np.isnan(seconds), 86_400 if first.count(":") == 2 else 3600
        seconds[known] += cycle * np.r_[0, np.cumsum(np.diff(seconds[known]) < -0.9 * cycle)]
        return Stamps(seconds - _first(seconds), None, note + "times of day.")
    universal = bool(re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d|UTC)$", first))
    # One format must fit all, but whole seconds are often written without their fraction.
    readings, cells = [], cells.str.replace(r"(:\d\d:\d\d)(?![.\d])", r"\1.0", regex=True)
    for options in [{"format": "ISO8601"}] if re.match(r"\d{4}\D", first) else [{"dayfirst": True}, {}]:
        with warnings.catch_warnings(), suppress(ValueError):
            warnings.simplefilter("ignore")
            moments = pd.to_datetime(cells, utc=True, errors="coerce", **options)
            if moments.notna().any():
                origin = moments.dropna().iloc[0]
                readings.append(((moments - origin).dt.total_seconds().to_numpy(float, na_value=np.nan), origin))
    readings.sort(key=lambda reading: (np.isnan(reading[0]).sum(), np.nanmax(np.abs(reading[0]))))
    sheet.check_parsed(name, readings[0][0] if readings else np.full(len(cells), np.nan), "date and time")
    # 01/02/2024 has two meanings. Either gives the same steps, but no start to put beside another file's.
    start = Start(readings[0][1].timestamp(), universal) if len({origin for _, origin in readings}) == 1 else None
    return Stamps(readings[0][0], start, note + "dates and times.")
