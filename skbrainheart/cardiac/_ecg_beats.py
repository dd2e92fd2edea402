"""Heartbeats from the ECG."""

from typing import ClassVar

import numpy as np
from scipy.ndimage import percentile_filter

from .._measures._rhythm import rolling_median
from .._runtime._sklearn import StrOptions
from ._detection._confidence import Candidates, Grades, closeness, judged
from ._detection._machines import machine_beats
from ._detection._published import published_peaks
from ._detection._qrs import Lead
from ._detection._settle import inside
from ._detection._steady import clocklike
from ._detection._weights import ECG
from ._detector import RATES, Detector

# Our names for NeuroKit's detectors.
_PUBLISHED = {
    "pan_tompkins": "pantompkins1985",
    "hamilton": "hamilton2002",
    "wavelet": "kalidas2017",
    "neurokit": "neurokit",
}


class ECGBeats(Detector):
    """Find the heartbeats in an ECG, and add them as the column ``beats``.

    Detection runs once on each whole recording. It does not depend on the lead's polarity, gain or
    unit, and each time is refined between samples. Each interval gets a confidence from its signal,
    its neighbours and the other leads, and is valid from 0.5 up. Ectopic beats, atrial fibrillation
    and paced rhythms are valid. A channel that holds only noise gives no beats.

    Parameters
    ----------
    method : {"auto", "pan_tompkins", "hamilton", "wavelet", "neurokit"}, default="auto"
        ``"auto"`` is this package's detector, the most accurate and the fastest. The others are
        NeuroKit's versions of Pan-Tompkins, Hamilton, Kalidas and Tamil's stationary wavelet method,
        and its own. They get an upright signal, and their beats are refined and judged alike.
    channel : str, optional
        The lead to use. By default, in each recording, the clearest of those that agree.
    rate_range : tuple of float, default=(20, 300)
        The lowest and the highest heart rate per minute. Intervals outside it are invalid. The
        default covers athletes and newborns; for a mouse give ``(200, 900)``.
    on : str, optional
        The column to read. By default ``"ecg"``.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. These give a 0/1 series, with NaN in invalid intervals.
    n_jobs : int, optional
        Number of recordings to process at once.

    Examples
    --------
    >>> from skbrainheart import make_table
    >>> from skbrainheart.cardiac import ECGBeats
    >>> from skbrainheart.datasets import simulate_ecg
    >>> ecg = simulate_ecg([0.5, 1.3, 2.2, 3.0, 3.9], duration=4.5, random_state=0)
    >>> ECGBeats().fit_transform(make_table(ecg=[ecg]))["beats"].iloc[0].times.round(2)
    array([0.5, 1.3, 2.2, 3. , 3.9])
    """

    _lowest_rate = 50.0
    _parameter_constraints: ClassVar[dict] = {
        **Detector._parameter_constraints,
        "method": [StrOptions({"auto", *_PUBLISHED})],
    }

    def __init__(
        self,
        method: str = "auto",
        *,
        channel: str | None = None,
        rate_range: tuple[float, float] = RATES,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.channel = channel
        self.rate_range = rate_range
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        lead = Lead(series, sfreq)
        samples = lead.detect(dead)
        if self.method != "auto" and len(samples):
            samples = published_peaks(lead, samples, _PUBLISHED[self.method])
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
