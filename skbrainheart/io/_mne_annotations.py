"""A table's events, beats and gaps as MNE's annotations."""

import inspect
import math
from typing import Any

import numpy as np
import pandas as pd

from .._data._cells import origins_of
from .._data._from_mne import blank
from .._data._origin import Mark, Origin
from .._data._stretches import stretches_where
from .._data._table import (
    cell_kinds,
    cells_of,
    rows_by_recording,
)
from ._events import marks_of
from ._mne_channels import Channel


def _origins(table: pd.DataFrame) -> list[Origin]:
    return origins_of(table[list(cell_kinds(table))].to_numpy().ravel())


def first_origin(table: pd.DataFrame) -> Origin:
    return next(iter(_origins(table)), Origin())


def marks_between(
    table: pd.DataFrame, beats: list[str], channels: list[Channel], start: float, stop: float
) -> list[Mark]:
    """The events between two times, and the beats, of rows of one recording. Channels have their labels in MNE."""
    labels = {channel.name: channel.label for channel in channels}
    marks = []
    for mark in marks_of(_origins(table)):
        text, _, only = mark.event.partition("@@")  # which is how an EDF file names a mark's channel
        named = (only,) if only else mark.channels
        kept = tuple(labels[name] for name in named if name in labels)
        duration = 0.0 if math.isnan(mark.duration) else mark.duration
        if mark.onset < stop and mark.onset + duration >= start - 1e-9 and (kept or not named):
            marks.append(mark._replace(duration=duration, event=text, channels=kept))
    for column in beats:
        times = {time for cell in cells_of(table, column) if cell for time in cell.times.tolist()}
        text = "beat" if column == "beats" else column
        marks += [Mark(time, 0.0, text) for time in sorted(times) if start <= time < stop]
    return list({(round(mark.onset, 6), *mark[1:4]): mark for mark in marks}.values())


def on_one_clock(
    table: pd.DataFrame, beats: list[str], channels: list[Channel], onsets: np.ndarray, span: tuple[float, float]
) -> tuple[np.ndarray, list[Mark]]:
    """The onsets and marks on MNE's clock, on which a recording that would overlap the one before follows it."""
    times, marks, end = np.empty(len(table)), [], -math.inf
    for rows in rows_by_recording(table).values():
        own = table.iloc[rows]
        origin, start, stop = first_origin(own), onsets[rows].min() + span[0], onsets[rows].max() + span[1]
        shift = origin.first_time - origin.offset
        if start + shift < end:
            shift = math.ceil(end - start)
        times[rows], end = onsets[rows] + shift, stop + shift + 1
        for mark in marks_between(own, beats, channels, start, stop):
            first, last = max(mark.onset, start), min(mark.onset + mark.duration, stop)
            marks.append(mark._replace(onset=first + shift, duration=max(last - first, 0.0)))
    return times, marks


def gap_marks(data: np.ndarray, sfreq: float, channels: list[Channel], marks: list[Mark]) -> list[Mark]:
    """A mark for each stretch of missing samples that `marks` do not explain."""
    labels, is_missing = [channel.label for channel in channels], np.isnan(data)
    has_samples = ~is_missing.all(axis=1)
    explained = np.zeros(data.shape, np.float16)
    for mark in marks:
        blank(explained, sfreq, mark[:3], np.isin(labels, mark.channels) if mark.channels else slice(None))
    stretches: dict[tuple[int, int], list[str]] = {}
    for number in np.flatnonzero(has_samples):
        for first, stop in stretches_where(is_missing[number] & ~np.isnan(explained[number])):
            stretches.setdefault((first, stop), []).append(labels[number])
    return [
        Mark(first / sfreq, (stop - first) / sfreq, "BAD_missing", tuple(own) if len(own) < has_samples.sum() else ())
        for (first, stop), own in stretches.items()
    ]


def as_annotations(marks: list[Mark], orig_time: Any = None) -> Any:
    import mne

    onsets, durations, texts, channels, extras = zip(*marks, strict=True) if marks else [()] * len(Mark._fields)
    options = {}
    if "extras" in inspect.signature(mne.Annotations).parameters:  # since MNE 1.10
        taken = ("onset", "duration", "description", "ch_names")
        options["extras"] = [
            {key: value for key, value in own.items() if key not in taken and isinstance(value, str | int | float)}
            for own in extras
        ]
    return mne.Annotations(onsets, durations, texts, orig_time, channels, **options)
