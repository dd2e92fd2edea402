"""What a device's module says of an export."""

import re
from dataclasses import dataclass, field

from .._contents import Event, Start
from .._tables._sheet import Sheet


@dataclass
class Device:
    format: str = "delimited text"
    sfreq: float | None = None
    t0: float = 0.0
    start: Start | None = None
    counter: str | None = None  # the column that counts samples
    arrival: bool = False  # whether its stamps tell when a sample reached the computer, not when it was taken
    kinds: dict[str, str] = field(default_factory=dict)  # of columns whose names do not tell
    unit: str | None = None  # of all its voltages
    events: list[Event] = field(default_factory=list)
    if_slow: str = "Export the raw samples"


def stated_rate(sheet: Sheet) -> float | None:
    stated = re.search(
        r"(?i)sampl\w*[ _]?(?:rate|freq\w*)\W*(?:hz\W*)?(\d+(?:\.\d+)?)(?![\d,]*\d) ?(khz)?", sheet.preamble
    )
    return (float(stated[1]) * (1000 if stated[2] else 1) or None) if stated else None
