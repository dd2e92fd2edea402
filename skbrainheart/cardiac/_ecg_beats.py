"""Heartbeats from the ECG."""

from typing import ClassVar

import numpy as np

from .._runtime._sklearn import StrOptions
from ._beat_validity import Candidates, inside
from ._detector import Detector
from ._neurokit_detectors import published_peaks
from ._qrs import Lead, rolling_median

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
    unit, and each time is refined between samples. Intervals that meet missing, flat, clipped or
    noisy stretches are marked invalid, and a channel that holds only noise gives no beats.

    Parameters
    ----------
    method : {"auto", "pan_tompkins", "hamilton", "wavelet", "neurokit"}, default="auto"
        ``"auto"`` is this package's detector, the most accurate and the fastest. The others are
        NeuroKit's versions of Pan-Tompkins, Hamilton, Kalidas and Tamil's stationary wavelet method,
        and its own. They get an upright signal, and their beats are refined and judged alike.
    channel : str, optional
        The lead to use. By default, in each recording, the one with the most usable beats.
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
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.channel = channel
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        lead = Lead(series, sfreq)
        samples = lead.detect(dead)
        if self.method != "auto" and len(samples):
            samples = published_peaks(lead, samples, _PUBLISHED[self.method])
            samples = samples[~dead[samples]]
        positions = inside(lead.refine(samples), len(series), sfreq)
        if len(positions) < 2:
            return Candidates.none()

        grades = lead.grade(positions)
        contrast, likeness = rolling_median(grades.contrast, 7), rolling_median(grades.likeness, 7)
        # Peaks picked from noise or EEG have a contrast near 2 and rarely over 3.5. Heartbeats have
        # 5 to 100, or in a fast rhythm of wide complexes, less contrast but one shape.
        rhythmic = (contrast >= 5) | ((contrast >= 3.3) & (likeness >= 0.6)) | ((contrast >= 2) & (likeness >= 0.95))
        if np.median(grades.likeness) < 0.3 and np.quantile(grades.likeness, 0.9) < 0.8:
            rhythmic[:] = False  # sharp spikes, but with no shape in common
        clear = (grades.contrast >= 6) | ((grades.contrast >= 1.8) & (grades.likeness >= 0.5))
        return Candidates(
            positions, rhythmic, clear, np.r_[grades.rivalry < 0.8, True], contrast * np.maximum(likeness, 0)
        )
