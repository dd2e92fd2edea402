"""What a file or an MNE object says of a recording, beside its samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Mark(NamedTuple):
    """An annotation or a trigger. Times are in seconds."""

    onset: float
    duration: float
    event: str
    channels: tuple[str, ...] = ()  # none where it concerns all
    extras: Mapping[str, Any] = {}


class Sensor(NamedTuple):
    """A channel in MNE's terms."""

    type: str
    loc: np.ndarray  # its position in metres, and for fNIRS also the optodes' and the wavelength


@dataclass(frozen=True, eq=False)
class Origin:
    """It rides on a signal's layout, so that windows and the results of stages have it too. No result depends on it.

    Its times are on the clock of the file or object, which is at 0 when the recording's is at `offset`.
    """

    offset: float = 0.0
    marks: tuple[Mark, ...] = ()  # of an object; a file's are read when they are asked for
    path: Path | None = None
    hints: Any = None  # with which the file was read
    meas_date: datetime | None = None
    first_time: float = 0.0  # seconds from `meas_date` to the clock's 0: first_samp / sfreq for a Raw
    sfreq: float | None = None  # the rate at which MNE's events count samples
    event_id: Mapping[str, int] = field(default_factory=dict)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)  # by their names in the table
    landmarks: Mapping[str, np.ndarray] = field(default_factory=dict)  # nasion, lpa and rpa

    @property
    def start(self) -> float | None:
        """When its clock was at 0, in seconds since 1970."""
        if self.meas_date is None or self.meas_date.year <= 1985:  # the date of an anonymised file
            return None
        return self.meas_date.timestamp() + self.first_time
