"""Signals in delimited text and Excel."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..._data._channel_names import Channel, classify
from ..._data._signal import Signal
from ..._data._table import SIGNALS
from .._clocks._frames import in_time_order, placed_frames
from .._clocks._grid import Grid, arrival_grid, counted_places, regular_grid
from .._clocks._stamps import read_stamps, time_columns
from .._contents import Contents, Hints, Unreadable, check_size
from .._devices._device import Device
from .._devices._recognise import OWN_LAYOUTS, recognise
from .._hints import with_hints
from .._tables._layouts import as_bare_list
from .._tables._sheet import Sheet, parse_sheet
from .._tables._text import read_text
from .._units import in_volts
from ._intervals import interval_column, peak_column, read_intervals, read_peaks

_EVENTS = re.compile(r"marker|event|trigger|elements|annotation|stim", re.IGNORECASE)
_SLOWEST = {"eeg": 30, "ecg": 30, "ppg": 8, "resp": 1}  # Hz


def read_delimited(path: Path, hints: Hints) -> Contents:
    text = read_text(path, hints.encoding)
    for read in OWN_LAYOUTS:
        if found := read(path, text):
            return found if isinstance(found, Contents) else sheet_contents(*found, hints)
    sheet = parse_sheet(path, text if hints.channels or hints.beats else as_bare_list(text))
    return sheet_contents(sheet, recognise(sheet), hints)


def sheet_contents(sheet: Sheet, device: Device, hints: Hints) -> Contents:
    clocks, contents = time_columns(sheet, hints), Contents(device.format, start=device.start)
    if clocks:  # which tell where samples are missing
        sheet.frame = sheet.frame.dropna(how="all").reset_index(drop=True)
    names = [name for name in sheet.names if name not in clocks]
    found = dict(zip(names, classify(names, ["misc"] * len(names), trust_types=False), strict=True))
    found |= {name: Channel(kind, name) for name, kind in device.kinds.items()}
    hints = hints._replace(shared=True) if set(device.kinds.values()) == {"acc"} else hints  # a file of movement alone
    contents.channels = with_hints(found, hints, sheet.path, sheet.units)
    columns = {kind: [name for name in names if contents.channels[name].kind == kind] for kind in SIGNALS}
    columns = {kind: own for kind, own in columns.items() if own}
    if not columns:
        if name := peak_column(sheet, hints):
            return read_peaks(sheet, name, hints, device.format)
        name = interval_column(sheet, hints)
        return contents if name is None else read_intervals(sheet, name, hints, device.format)

    rate = device.sfreq or hints.sfreq
    stamps = read_stamps(sheet, clocks, hints, 1 / rate if rate else None)
    if stamps is None and rate is None:
        raise Unreadable(
            f"{sheet.path} has no time column, and does not state its rate. Give sfreq= (--sfreq) in Hz, or name the "
            "column with time= (--time)."
        )
    values = {kind: np.column_stack([sheet.numbers(name) for name in own]) for kind, own in columns.items()}
    markers = [name for name in names if _EVENTS.match(name) and contents.channels[name].kind not in columns]
    # A row that only notes an event is no sample.
    is_sample = (
        ~np.isnan(np.hstack(list(values.values()))).all(axis=1) | sheet.frame[markers].isna().all(axis=1).to_numpy()
    )
    rows = np.flatnonzero(is_sample if stamps is not None else np.ones(len(is_sample), bool))
    places = counted_places(sheet.numbers(device.counter)[rows]) if device.counter else np.arange(len(rows))
    check_size(
        sheet.path,
        places[-1] if len(rows) else 0,
        len(names),
        rate or np.inf,
        gaps=(places[-1] - len(rows)) / (rate or np.inf) if len(rows) else 0,
    )
    if stamps is not None:
        contents.start = stamps.start or contents.start
        contents.notes.append(stamps.note)
    times = np.full(len(sheet.frame), np.nan) if stamps is None else stamps.seconds.copy()
    for kind, own in columns.items():
        samples = np.full((places[-1] + 1, len(own)), np.nan)
        samples[places] = values[kind][rows]
        if stamps is None:
            grid = Grid(rate or 1.0, device.t0, np.arange(len(samples)), "")
            times[rows] = grid.t0 + places / grid.sfreq
        else:
            samples, grid = _stamped(samples, places, stamps.seconds[rows], sheet.path, rate, kind, device)
            contents.notes += [] if grid.note in contents.notes else [grid.note]
            if device.arrival and rate:  # events go with their rows, and not with their stamps
                times[rows] = grid.t0 + grid.places / grid.sfreq
        if grid.sfreq < _SLOWEST.get(kind, 0):
            raise Unreadable(
                f"{sheet.path} has {kind} at {grid.sfreq:.3g} Hz, too slow to be that signal, which needs "
                f"{_SLOWEST[kind]} Hz or more. {device.if_slow}, or check time_unit= (--time-unit)."
            )
        stated = [sheet.units.get(name, device.unit) for name in own]
        data, unit, notes = in_volts(kind, grid.filled(samples), grid.sfreq, stated, hints.unit)
        tidy = [contents.channels[name].name for name in own]
        contents.cells[kind] = Signal(data, grid.sfreq, tidy, t0=grid.t0, unit=unit)
        contents.notes += notes
    contents.events = sorted(event for name in markers for event in _events(sheet.frame[name], times))
    contents.events += device.events
    return contents


def _stamped(
    samples: np.ndarray,
    places: np.ndarray,
    stamps: np.ndarray,
    path: Path,
    rate: float | None,
    kind: str,
    device: Device,
) -> tuple[np.ndarray, Grid]:
    known = np.flatnonzero(~np.isnan(stamps))
    numbers, present = np.arange(len(samples)), ~np.isnan(samples).all(axis=1)
    if len(known) < 2 or not present.any():
        raise Unreadable(f"{path} has under two rows with a time and a sample. Export it again.")
    # Some devices stamp only each packet's first row.
    slope = (stamps[known[-1]] - stamps[known[0]]) / (places[known[-1]] - places[known[0]])
    times = np.interp(numbers, places[known], stamps[known] - slope * places[known]) + slope * numbers
    # A slower signal beside a faster one fills only every few rows.
    if present.sum() > 2 and np.mean(present[1:] & present[:-1]) < 0.1 * present.mean():
        samples, times, rate = samples[present], times[present], None
    if device.arrival and rate:
        return samples[places], arrival_grid(times[places], places, rate, samples.shape[1], path)
    samples, times, sorting = in_time_order(samples, times)
    frames = placed_frames(samples, times) if kind == "ppg" and rate is None else None
    samples, grid = frames or (samples, regular_grid(times, samples.shape[1], path, rate))
    return samples, grid._replace(note=grid.note + sorting)


def _events(column: pd.Series, times: np.ndarray) -> list[tuple[float, float, str]]:
    """Each value that is neither empty nor 0, where it begins."""
    texts = column.map(
        lambda value: f"{value:.15g}" if isinstance(value, float) else str(value).strip(), na_action="ignore"
    )
    texts = texts.astype(object).fillna("").to_numpy()
    begins = np.flatnonzero((texts != "") & (texts != "0") & (texts != np.r_[[""], texts[:-1]]) & ~np.isnan(times))
    return [(float(times[row]), 0.0, texts[row]) for row in begins]
