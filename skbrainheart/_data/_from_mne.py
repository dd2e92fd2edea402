"""Turn MNE's objects into signals."""

import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._runtime._problems import listing
from ._cells import source_of
from ._channel_names import Channel, classify
from ._mne_origin import annotations_of, event_rate, origin_of, triggers_of
from ._origin import Origin
from ._signal import Signal
from ._source import Layout
from ._table import LEVELS, group_rows

_BREAKS = ("boundary", "edge", "bad boundary", "new segment")


def is_raw(value: Any) -> bool:
    return "mne" in sys.modules and isinstance(value, sys.modules["mne"].io.BaseRaw)


def is_epochs(value: Any) -> bool:
    return "mne" in sys.modules and isinstance(value, sys.modules["mne"].BaseEpochs)


def objects_in(X: Any) -> list[Any]:
    """The Raw or Epochs that `X` is or lists. scikit-learn hands some rows of Epochs over as a list of them."""
    listed = list(X) if isinstance(X, list | tuple) else [X]
    return listed if all(map(is_epochs, listed)) or all(map(is_raw, listed)) else []


def epochs_in(X: Any) -> list[Any]:
    return [instance for instance in objects_in(X) if is_epochs(instance)]


def modalities_of(instance: Any) -> dict[str, dict[int, str]]:
    """For each kind of channel, the numbers and tidy names of those channels."""
    found: dict[str, dict[int, str]] = {}
    for number, channel in enumerate(_channels_of(instance)):
        found.setdefault(channel.kind, {})[number] = channel.name
    return found


def _channels_of(instance: Any) -> tuple[Channel, ...]:
    return _classified(tuple(instance.ch_names), tuple(instance.get_channel_types()))


@lru_cache(maxsize=32)  # a fold is hundreds of Epochs with the same channels
def _classified(names: tuple[str, ...], types: tuple[str, ...]) -> tuple[Channel, ...]:
    return tuple(classify(names, types, trust_types=True))


def origin_in_memory(instance: Any) -> Origin:
    """With its events as they are now, since MNE changes its objects in place."""
    names = {own: channel.name for own, channel in zip(instance.ch_names, _channels_of(instance), strict=True)}
    marks = annotations_of(instance, names) + (triggers_of(instance) if is_raw(instance) else [])
    return origin_of(instance, names, marks=tuple(marks))


def raw_samples(raw: Any, picks: Sequence[int]) -> np.ndarray:
    """Samples with NaN for what the user marked as bad, and at each break in the recording."""
    data, names = raw.get_data(list(picks), verbose="error"), [raw.ch_names[pick] for pick in picks]
    data[[name in raw.info["bads"] for name in names]] = np.nan
    notes = raw.annotations
    marks = zip(notes.onset - raw.first_time, notes.duration, notes.description, notes.ch_names, strict=True)
    for onset, duration, text, only in marks:
        rows = [name in only for name in names] if len(only) else slice(None)
        blank(data, raw.info["sfreq"], (onset, duration, text), rows)
    for channel in data:
        channel[np.isinf(channel)] = np.nan
    return data


def blank(data: np.ndarray, sfreq: float, event: tuple[float, float, str], rows: Any = slice(None)) -> None:
    """Put NaN where an event, timed from the first sample, marks a bad stretch or a break."""
    onset, duration, text = event
    first, stop = (max(round(time * sfreq), 0) for time in (onset, onset + np.nan_to_num(duration)))
    if re.match(r"BAD|[Bb]ad(?![a-z])", text):
        data[rows, first:stop] = np.nan
    # One missing sample keeps filters and beat intervals from bridging two joined pieces.
    if text.lower().startswith(_BREAKS) and 1 < first < data.shape[1] - 1:
        data[rows, first] = np.nan


def signals_of(instance: Any, column: str, origin: Origin) -> list[Signal]:
    """The channels that belong in `column`: one signal for a Raw, one per epoch for Epochs."""
    channels = modalities_of(instance).get(column)
    if channels is None and column == "ppg":  # for which MNE has no type
        types = enumerate(instance.get_channel_types())
        channels = {number: instance.ch_names[number] for number, type_ in types if type_ == "bio"} or None
    if channels is None and column in ("eeg", "ecg", "ppg", "resp") and len(instance.ch_names) > 1:
        raise ValueError(
            f"The {type(instance).__name__} has no {column} channel among {listing(instance.ch_names)}. "
            "Set its type with set_channel_types, or pick that one channel."
        )
    channels = channels or dict(enumerate(instance.ch_names))
    picks, names, sfreq = list(channels), list(channels.values()), instance.info["sfreq"]
    unit = "V" if column in ("eeg", "ecg") else None
    if is_raw(instance):
        signals = [Signal(raw_samples(instance, picks), sfreq, names, unit=unit)]
    else:
        data = instance.get_data(picks, verbose="error")  # which also drops the epochs that MNE has yet to reject
        data[:, [instance.ch_names[pick] in instance.info["bads"] for pick in picks]] = np.nan
        starts = event_times(instance) + instance.tmin
        signals = [Signal(epoch, sfreq, names, t0=t0, unit=unit) for epoch, t0 in zip(data, starts, strict=True)]
    origins = _by_recording(instance, origin) if is_epochs(instance) else [origin]
    for source, own in zip(map(source_of, signals), origins, strict=True):
        layout = with_optodes(source.layout, instance, picks) if column == "fnirs" else source.layout
        source.layout, source.start = replace(layout, origin=own), own.start and own.start - own.offset
    return signals


def _by_recording(epochs: Any, origin: Origin) -> list[Origin]:
    """For each epoch. ``to_epochs`` lays several recordings on one clock, and each gets its own back."""
    if not has_own_index(epochs):
        return [origin] * len(epochs)
    times, owners = epochs.events[:, 0] / event_rate(epochs), epochs.metadata[list(LEVELS[:2])].itertuples(index=False)
    offsets, origins = event_times(epochs) - times, [origin] * len(epochs)
    for rows in group_rows(owners).values():
        start, stop = times[rows].min() + epochs.tmin - 0.5, times[rows].max() + epochs.tmax + 0.5
        marks = tuple(mark for mark in origin.marks if mark.onset <= stop and mark.onset + mark.duration >= start)
        own = replace(origin, marks=marks, offset=float(np.median(offsets[rows])))
        for row in rows:
            origins[row] = own
    return origins


def with_optodes(layout: Layout, instance: Any, picks: Sequence[int]) -> Layout:
    """Add what the Beer-Lambert law needs to know of fNIRS channels."""
    places = {
        name.rsplit(" ", 1)[0]: instance.info["chs"][pick]["loc"]
        for name, pick in zip(layout.ch_names, picks, strict=True)
    }
    distances = tuple((pair, float(np.nan_to_num(np.linalg.norm(loc[3:6] - loc[6:9])))) for pair, loc in places.items())
    unit = {"fnirs_od": "OD", "hbo": "M", "hbr": "M"}.get(instance.get_channel_types()[picks[0]])
    return replace(layout, distances=distances, unit=unit)


def has_own_index(epochs: Any) -> bool:
    """Whether its metadata hold a table's whole index, as those from ``to_epochs`` do."""
    metadata = epochs.metadata
    if metadata is None or not set(LEVELS) <= set(metadata.columns):
        return False
    return metadata["onset"].dtype.kind in "iuf" and bool(metadata["onset"].notna().all())


def event_times(epochs: Any) -> np.ndarray:
    """In seconds on the recording's clock."""
    if has_own_index(epochs):
        return epochs.metadata["onset"].to_numpy(float)
    if _has_no_times(epochs):  # end to end, or else they would seem to overlap
        return epochs.selection * len(epochs.times) / epochs.info["sfreq"]
    return epochs.events[:, 0] / event_rate(epochs)


def _has_no_times(epochs: Any) -> bool:
    """An EpochsArray without events numbers its epochs where their samples would be, also once it is concatenated."""
    if isinstance(epochs, sys.modules["mne"].Epochs):
        return False
    samples = epochs.events[:, 0]
    steps_are_counts = np.diff(samples) == np.diff(epochs.selection)
    return np.array_equal(samples, epochs.selection) or 2 * steps_are_counts.sum() > len(samples)
