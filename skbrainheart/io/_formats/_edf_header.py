"""What MNE's reader passes over in an EDF or BDF header: truncation, odd units, rates and gaps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._contents import Unreadable
from .._units import VOLTS

# With the micro sign in other code pages, and words cut to the field's 8 letters.
_VOLTS = VOLTS | dict.fromkeys(("âµv", "î¼v", "\x83êv", "microv", "microvol"), 1e-6) | {"millivol": 1e-3}
_SCALED_BY_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_LONGEST_GAP = 86_400.0  # s


@dataclass(frozen=True)
class EDFHeader:
    """Per signal, annotations aside; and per data record."""

    units: list[str]
    samples_per_record: list[int]
    record_seconds: float
    n_records: int
    record_starts: np.ndarray | None  # in seconds, only where the records leave gaps

    def to_volts(self, channel: int) -> float | None:
        """The factor that MNE's values still need; None where the unit is no voltage."""
        unit = self.units[channel]
        return _VOLTS[unit.lower()] / _SCALED_BY_MNE.get(unit, 1.0) if unit.lower() in _VOLTS else None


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
    starts = None
    if fixed[193:197] == b"DF+D" and any(is_notes):
        offset = start + width * sum(samples[: is_notes.index(True)])
        starts = _record_starts(path, range(offset, start + present * record_bytes, record_bytes), seconds)
    signals = [i for i in range(n_signals) if not is_notes[i]]
    return EDFHeader([units[i] for i in signals], [samples[i] for i in signals], seconds or 1.0, present, starts)


def _text(field: bytes) -> str:
    return field.split(b"\0")[0].decode("latin-1").strip()


def _record_starts(path: Path, offsets: range, seconds: float) -> np.ndarray | None:
    """Each record of a discontinuous file begins its annotations with its own start time."""
    with path.open("rb") as file:
        stamps = []
        for offset in offsets:
            file.seek(offset)
            stamps.append(float(file.read(40).split(b"\x14")[0]))
    starts = np.array(stamps) - stamps[0]
    gaps = np.diff(starts) - seconds
    if np.any(gaps < -1e-3) or gaps.sum() > _LONGEST_GAP:
        raise Unreadable(f"{path} has records that overlap, or over a day of gaps. Export each part on its own.")
    return starts if np.any(gaps > 1e-3) else None
