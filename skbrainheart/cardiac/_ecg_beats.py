"""Heartbeats from the ECG."""

from typing import ClassVar

from .._runtime._sklearn import StrOptions
from ._detection._ecg import PUBLISHED, ECGFinder
from ._detection._finder import RATES
from ._detector import Detector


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

    _parameter_constraints: ClassVar[dict] = {
        **Detector._parameter_constraints,
        "method": [StrOptions({"auto", *PUBLISHED})],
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

    def _finder(self) -> ECGFinder:
        return ECGFinder(self.method, self.channel, self.rate_range)
