"""PhysioNet's WFDB records and their beat annotations."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._data._beats import Beats
from ..._data._cells import signal_from
from ..._data._channel_names import classify
from ..._data._source import Layout
from ..._data._table import SIGNALS
from ..._runtime._extras import require
from .._contents import Contents, Hints, Start, Unreadable, check_size, first_line
from .._file_source import FileSource
from .._hints import with_hints
from .._units import VOLTS, no_unit
from ._intervals import without_dropouts

_BEATS, _NORMAL = list("NLRBAaJSVrFejnE/fQ?"), list("NLRB")


@dataclass(frozen=True)
class _Reading:
    record: str
    channels: list[int]
    gains: list[float]
    per_frame: int = 1  # samples of the fastest of these channels

    def __call__(self, part: slice | None) -> np.ndarray:
        start, stop = (0, None) if part is None else (part.start // self.per_frame, -(-part.stop // self.per_frame))
        read = require("wfdb", "Reading WFDB").rdrecord
        found = read(self.record, start, stop, self.channels, smooth_frames=self.per_frame == 1)
        if self.per_frame == 1:
            return found.p_signal.T * np.c_[self.gains]
        places = np.arange(found.sig_len * self.per_frame) / self.per_frame
        rows = (np.interp(places * len(row) / found.sig_len, np.arange(len(row)), row) for row in found.e_p_signal)
        data = np.array(list(rows)) * np.c_[self.gains]
        return data if part is None else data[:, part.start % self.per_frame :][:, : part.stop - part.start]

    def only(self, part: slice) -> "_Reading":
        return replace(self, channels=self.channels[part], gains=self.gains[part])


def read_wfdb(path: Path, hints: Hints) -> Contents:
    wfdb, record, contents = require("wfdb", f"Reading {path}"), str(path.absolute().with_suffix("")), Contents("WFDB")
    try:
        header = wfdb.rdheader(record)
        check_size(path, header.sig_len or 0, header.n_sig, header.fs)
        # The last samples show that all are there.
        end = wfdb.rdrecord(record, sampfrom=max((header.sig_len or 0) - 2, 0)) if header.n_sig else None
    except Unreadable:
        raise
    except FileNotFoundError as error:
        beats = " For the beats alone, give the .atr file." if path.with_suffix(".atr").is_file() else ""
        raise Unreadable(
            f"{path} needs a file that is missing: {first_line(error)}. Keep them together.{beats}"
        ) from None
    except Exception as error:  # wfdb fails on damaged files in every possible way
        raise Unreadable(
            f"{path} cannot be read as WFDB: {first_line(error)}. It may be truncated. Copy it again."
        ) from None
    length = header.sig_len or (end.sig_len if end else 0)
    if end is not None:
        files = [path.absolute(), *(path.absolute().parent / name for name in _parts(wfdb, header, path))]
        _add_signals(contents, end, Layout(float(header.fs), (), length), files, hints)
    if header.base_datetime:
        contents.start = Start.on_the_wall(header.base_datetime)
    endings = [ending for ending in ("atr", "qrs") if path.with_suffix(f".{ending}").is_file()]
    if ending := hints.beats if hints.beats is not None else next(iter(endings), None):
        _add_annotations(contents, wfdb, path.absolute().with_suffix(f".{ending.lstrip('.')}"), header.fs, length)
    return contents


def read_annotations(path: Path, hints: Hints) -> Contents:
    """Beats without their signals."""
    contents = Contents("WFDB annotations")
    _add_annotations(contents, require("wfdb", f"Reading {path}"), path.absolute(), hints.sfreq, 0)
    return contents


def _add_signals(contents: Contents, record: Any, layout: Layout, files: list[Path], hints: Hints) -> None:
    names = [
        name if name and record.sig_name.count(name) == 1 else f"{name or ''} {n}".strip()
        for n, name in enumerate(record.sig_name, 1)
    ]
    found = dict(zip(names, classify(names, ["misc"] * len(names), trust_types=False), strict=True))
    contents.channels = with_hints(found, hints, files[0])
    for kind in SIGNALS:
        if numbers := [n for n, name in enumerate(names) if contents.channels[name].kind == kind]:
            is_voltage = kind in ("eeg", "ecg")
            gains = [VOLTS.get(str(record.units[n]).lower()) or VOLTS.get(str(hints.unit).lower()) for n in numbers]
            unit = "V" if is_voltage and all(gains) else None
            contents.notes += [no_unit(kind)] if is_voltage and unit is None else []
            per_frame = max(record.samps_per_frame[n] or 1 for n in numbers)
            gains = [gain if unit else 1.0 for gain in gains]
            reading = _Reading(str(files[0].with_suffix("")), numbers, [gain or 1.0 for gain in gains], per_frame)
            stated = {record.units[n] for n in numbers}
            unit = unit if is_voltage or len(stated) > 1 or stated <= {"NU", "", None} else stated.pop()
            tidy = tuple(contents.channels[names[n]].name for n in numbers)
            own = Layout(layout.sfreq * per_frame, tidy, layout.n_times * per_frame, unit=unit)
            contents.cells[kind] = signal_from(FileSource(files, reading, own, (numbers, reading.gains), splits=True))


def _parts(wfdb: Any, header: Any, path: Path) -> list[str]:
    """The names of the other files that hold the record, also those of its segments."""
    names = list(getattr(header, "file_name", None) or ())
    for segment in getattr(header, "seg_name", None) or ():
        if segment != "~":  # a gap
            names += [f"{segment}.hea", *(wfdb.rdheader(str(path.absolute().parent / segment)).file_name or ())]
    return [name for name in dict.fromkeys(names) if name != "~"]


def _add_annotations(contents: Contents, wfdb: Any, path: Path, sfreq: float | None, length: int) -> None:
    try:
        notes = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    except Exception as error:  # as above
        raise Unreadable(
            f"{path} cannot be read: {first_line(error)}. To leave it out, give beats='' (--beats '')."
        ) from None
    if not (sfreq := notes.fs or sfreq):
        raise Unreadable(f"{path} does not state its rate. Keep its .hea file beside it, or give sfreq= (--sfreq).")
    times, symbols = notes.sample / sfreq, np.array(notes.symbol, str)
    is_beat = np.isin(symbols, _BEATS)
    contents.events = [
        (float(times[n]), 0.0, (notes.aux_note[n] or "").strip("\0") or str(symbols[n]))
        for n in np.flatnonzero(~is_beat)
    ]
    beats, firsts = np.unique(times[is_beat], return_index=True)
    if len(beats):
        normal = np.isin(symbols[is_beat][firsts], _NORMAL)
        valid = normal[1:] & normal[:-1] & (np.diff(beats) <= 3)
        contents.cells["beats"] = found = Beats(
            beats, valid=valid, span=(min(0, beats[0]), max(length / sfreq, beats[-1]))
        )
        contents.notes.append(f"The beats are from {path.name}. Only intervals between two normal beats are valid.")
        if path.suffix.lower() != ".atr":  # those are reviewed, so their pauses are true ones
            contents.cells["beats"] = without_dropouts(found, contents.notes)
