"""What MNE's reader passes over in an EDF or BDF header: truncation, odd units, rates and gaps."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._contents import Event, Unreadable
from .._units import VOLTS

# With the micro sign in other code pages, and words cut to the field's 8 letters.
_VOLTS = VOLTS | dict.fromkeys(("âµv", "î¼v", "\x83êv", "microv", "microvol"), 1e-6) | {"millivol": 1e-3}
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_NOTE = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_LONGEST_GAP = 86_400.0  # s


@dataclass(frozen=True)
class EDFHeader:
    """Per signal, annotations aside; and per data record."""

    units: list[str]
    samples_per_record: list[int]
    record_seconds: float
    n_records: int
    record_starts: np.ndarray | None  # in seconds, only where the records leave gaps
    first_start: float = 0.0  # the fraction of a second after the header's time
    events: list[Event] | None = None  # where MNE would lose some: in a file with gaps, or without signals

    def to_volts(self, channel: int) -> float | None:
        """The factor that MNE's values still need; None where the unit is no voltage."""
        unit = self.units[channel]
        return _VOLTS[unit.lower()] / self.scale_by_mne(channel) if unit.lower() in _VOLTS else None

    def scale_by_mne(self, channel: int) -> float:
        return _SCALED_BY_MNE.get(self.units[channel], 1.0)


def read_header(path: Path) -> EDFHeader:
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            n_records, seconds, n_signals = (
                int(_text(fixed[236:244])),
                float(_text(fixed[244:252])),
                int(_text(fixed[252:])),
            )
            block = file.read(256 * max(n_signals, 0))
            labels, units, counts = (
                [_text(block[offset * n_signals + width * i :][:width]) for i in range(n_signals)]
                for offset, width in ((0, 16), (96, 8), (216, 8))
            )
            samples = [int(count) for count in counts]
            if min(samples) < 1 or seconds < 0:
                raise ValueError
        except ValueError:
            raise Unreadable(
                f"{path} has no complete EDF header: it is truncated, or in another format. Copy or export it again."
            ) from None
    width = 3 if fixed[:1] == b"\xff" else 2
    start, record_bytes = 256 * (n_signals + 1), width * sum(samples)
    present = max(size - start, 0) // record_bytes
    if present < max(n_records, 1):  # -1 means that the recorder never wrote the count
        raise Unreadable(
            f"{path} is truncated: it holds {present * seconds:g} s of the {max(n_records, 1) * seconds:g} s "
            "that its header announces. Copy or export it again."
        )
    is_notes = [label in ("EDF Annotations", "BDF Annotations") for label in labels]
    signals = [i for i in range(n_signals) if not is_notes[i]]
    header = EDFHeader([units[i] for i in signals], [samples[i] for i in signals], seconds or 1.0, present, None)
    if not any(is_notes):
        return header
    fields = [(start + width * sum(samples[:i]), width * samples[i]) for i in range(n_signals) if is_notes[i]]
    is_plain = fixed[193:197] != b"DF+D" and bool(signals)
    stamps, events = _annotations(path, fields, record_bytes, 1 if is_plain else present)
    if is_plain:
        return replace(header, first_start=stamps[0])
    starts = _with_gaps(path, np.array(stamps) - stamps[0], seconds) if signals else None
    return replace(header, record_starts=starts, first_start=stamps[0], events=events)


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()


def _annotations(
    path: Path, fields: list[tuple[int, int]], record_bytes: int, n_records: int
) -> tuple[list[float], list[Event]]:
    """Each record's start, with which its annotations begin, and the events from the first one's."""
    stamps: list[float] = []
    events = []
    with path.open("rb") as file:
        for record in range(n_records):
            notes = []
            for offset, size in fields:
                file.seek(offset + record * record_bytes)
                notes += _NOTE.findall(file.read(size))
            try:
                stamps.append(float(notes[0][0]) if notes or n_records > 1 else 0.0)
                timed = [(float(onset) - stamps[0], float(length or 0), texts) for onset, length, texts in notes]
            except (ValueError, IndexError):
                raise Unreadable(f"Record {record + 1} of {path} has a damaged time stamp. Export it again.") from None
            for onset, length, texts in timed:
                events += [(onset, length, _decoded(text)) for text in texts.split(b"\x14") if text]
    return stamps, events


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _with_gaps(path: Path, starts: np.ndarray, seconds: float) -> np.ndarray | None:
    gaps = np.diff(starts) - seconds
    if np.any(gaps < -1e-3) or gaps.sum() > _LONGEST_GAP:
        raise Unreadable(f"{path} has records that overlap, or over a day of gaps. Export each part on its own.")
    return starts if np.any(gaps > 1e-3) else None
