"""All of a recording but its EEG, reduced to the series that any person's EEG can be tested against."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data._beats import Beats, main_fault
from ..._data._cells import whole_of
from ..._data._signal import Signal
from ..._data._strangers import between
from ..._data._stretches import live_samples
from ..._runtime._problems import Unusable, collecting
from ...cardiac import ECGBeats, PPGBeats
from ...preprocessing import Hemoglobin
from .._breath import breathing_of
from .._sides import Side, heart_side, signal_side
from ._plan import Plan

_FNIRS_STEP = 2.0  # s, which averages the pulse away
_MOST_REGIONS = 4  # more channels of fNIRS are averaged


@dataclass(frozen=True, eq=False)
class Body:
    """Times are seconds from the start of the row's EEG."""

    sides: dict[str, Side]
    peaks: Beats | None  # R peaks, where an ECG gave them
    breathing: str  # "resp" or "ecg", or empty
    reasons: list[str]

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Body":
        """From what `reduced` gave, or the cache made of that."""
        sides = {}
        for name, fields in stored["sides"].items():
            arrays = {key: np.asarray(own) for key, own in fields.items() if np.ndim(own)}
            sides[name] = Side(**(fields | arrays))
        peaks = stored["peaks"] and Beats(stored["peaks"]["times"], valid=stored["peaks"]["valid"])
        return cls(sides, peaks, stored["breathing"], stored["reasons"])

    def turned(self, share: float) -> "Body":
        """Shifted round in time by a share of its length, which makes it a stranger to its own EEG."""
        peaks = self.peaks
        if peaks is not None:
            count = round(share * len(peaks.valid))
            peaks = Beats.from_intervals(np.roll(peaks.rr_ms, count), valid=np.roll(peaks.valid, count), t0=peaks.t0)
        return replace(self, sides={name: side.turned(share) for name, side in self.sides.items()}, peaks=peaks)


def reduced(plan: Plan, row: pd.DataFrame) -> dict[str, Any]:
    """A `Body` in the types that the cache can keep. `row` is a table of one row, without empty cells."""
    with collecting() as problems:
        try:
            stored = _reduced(plan, row)
        except Unusable as error:  # a file that cannot be read
            stored = {"sides": {}, "peaks": None, "breathing": "", "reasons": [str(error)]}
    found = [problem.reason for problem in problems if not problem.remark]
    return stored | {"reasons": list(dict.fromkeys([*stored["reasons"], *found]))}


def beats_of(row: pd.DataFrame) -> tuple[Beats | None, str]:
    """The row's own beats, or else the ECG's, or else the PPG's; and the column that they come from."""
    if "beats" in row:
        return row["beats"].iloc[0], "beats"
    found: tuple[Beats | None, str] = None, ""
    for column, detector in (("ecg", ECGBeats), ("ppg", PPGBeats)):
        if column in row and (found[0] is None or not found[0].valid.any()):
            found = detector(on=column).fit_transform(row)["beats"].iloc[0], column
    return found


def _reduced(plan: Plan, row: pd.DataFrame) -> dict[str, Any]:
    cells = {name: whole_of(cell) for name, cell in row.iloc[0].items()}
    if absent := [name for name in ("eeg", *plan.given) if name not in cells]:
        raise Unusable(f"no {absent[0]}")
    span, reasons = row["eeg"].iloc[0].span, []
    beats, source = beats_of(row)
    if beats is not None and not beats.valid.any():
        reasons.append(main_fault(beats) or "no valid interval")
        beats = None
    beats = whole_of(beats)
    sides = {rhythm: heart_side(beats, rhythm) for rhythm in dict.fromkeys(["RR", *plan.rhythms])} if beats else {}
    if "fnirs" in row:
        sides |= {name: signal_side(course, _FNIRS_STEP) for name, course in _haemoglobin(row).items()}

    breathing = breathing_of((beats or cells["eeg"]).span, beats, cells.get("resp"), cells.get("ecg"))
    given = [cells[name] for name in plan.given]
    sides = {name: side.only(side.within(span)).allowing_for(breathing, given) for name, side in sides.items()}
    kept = {name: side for name, side in sides.items() if np.isfinite(side.values).any()}
    if not kept and not reasons:
        reasons.append("no usable heart or fNIRS at the time of the EEG, so check that they are on one clock")
    for name in plan.given:
        inside = between(cells[name], *span)
        if inside is None or not np.any(np.abs(np.diff(inside.data)) > 0):
            reasons.append(f"{name} does not vary here, so giving it allows for nothing")
    peaks = None
    if beats and "RR" in kept and "ecg" in row and source != "ppg":
        own = row["beats"].iloc[0] if source == "beats" else beats
        peaks = {"times": own.times - span[0], "valid": own.valid & ~own.corrected}
    is_allowed_for = breathing is not None and all(side.has_breathing for side in kept.values())
    return {
        "sides": {name: vars(side.moved(-span[0])) for name, side in kept.items()},
        "peaks": peaks,
        "breathing": breathing.ch_names[0] if breathing and is_allowed_for else "",
        "reasons": reasons,
    }


def _haemoglobin(row: pd.DataFrame) -> dict[str, Signal]:
    """Oxyhaemoglobin: each of a few regions, or the mean of many channels, each with its own scale taken out."""
    signal = whole_of(Hemoglobin(on="fnirs").fit_transform(row)["fnirs"].iloc[0])
    if signal is None:
        return {}
    data = np.where(live_samples(signal.data, signal.sfreq), signal.data, np.nan)
    oxygenated = {name: own for name, own in zip(signal.ch_names, data, strict=True) if name.lower().endswith("hbo")}
    courses = {name: own for name, own in oxygenated.items() if np.isfinite(own).mean() > 0.9}
    if len(oxygenated) > _MOST_REGIONS and courses:
        courses = {"HbO": np.mean([(own - np.nanmean(own)) / np.nanstd(own) for own in courses.values()], axis=0)}
    return {name: Signal(own, signal.sfreq, t0=signal.t0) for name, own in courses.items()}
