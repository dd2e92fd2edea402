"""The beats of an ECG."""

import numpy as np
from scipy.ndimage import percentile_filter

from ..._measures._rhythm import rolling_median
from ._confidence import Candidates, Grades, closeness, judged
from ._finder import BeatFinder
from ._machines import machine_beats
from ._published import published_peaks
from ._qrs import Lead
from ._settle import inside
from ._steady import clocklike
from ._weights import ECG

# Our names for NeuroKit's detectors.
PUBLISHED = {
    "pan_tompkins": "pantompkins1985",
    "hamilton": "hamilton2002",
    "wavelet": "kalidas2017",
    "neurokit": "neurokit",
}


class ECGFinder(BeatFinder):
    _lowest_rate = 50.0

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        lead = Lead(series, sfreq)
        samples = lead.detect(dead)
        if self.method != "auto" and len(samples):
            samples = published_peaks(lead, samples, PUBLISHED[self.method])
            samples = samples[~dead[samples]]
        positions = lead.refine(samples)
        positions = positions[inside(positions, len(series), sfreq)]
        if len(positions) < 2:
            return Candidates.none()
        grades = lead.grade(positions)
        found = judged(positions, _holds_heartbeats(grades), grades, ECG)
        steady = clocklike(positions / sfreq, 0.004)
        machine = machine_beats(lead, positions, grades, steady)
        return found._replace(missed=_allowing_pauses(found.missed), steady=steady, machine=machine)


def _allowing_pauses(missed: np.ndarray) -> np.ndarray:
    """An ECG seldom loses a beat without a trace. Where long intervals come in all lengths, the heart itself pauses."""
    long, odds = np.flatnonzero(missed > ECG.dropouts), missed.copy()
    if len(long) >= 9:
        odds[long] = np.minimum(missed[long], percentile_filter(missed[long], 30, 15, mode="mirror"))
    return odds


def _holds_heartbeats(grades: Grades) -> np.ndarray:
    """Whether the beats around each are worth keeping, however unsure their intervals are."""
    likeness = grades["likeness"]
    if np.median(likeness) < closeness(0.3) and np.quantile(likeness, 0.9) < closeness(0.8):
        return np.zeros(len(likeness), bool)  # sharp spikes, but with no shape in common
    contrast, likeness = np.exp(rolling_median(grades["contrast"], 7)), rolling_median(likeness, 7)
    # Peaks picked from noise or EEG have a contrast near 2 and rarely over 3.5. Heartbeats have
    # 5 to 100, or in a fast rhythm of wide complexes, less contrast but one shape.
    is_alike, is_same = likeness >= closeness(0.6), likeness >= closeness(0.95)
    return (contrast >= 5) | ((contrast >= 3.3) & is_alike) | ((contrast >= 2) & is_same)
