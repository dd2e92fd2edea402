"""The beats of a pulse wave."""

from dataclasses import dataclass

import numpy as np

from ..._measures._heart_faults import Fault, find_faults
from ..._measures._rhythm import ENOUGH, rolling_median
from ._confidence import Candidates, Grades, closeness, judged
from ._finder import BeatFinder
from ._pulse import Pulse
from ._settle import inside
from ._steady import clocklike
from ._weights import PPG


@dataclass(frozen=True)
class PPGFinder(BeatFinder):
    _lowest_rate = 20.0
    point: str = "auto"

    def _faults(self, series: np.ndarray, sfreq: float) -> list[Fault]:
        # A pulse wave turns slowly, so a coarse one holds its extremes for longer than an ECG does.
        return find_faults(series, sfreq, flat=0.5, clipped=0.15)

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        pulse = Pulse(series, sfreq)
        peaks = pulse.detect() if self.method == "auto" else pulse.detect_elgendi()
        peaks = peaks[~dead[np.round(peaks * pulse.to_samples).astype(int).clip(0, len(dead) - 1)]]
        positions = pulse.place(peaks, self.point) if len(peaks) >= 3 else np.empty(0)
        whole = inside(positions, len(series), sfreq)
        if len(whole) < 3:
            return Candidates.none()
        positions = positions[whole]
        grades = pulse.grade(peaks[whole])
        found = judged(positions, ~_smooth_noise(grades), grades, PPG)
        present = found.present & (rolling_median(found.log_odds, 21) > -2) & np.any(found.confidence >= ENOUGH)
        return found._replace(present=present, steady=clocklike(positions / sfreq, 0.012))


def _smooth_noise(grades: Grades) -> np.ndarray:
    """Smooth noise has humps of one shape too. But they fall as fast as they rise, and keep neither size nor time."""
    skew, size, recurrence = (rolling_median(grades[name], 61) for name in ("skew", "size", "recurrence"))
    return (skew < np.log(1.17)) & (size < -0.13) & (recurrence < closeness(0.88))
