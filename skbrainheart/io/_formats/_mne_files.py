"""The formats that MNE reads."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._data._cells import signal_from
from ..._data._channel_names import classify
from ..._data._from_mne import blank, raw_samples, with_optodes
from ..._data._mne_origin import annotations_of, origin_of, trigger_channels
from ..._data._source import Layout
from ..._data._table import SIGNALS
from ..._data._triggers import TRIGGER_NAME, trigger_events
from ..._runtime._extras import require
from .._contents import Contents, Event, Hints, Start, check_size
from .._file_source import FileSource
from .._hints import with_hints
from .._units import VOLTS, no_unit
from ._edf_header import EDFHeader, read_header
from ._epochs import read_epochs
from ._mne_opening import HoldsEpochs, files_of, open_checked, open_raw
from ._snirf import add_auxiliary, read_auxiliary, read_clock

MNE_FORMATS = {
    ".edf": "EDF",
    ".bdf": "BDF",
    ".fif": "FIF",
    ".fif.gz": "FIF",
    ".vhdr": "BrainVision",
    ".set": "EEGLAB",
    ".snirf": "SNIRF",
    ".gdf": "GDF",
    ".cnt": "CNT",
    ".mff": "MFF",
    ".egi": "EGI",
    ".eeg": "Nihon Kohden",
    ".hdr": "NIRx",
    ".cdt": "Curry",
    ".lay": "Persyst",
    ".nedf": "NEDF",
    ".nxe": "eXimia",
}
_IN_UTC = ("FIF", "MFF")


@dataclass(frozen=True)
class _Reading:
    """How to read one modality of one file."""

    path: Path
    format: str
    names: list[str]
    gains: list[float]
    record_offsets: list[int] | None = None  # in samples, where the file's records leave gaps
    marks: tuple[float, list[Event]] | None = None  # the rate and the events, where MNE would misplace them

    def __call__(self, part: slice | None) -> np.ndarray:
        raw = open_raw(self.path, self.format, self.names, verbose="error")
        picks = [raw.ch_names.index(name) for name in self.names]
        if part is not None and self.record_offsets is None:
            return raw.get_data(picks, start=part.start, stop=part.stop, verbose="error") * np.c_[self.gains]
        if self.marks is not None:
            raw.set_annotations(None)
        data = raw_samples(raw, picks)
        data *= np.c_[self.gains]
        if self.record_offsets is not None:
            places = (np.c_[self.record_offsets] + np.arange(data.shape[1] // len(self.record_offsets))).ravel()
            packed, data = data, np.full((len(picks), places[-1] + 1), np.nan)
            data[:, places] = packed
        sfreq, events = self.marks or (0.0, [])
        for onset, duration, text in events:
            text, _, only = text.partition("@@")  # which is how MNE writes a mark for one channel
            blank(data, sfreq, (onset, duration, text), [only in ("", name) for name in self.names])
        return data if part is None else data[:, part]

    def only(self, part: slice) -> "_Reading":
        return replace(self, names=self.names[part], gains=self.gains[part])


def read_mne_file(path: Path, hints: Hints, format: str) -> Contents:
    contents = Contents(format)
    if contents.format == "SNIRF":
        require("h5py", f"Reading {path}")
    header = read_header(path) if contents.format in ("EDF", "BDF") else None
    if header is not None and not header.units:  # annotations alone, as a hypnogram
        return replace(contents, events=header.events or [])
    try:
        raw = open_checked(path, contents.format)
    except HoldsEpochs:
        return read_epochs(path, hints, format)
    clock = read_clock(path, raw.n_times) if format == "SNIRF" else None
    own_events = clock.events if clock else header.events if header else None
    found = classify(raw.ch_names, raw.get_channel_types(), trust_types=contents.format == "FIF")
    others = read_auxiliary(path) if clock else {}
    found += classify(list(others), ["misc"] * len(others), trust_types=False)
    contents.channels = with_hints(dict(zip([*raw.ch_names, *others], found, strict=True)), hints, path)
    files = files_of(path.absolute(), raw, format)
    tidy_names = {name: channel.name for name, channel in contents.channels.items()}
    marks = annotations_of(raw, tidy_names) if own_events is None else []
    origin = origin_of(raw, tidy_names, marks=tuple(mark for mark in marks if mark.channels or mark.extras))
    for kind in SIGNALS:
        names = [name for name, channel in contents.channels.items() if channel.kind == kind]
        if not names:
            continue
        if names[0] in others:
            add_auxiliary(contents, kind, {name: others[name] for name in names if name in others}, path, hints)
            continue
        picks = [raw.ch_names.index(name) for name in names if name not in others]
        in_volts = kind in ("eeg", "ecg") and all(_is_voltage(raw, pick) for pick in picks)
        tidy = tuple(tidy_names[name] for name in names)
        layout = Layout(float(raw.info["sfreq"]), tidy, int(raw.n_times), 0.0, "V" if in_volts else None, origin=origin)
        reading = _Reading(files[0], contents.format, names, [1.0] * len(names))
        if header is not None:
            layout, reading = _as_in_header(
                layout, reading, header, picks, hints.unit if kind in ("eeg", "ecg") else None
            )
        if clock and clock.grid:
            layout = replace(layout, sfreq=clock.grid.sfreq, n_times=int(clock.grid.places[-1]) + 1)
            reading = replace(reading, record_offsets=clock.grid.places.tolist())
            contents.notes.append(clock.grid.note)
        if own_events is not None:
            reading = replace(reading, marks=(layout.sfreq, own_events))
        if kind == "acc" and header is not None:
            layout = replace(layout, unit=header.units[picks[0]] or None)
        if kind == "fnirs":
            layout = with_optodes(layout, raw, picks)
        if layout.unit is None and kind in ("eeg", "ecg"):
            contents.notes.append(no_unit(kind))
        check_size(path, layout.n_times, len(names), layout.sfreq)
        contents.cells[kind] = signal_from(FileSource(files, reading, layout, (names, reading.gains), splits=True))
    if raw.info["bads"]:
        contents.notes.append(f"Marked as bad, and read as missing: {', '.join(raw.info['bads'])}.")
    if header is not None and header.record_starts is not None:
        contents.notes.append("The recording is discontinuous: its gaps are read as missing samples.")
    if clock:
        contents.start = clock.start
    elif origin.start is not None:
        contents.start = Start(origin.start + (header.first_start if header else 0), format in _IN_UTC)
    contents.events = [mark[:3] for mark in marks] if own_events is None else own_events
    triggers = [
        name for name, channel in contents.channels.items() if channel.kind == "trigger" and TRIGGER_NAME.search(name)
    ]
    if not triggers and format == "FIF":
        triggers = trigger_channels(raw)
    contents.triggers = partial(_triggers, files[0], format, triggers, raw.ch_names, header)
    return contents


def _triggers(path: Path, format: str, names: list[str], every: list[str], header: EDFHeader | None) -> list[Event]:
    events = []
    for name in names:
        layout, reading = Layout(0.0, (name,), 0), _Reading(path, format, [name], [1.0], marks=(0.0, []))
        if header is None:
            layout = replace(layout, sfreq=open_raw(path, format, None, verbose="error").info["sfreq"])
        else:
            layout, reading = _as_in_header(layout, reading, header, [every.index(name)], None)
            reading = replace(reading, gains=[1 / header.scale_by_mne(every.index(name))])
        events += trigger_events(reading(None)[0], layout.sfreq, is_status=format == "BDF" and name == "Status")
    return sorted(set(events))


def _is_voltage(raw: Any, pick: int) -> bool:
    from mne.io.constants import FIFF

    return raw.info["chs"][pick]["unit"] == FIFF.FIFF_UNIT_V


def _as_in_header(
    layout: Layout, reading: _Reading, header: EDFHeader, picks: list[int], unit: str | None
) -> tuple[Layout, _Reading]:
    """Each modality keeps its own rate, where MNE would raise all to the file's highest."""
    per_record = max(header.samples_per_record[pick] for pick in picks)
    sfreq, n_times, offsets = per_record / header.record_seconds, per_record * header.n_records, None
    if header.record_starts is not None:
        offsets = np.round(header.record_starts * sfreq).astype(int).tolist()
        n_times = offsets[-1] + per_record
    gains = [header.to_volts(pick) or VOLTS.get(str(unit).lower()) for pick in picks]
    return (
        replace(layout, sfreq=sfreq, n_times=n_times, unit="V" if all(gains) else None),
        replace(reading, gains=[gain or 1.0 for gain in gains], record_offsets=offsets),
    )
