"""Heartbeats from the ECG."""

import numpy as np

from ..core._beats import BeatSource
from ..core._runs import bridged
from ..core._signal import Signal
from ._detector import Detector
from ._faults import FLAT, MISSING, fault_mask, find_faults
from ._qrs import Lead, rolling_median
from ._verdict import no_beats, settle


class ECGBeats(Detector):
    """Find the heartbeats in an ECG, and add them as the column ``beats``.

    Detection runs once on each whole recording. It does not depend on the lead's polarity, gain or
    unit, and each time is refined between samples. Intervals that meet missing, flat, clipped or
    noisy stretches are marked invalid, and a channel that holds only noise gives no beats.

    Parameters
    ----------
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

    _default_on = "ecg"
    _lowest_rate = 50.0

    def __init__(
        self,
        *,
        channel: str | None = None,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.channel = channel
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _detect(self, signal: Signal, series: np.ndarray) -> tuple[BeatSource, float]:
        faults = find_faults(series, signal.sfreq)
        dead = fault_mask(faults, len(series), (MISSING, FLAT))
        lead = Lead(bridged(series, dead), signal.sfreq)
        positions = np.sort(lead.refine(lead.detect(dead)))
        edge = 0.03 * signal.sfreq
        positions = positions[(positions > edge) & (positions < len(series) - 1 - edge)]
        positions = positions[np.diff(positions, prepend=-np.inf) > 0.1 * signal.sfreq]
        if len(positions) < 2:
            return no_beats(signal, faults), 0.0

        grades = lead.grade(positions)
        contrast, likeness = rolling_median(grades.contrast, 7), rolling_median(grades.likeness, 7)
        # Peaks picked from noise or EEG have a contrast near 2 and rarely over 3.5. Heartbeats have
        # 5 to 100, or in a fast rhythm of wide complexes, less contrast but one shape.
        rhythmic = (contrast >= 5) | ((contrast >= 3.3) & (likeness >= 0.6)) | ((contrast >= 2) & (likeness >= 0.95))
        if np.median(grades.likeness) < 0.3 and np.quantile(grades.likeness, 0.9) < 0.8:
            rhythmic[:] = False  # sharp spikes, but with no shape in common
        clear = (grades.contrast >= 6) | ((grades.contrast >= 1.8) & (grades.likeness >= 0.5))
        beats = settle(signal, positions, faults, rhythmic=rhythmic, clear=clear, lone=grades.rivalry < 0.8)
        return beats, float(np.median(grades.contrast) * max(np.median(grades.likeness), 0))
