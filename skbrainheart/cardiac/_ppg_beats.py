"""Heartbeats from the pulse wave."""

from typing import ClassVar

import numpy as np

from .._measures._heart_faults import Fault, find_faults
from .._runtime._sklearn import StrOptions
from ..base._stage import Reads
from ._beat_validity import Candidates, inside
from ._detector import Detector
from ._pulse import Pulse
from ._qrs import rolling_median


class PPGBeats(Detector):
    """Find the systolic peaks of a photoplethysmogram, and add them as the column ``beats``.

    It runs once on each whole recording, at 20 Hz or more, and refines each time between samples.
    A signal that is upside down is turned. Intervals that meet missing, flat, clipped or noisy
    stretches are marked invalid, and a channel that holds only noise gives no beats.

    Parameters
    ----------
    method : {"auto", "elgendi"}, default="auto"
        ``"auto"`` picks the steepest upstrokes that keep a rhythm. ``"elgendi"`` is the method of
        two moving averages by Elgendi et al. (2013).
    channel : str, optional
        The channel to use. By default, in each recording, the one with the most usable beats.
    on : str, optional
        The column to read. By default ``"ppg"``.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. These give a 0/1 series, with NaN in invalid intervals.
    n_jobs : int, optional
        Number of recordings to process at once.

    Examples
    --------
    >>> from skbrainheart import make_table
    >>> from skbrainheart.cardiac import PPGBeats
    >>> from skbrainheart.datasets import simulate_beats, simulate_ppg
    >>> ppg = simulate_ppg(simulate_beats(20, heart_rate=60, random_state=0), sfreq=25, random_state=0)
    >>> len(PPGBeats().fit_transform(make_table(ppg=[ppg]))["beats"].iloc[0].times)
    20
    """

    reads = Reads("ppg", any_signal=False)
    _lowest_rate = 20.0
    _parameter_constraints: ClassVar[dict] = {
        **Detector._parameter_constraints,
        "method": [StrOptions({"auto", "elgendi"})],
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

    def _faults(self, series: np.ndarray, sfreq: float) -> list[Fault]:
        # A pulse wave turns slowly, so a coarse one holds its extremes for longer than an ECG does.
        return find_faults(series, sfreq, flat=0.5, clipped=0.15)

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        pulse = Pulse(series, sfreq)
        positions = inside(
            pulse.refine(pulse.detect() if self.method == "auto" else pulse.detect_elgendi()), len(series), sfreq
        )
        positions = positions[~dead[np.round(positions).astype(int)]]
        if len(positions) < 3:
            return Candidates.none()
        own, wide, sizes, skews = pulse.grade(positions)
        shape, rhythm, skew = rolling_median(own, 9), rolling_median(wide, 9), rolling_median(skews, 21)
        # Smooth noise has humps of one shape too, but they neither recur on time nor rise faster than they fall.
        rhythmic = ((shape >= 0.91) & (skew >= 1.3)) | ((shape >= 0.7) & (rhythm >= np.where(skew >= 1.2, 0.76, 0.88)))
        # An AC-coupled sensor gives pulses without skew, but unlike noise they keep their size.
        rhythmic |= (shape >= 0.95) & (rhythm >= 0.6) & (rolling_median(np.abs(np.log(sizes.clip(1e-9))), 21) < 0.11)
        clear = (own >= 0.6) & (sizes > 0.2) & (sizes < 3)
        return Candidates(positions, rhythmic, clear, np.ones(len(positions), bool), 10 * np.maximum(shape, 0))
