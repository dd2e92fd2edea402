"""Turn MNE's objects into signals."""

import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._runtime._problems import listing
from ._channel_names import classify
from ._signal import Signal
from ._source import Layout

_BREAKS = ("boundary", "edge", "bad boundary", "new segment")


def is_raw(value: Any) -> bool:
    return "mne" in sys.modules and isinstance(value, sys.modules["mne"].io.BaseRaw)


def is_epochs(value: Any) -> bool:
    return "mne" in sys.modules and isinstance(value, sys.modules["mne"].BaseEpochs)


def modalities_of(instance: Any) -> dict[str, dict[int, str]]:
    """For each kind of channel, the numbers and tidy names of those channels."""
    found: dict[str, dict[int, str]] = {}
    for number, channel in enumerate(classify(instance.ch_names, instance.get_channel_types(), trust_types=True)):
        found.setdefault(channel.kind, {})[number] = channel.name
    return found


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


def signals_of(instance: Any, column: str) -> list[Signal]:
    """The channels that belong in `column`: one signal for a Raw, one per epoch for Epochs."""
    channels = modalities_of(instance).get(column)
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
        data = instance.get_data(picks, verbose="error").copy()
        data[:, [instance.ch_names[pick] in instance.info["bads"] for pick in picks]] = np.nan
        starts = event_times(instance) + instance.tmin
        signals = [Signal(epoch, sfreq, names, t0=t0, unit=unit) for epoch, t0 in zip(data, starts, strict=True)]
    for signal in signals if column == "fnirs" else ():
        signal._source.layout = with_optodes(signal._source.layout, instance, picks)
    return signals


def with_optodes(layout: Layout, instance: Any, picks: Sequence[int]) -> Layout:
    """Add what the Beer-Lambert law needs to know of fNIRS channels."""
    places = {
        name.rsplit(" ", 1)[0]: instance.info["chs"][pick]["loc"]
        for name, pick in zip(layout.ch_names, picks, strict=True)
    }
    distances = tuple((pair, float(np.nan_to_num(np.linalg.norm(loc[3:6] - loc[6:9])))) for pair, loc in places.items())
    unit = {"fnirs_od": "OD", "hbo": "M", "hbr": "M"}.get(instance.get_channel_types()[picks[0]])
    return replace(layout, distances=distances, unit=unit)


def event_times(epochs: Any) -> np.ndarray:
    # Events count samples of the original recording, also after the epochs were resampled.
    return epochs.events[:, 0] / float(getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"])
