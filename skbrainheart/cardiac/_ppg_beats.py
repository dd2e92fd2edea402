"""Heartbeats from the pulse wave."""

from typing import ClassVar

from .._runtime._sklearn import StrOptions
from ..base._stage import Reads
from ._detection._finder import RATES
from ._detection._ppg import PPGFinder
from ._detection._pulse import POINTS
from ._detector import Detector


class PPGBeats(Detector):
    """Find the pulses of a photoplethysmogram, and add them as the column ``beats``.

    It runs once on each whole recording, at 20 Hz or more, and refines each time between samples.
    A signal that is upside down is turned. Each interval gets a confidence from its signal, its
    neighbours and the other channels, and is valid from 0.5 up. If the table has a column ``acc``,
    pulses that keep step with movement are invalid. A channel that holds only noise gives no beats.

    Parameters
    ----------
    method : {"auto", "elgendi"}, default="auto"
        ``"auto"`` picks the steepest upstrokes that keep a rhythm. ``"elgendi"`` is the method of
        two moving averages by Elgendi et al. (2013).
    point : {"auto", "peak", "upstroke", "foot"}, default="auto"
        The point of each pulse that gives its time. ``"auto"`` takes the one whose intervals jitter
        least in each recording, and moves all beats by its usual distance to the systolic peak.
        For a pulse transit time, name the point.
    channel : str, optional
        The channel to use. By default, in each recording, the clearest of those that agree.
    rate_range : tuple of float, default=(20, 300)
        The lowest and the highest heart rate per minute. Intervals outside it are invalid. The
        default covers athletes and newborns; for a mouse give ``(200, 900)``.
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

    reads = Reads("ppg", may_use=("acc",), any_signal=False)
    _parameter_constraints: ClassVar[dict] = {
        **Detector._parameter_constraints,
        "method": [StrOptions({"auto", "elgendi"})],
        "point": [StrOptions({"auto", *POINTS})],
    }
    _before_added: ClassVar[dict] = {**Detector._before_added, "point": "peak"}

    def __init__(
        self,
        method: str = "auto",
        *,
        point: str = "auto",
        channel: str | None = None,
        rate_range: tuple[float, float] = RATES,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.point = point
        self.channel = channel
        self.rate_range = rate_range
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _finder(self) -> PPGFinder:
        return PPGFinder(self.method, self.channel, self.rate_range, self.point)
