"""Plain EDF and BDF files, with the values that MNE gives. Opening one with MNE costs more than its samples."""

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..._data._cells import signal_from
from ..._data._channel_names import classify
from ..._data._from_mne import blank
from ..._data._origin import Origin, Sensor
from ..._data._source import Layout
from ..._data._table import SIGNALS
from ..._data._triggers import TRIGGER_NAME, trigger_events
from .._contents import Contents, Event, Hints, Start, check_size
from .._file_source import FileSource
from .._hints import with_hints
from .._units import VOLTS, no_unit
from ._edf_header import EDFHeader, Records, Storage, annotations_in, read_header
from ._mne_files import read_mne_file

_CHUNK_BYTES = 2**20  # of records at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class _Reading:
    """How to read some channels of one rate."""

    path: Path
    records: Records
    channels: list[Storage]
    sfreq: float
    marks: list[Event]

    def __call__(self, part: slice | None) -> np.ndarray:
        per_record = self.channels[0].count
        start, stop, _ = (part or slice(None)).indices(per_record * self.records.count)
        first, last = start // per_record, math.ceil(stop / per_record)
        data = np.empty((len(self.channels), last - first, per_record))
        step = max(_CHUNK_BYTES // self.records.size, 1)
        with self.path.open("rb") as file:
            file.seek(self.records.start + first * self.records.size)
            for done in range(0, last - first, step):
                block = data[:, done : done + step]
                stored = _integers(file.read(block.shape[1] * self.records.size), self.records.width)
                stored = stored.reshape(block.shape[1], self.records.size // self.records.width)
                for channel, out in zip(self.channels, block, strict=True):
                    np.multiply(stored[:, channel.first : channel.first + per_record], channel.gain, out=out)
                    out += channel.offset
                    for factor in channel.factors:
                        out *= factor
        data = data.reshape(len(data), -1)[:, start - first * per_record : stop - first * per_record]
        for onset, duration, text in self.marks:
            blank(data, self.sfreq, (onset - start / self.sfreq, duration, text))
        return data

    def only(self, part: slice) -> "_Reading":
        return replace(self, channels=self.channels[part])


def _integers(stored: bytes, width: int) -> np.ndarray:
    if width == 2:
        return np.frombuffer(stored, "<i2")
    # Each three bytes with the one before them, which the shift drops while it keeps the sign.
    return np.ndarray(len(stored) // 3, "<i4", b"\0" + stored, strides=3) >> 8


def read_edf(path: Path, hints: Hints, format: str) -> Contents:
    """What is unusual is left to MNE: gaps, a modality at several rates, and a header or marks that need mending."""
    header = read_header(path)
    events = _plain_events(path, header) if header.is_plain(format) else None
    if events is None:
        return read_mne_file(path, hints, format)
    found = classify(header.labels, ["eeg"] * len(header.labels), trust_types=False)
    channels = with_hints(dict(zip(header.labels, found, strict=True)), hints, path)
    sensors = {channel.name: Sensor("eeg", np.full(12, np.nan)) for channel in channels.values()}
    highest_rate = max(header.samples_per_record) / header.record_seconds
    origin = Origin(meas_date=header.began, sfreq=highest_rate, sensors=sensors)
    contents = Contents(format, channels=channels, events=events)
    for kind in SIGNALS:
        picks = [pick for pick, channel in enumerate(channels.values()) if channel.kind == kind]
        if len({header.samples_per_record[pick] for pick in picks}) > 1:
            return read_mne_file(path, hints, format)
        if picks:
            _add_signal(contents, kind, picks, path, header, origin, hints.unit)
    if origin.start is not None:
        contents.start = Start(origin.start + header.first_start, universal=False)
    triggers = [name for name, channel in channels.items() if channel.kind == "trigger" and TRIGGER_NAME.search(name)]
    contents.triggers = partial(_triggers, path.absolute(), header, triggers)
    return contents


def _plain_events(path: Path, header: EDFHeader) -> list[Event] | None:
    """None where one concerns a single channel, lies outside the samples, or cannot be read."""
    events, end = annotations_in(path, header), header.n_records * header.record_seconds
    if events is None or any("@@" in text or onset < 0 or onset + duration > end for onset, duration, text in events):
        return None
    rounded = [(round(onset, 6), duration, text) for onset, duration, text in events]  # MNE keeps microseconds
    return sorted(rounded, key=lambda event: event[:2])


def _add_signal(
    contents: Contents, kind: str, picks: list[int], path: Path, header: EDFHeader, origin: Origin, unit: str | None
) -> None:
    is_voltage, names = kind in ("eeg", "ecg"), [header.labels[pick] for pick in picks]
    gains = [header.to_volts(pick) or (VOLTS.get(str(unit).lower()) if is_voltage else None) for pick in picks]
    stored = [
        header.storage[pick].scaled(header.scale_by_mne(pick), gain or 1.0)
        for pick, gain in zip(picks, gains, strict=True)
    ]
    unit = (header.units[picks[0]] or None) if kind == "acc" else "V" if all(gains) else None
    if unit is None and is_voltage:
        contents.notes.append(no_unit(kind))
    sfreq, n_times = stored[0].count / header.record_seconds, stored[0].count * header.n_records
    check_size(path, n_times, len(picks), sfreq)
    layout = Layout(sfreq, tuple(contents.channels[name].name for name in names), n_times, 0.0, unit, origin=origin)
    reading = _Reading(path.absolute(), header.records, stored, sfreq, contents.events)
    contents.cells[kind] = signal_from(FileSource([path.absolute()], reading, layout, (names, gains), splits=True))


def _triggers(path: Path, header: EDFHeader, names: list[str]) -> list[Event]:
    events = set()
    for name in names:
        stored = header.storage[header.labels.index(name)]
        sfreq = stored.count / header.record_seconds
        codes = _Reading(path, header.records, [stored], sfreq, [])(None)[0]
        events.update(trigger_events(codes, sfreq, is_status=header.records.width == 3 and name == "Status"))
    return sorted(events)
