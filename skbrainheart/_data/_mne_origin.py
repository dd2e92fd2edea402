"""What an MNE object says beside its samples: annotations, triggers, its clock and its sensors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._origin import Mark, Origin, Sensor
from ._triggers import TRIGGER_NAME, trigger_events

_LANDMARKS = {1: "lpa", 2: "nasion", 3: "rpa"}  # as FIF numbers them
_CARDINAL, _HEAD = 1, 4  # FIF's codes for a landmark, and for the head's coordinates
_NEARLY_HALF = 0.49999


def origin_of(instance: Any, names: Mapping[str, str], **known: Any) -> Origin:
    """Of a Raw or Epochs. `names` gives the table's name for each of its channels."""
    info = instance.info
    channels = zip(info["chs"], instance.get_channel_types(), strict=True)
    sensors = {names[channel["ch_name"]]: Sensor(type_, channel["loc"].copy()) for channel, type_ in channels}
    points = [point for point in info["dig"] or () if (point["kind"], point["coord_frame"]) == (_CARDINAL, _HEAD)]
    return Origin(
        meas_date=info["meas_date"],
        first_time=float(getattr(instance, "first_time", 0.0)),  # the clock of Epochs includes it
        sfreq=event_rate(instance),
        event_id=dict(getattr(instance, "event_id", None) or {}),
        sensors=sensors,
        landmarks={_LANDMARKS[point["ident"]]: point["r"].copy() for point in points if point["ident"] in _LANDMARKS},
        **known,
    )


def event_rate(instance: Any) -> float:
    """Events count samples of the original recording, also after the epochs were decimated or resampled."""
    # Epochs from a file hold it as an array.
    return float(np.ravel(getattr(instance, "_raw_sfreq", None) or instance.info["sfreq"])[0])


def annotations_of(instance: Any, names: Mapping[str, str]) -> list[Mark]:
    """Timed from the first sample of a Raw. Those of Epochs are timed as their events, and lie among them."""
    notes = instance.annotations
    if not notes:
        return []
    if hasattr(instance, "first_samp"):
        onsets, chosen = _raw_onsets(instance), np.arange(len(notes))
    else:  # each single epoch of a fold has all annotations of its recording
        times = instance.events[:, 0] / event_rate(instance)
        start, stop = times.min(initial=np.inf) + instance.tmin, times.max(initial=-np.inf) + instance.tmax
        onsets, chosen = notes.onset, np.flatnonzero((notes.onset <= stop) & (notes.onset + notes.duration >= start))
    extras = getattr(notes, "extras", None)  # since MNE 1.10
    return [
        Mark(
            float(onsets[number]),
            float(notes.duration[number]),
            str(notes.description[number]),
            tuple(names.get(name, name) for name in notes.ch_names[number]),
            dict(extras[number]) if extras else {},
        )
        for number in chosen.tolist()
    ]


def _raw_onsets(raw: Any) -> np.ndarray:
    """An onset halfway between two samples is moved by a hair, where MNE would otherwise round it the other way."""
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    onsets = notes.onset - raw.first_time
    samples = raw.time_as_index(notes.onset, use_rounding=True, origin=notes.orig_time)
    if notes.orig_time is None:
        samples -= raw.first_samp
    nudged = np.clip(onsets, (samples - _NEARLY_HALF) / sfreq, (samples + _NEARLY_HALF) / sfreq)
    return np.where(np.round(onsets * sfreq) == samples, onsets, nudged)


def trigger_channels(raw: Any) -> list[str]:
    """Those of the type stim. Where one sums up the others, as STI 014 does, only that."""
    typed = [name for name, type_ in zip(raw.ch_names, raw.get_channel_types(), strict=True) if type_ == "stim"]
    return [name for name in typed if TRIGGER_NAME.search(name)] or typed


def triggers_of(raw: Any) -> list[Mark]:
    events = set()
    for name in trigger_channels(raw):
        codes = raw.get_data([raw.ch_names.index(name)], verbose="error")[0]
        events.update(trigger_events(codes, raw.info["sfreq"], is_status=name == "Status"))
    return [Mark(*event) for event in sorted(events)]
