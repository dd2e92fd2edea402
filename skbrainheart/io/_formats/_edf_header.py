"""An EDF or BDF header, with what MNE's reader passes over: truncation, odd units, rates and gaps."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._contents import Event, Unreadable
from .._units import VOLTS

# With the micro sign in other code pages, and words cut to the field's 8 letters.
_VOLTS = VOLTS | dict.fromkeys(("âµv", "î¼v", "\x83êv", "microv", "microvol"), 1e-6) | {"millivol": 1e-3}
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_NOTE = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_LONGEST_GAP = 86_400.0  # s


class Records(NamedTuple):
    """Where a file's data records are, in bytes."""

    start: int
    size: int
    count: int  # type: ignore[assignment]
    width: int  # of a sample
    notes: list[tuple[int, int]]  # the start in the first record, and the size, of each field of annotations


class Storage(NamedTuple):
    """Where a signal's samples are in each record, and how the stored integers become values."""

    first: int
    count: int  # type: ignore[assignment]
    gain: float
    offset: float
    factors: tuple[float, ...] = ()  # applied in turn after those, which gives MNE's values to the last bit

    def scaled(self, *factors: float) -> "Storage":
        return self._replace(factors=tuple(factor for factor in factors if factor != 1))


@dataclass(frozen=True)
class EDFHeader:
    """Per signal, annotations aside; and per data record."""

    labels: list[str]
    units: list[str]
    storage: list[Storage]
    records: Records
    record_seconds: float
    began: datetime | None  # by the wall clock, as UTC; None where the date cannot be read
    is_sound: bool  # whether it states its own size, and has no null byte that cuts a field short
    record_starts: np.ndarray | None = None  # in seconds, only where the records leave gaps
    first_start: float = 0.0  # the fraction of a second after the header's time
    events: list[Event] | None = None  # where MNE would lose some: in a file with gaps, or without signals

    @property
    def samples_per_record(self) -> list[int]:
        return [signal.count for signal in self.storage]

    @property
    def n_records(self) -> int:
        return self.records.count

    def is_plain(self, format: str) -> bool:
        """Whether it is continuous and in the format that its name says, with signals of distinct names and ranges."""
        has_ranges = all(signal.gain and np.isfinite(signal.gain + signal.offset) for signal in self.storage)
        has_names = all(self.labels) and len(set(self.labels)) == len(self.labels) > 0
        is_as_named = self.records.width == (3 if format == "BDF" else 2)
        return self.is_sound and self.events is None and has_ranges and has_names and is_as_named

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
            labels, units, counts, *limits = (
                [_text(block[offset * n_signals + width * i :][:width]) for i in range(n_signals)]
                for offset, width in ((0, 16), (96, 8), (216, 8), (104, 8), (112, 8), (120, 8), (128, 8))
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
    fields = [(start + width * sum(samples[:i]), width * samples[i]) for i in range(n_signals) if is_notes[i]]
    header = EDFHeader(
        [labels[i] for i in signals],
        [units[i] for i in signals],
        [Storage(sum(samples[:i]), samples[i], *_calibration([each[i] for each in limits])) for i in signals],
        Records(start, record_bytes, present, width, fields),
        seconds or 1.0,
        _began(fixed),
        is_sound=_text(fixed[184:192]) == str(start) and b"\0" not in block[: 136 * n_signals],
    )
    if not fields:
        return header
    is_plain = fixed[193:197] != b"DF+D" and bool(signals)
    stamps, events = _annotations(path, header.records, 1 if is_plain else present)
    if is_plain:
        return replace(header, first_start=stamps[0])
    starts = _with_gaps(path, np.array(stamps) - stamps[0], seconds) if signals else None
    return replace(header, record_starts=starts, first_start=stamps[0], events=events)


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()


def _calibration(limits: list[str]) -> tuple[float, float]:
    """The gain and the offset, from the lowest and highest value and the integers that stand for them."""
    try:
        low, high, lowest, highest = (float(text.replace(",", ".")) for text in limits)
        gain = (high - low) / (highest - lowest)
    except (ValueError, ZeroDivisionError):
        return np.nan, np.nan
    return gain, low - lowest * gain


def _began(fixed: bytes) -> datetime | None:
    """EDF+ gives the date again, with the century."""
    day, words = None, fixed[88:168].decode("latin-1").rstrip().split(" ")
    with suppress(ValueError, OverflowError):
        date, month, year = map(int, fixed[168:176].split(b"."))
        day = datetime(year + (2000 if year < 85 else 1900), month, date, tzinfo=UTC)
    with suppress(ValueError):
        day = datetime.strptime(words[1], "%d-%b-%Y").replace(tzinfo=UTC) if len(words) == 5 else day
    with suppress(ValueError):
        hour, minute, second = map(int, fixed[176:184].split(b"."))
        return day and day.replace(hour=hour, minute=minute, second=second)
    return day


def annotations_in(path: Path, header: EDFHeader) -> list[Event] | None:
    """Those of all records. None unless each record begins with its own time, as the standard has it."""
    if not header.records.notes:
        return []
    try:
        stamps, events = _annotations(path, header.records, header.n_records)
    except Unreadable:
        return None
    is_timed = 0 <= stamps[0] < 1 and np.allclose(np.diff(stamps), header.record_seconds, atol=1e-3)
    return events if is_timed else None


def _annotations(path: Path, records: Records, n_records: int) -> tuple[list[float], list[Event]]:
    """Each record's start, with which its annotations begin, and the events from the first one's."""
    stamps: list[float] = []
    events = []
    with path.open("rb", buffering=0) as file:
        for record in range(n_records):
            notes = []
            for offset, size in records.notes:
                file.seek(offset + record * records.size)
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
