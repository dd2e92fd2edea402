"""How the heart follows the breath."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import ClassVar

import numpy as np
from scipy.signal import hilbert

from .._data._beats import Beats
from .._data._signal import Signal
from .._runtime._problems import Unusable
from ..base._featurizer import BaseBeatFeaturizer
from ..base._stage import Reads
from . import _breathing as breathing
from ._feature_descriptions import Described, grouped
from ._row_requirements import require_intervals

FEATURES = {
    "EDR": Described("breathing", "/min", "Breathing rate", "15 s"),
    "Resp_Rate_MAD": Described(
        "breathing", "/min", "Median absolute deviation of the breath-to-breath rate", "3 breaths"
    ),
    "RSA_Amplitude": Described("coupling", "ms", "Longest less shortest interval in a breath, averaged", "15 s"),
    "Phase_Sync_ECG_Resp": Described("coupling", "", "Phase-locking value of the intervals and the breathing", "15 s"),
}
_PIECE = 120.0  # s; the rate drifts, so a longer row is averaged over pieces of up to this


class CardiorespiratoryFeatures(BaseBeatFeaturizer):
    """Breathing rate, respiratory sinus arrhythmia and phase synchronisation, from the column ``beats``.

    Breathing comes from the first channel of ``resp`` where a row has a usable one. Else it comes from
    the QRS complexes in ``ecg``, and else from the intervals' own rhythm at 9 a minute or more. In that
    last case the synchronisation is NaN, since the intervals would be compared with themselves.

    Parameters
    ----------
    features : list of str or "all", optional
        ``"EDR"`` (breaths per minute), ``"Resp_Rate_MAD"``, ``"RSA_Amplitude"`` (ms) and
        ``"Phase_Sync_ECG_Resp"`` (0 to 1), or the groups ``"breathing"`` and ``"coupling"``. By default all.
    channel : str, optional
        The ECG lead. By default II, or else the first.
    on : str, optional
        The column of beats. By default ``"beats"``.
    sfreq : float, optional
        Sampling rate in Hz, for arrays. Their last channel is the 0/1 series of beats, and any
        before it are ECG.
    n_jobs : int, optional
        Number of recordings to process at once.

    Examples
    --------
    >>> from skbrainheart import make_table
    >>> from skbrainheart.cardiac import CardiorespiratoryFeatures
    >>> from skbrainheart.datasets import simulate_beats
    >>> table = make_table(beats=[simulate_beats(60, random_state=0)])  # swings at 0.25 Hz
    >>> CardiorespiratoryFeatures(["EDR"]).fit_transform(table).round()
    array([[15.]])
    """

    reads = Reads("beats", may_use=("ecg", "resp"))
    names = grouped(FEATURES)
    _parameter_constraints: ClassVar[dict] = {**BaseBeatFeaturizer._parameter_constraints, "channel": [str, None]}

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        channel: str | None = None,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.channel = channel
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def compute_row(  # type: ignore[override]
        self, beats: Beats, ecg: Signal | None, resp: Signal | None, *, measures: list[str], why: list[str]
    ) -> np.ndarray:
        if beats.duration < 15 - 1e-6:
            raise Unusable("under 15 s, too short for a breathing rate")
        edges = np.linspace(*beats.span, int(np.ceil(beats.duration / _PIECE)) + 1)
        values, reasons = np.full((len(edges) - 1, len(measures)), np.nan), []
        for row, span in zip(values, pairwise(edges), strict=True):
            found: dict[str, float] = {}
            try:
                self._piece(beats.crop(*span), _part(ecg, span), _part(resp, span), found)
            except Unusable as error:
                reasons.append(str(error))
            row[:] = [found.get(name, np.nan) for name in measures]
        counts = np.sum(~np.isnan(values), axis=0)
        means = np.where(counts >= len(values) / 4, np.nansum(values, axis=0) / counts, np.nan)
        why += reasons if np.isnan(means).any() else []
        return means

    def _piece(self, beats: Beats, ecg: Signal | None, resp: Signal | None, found: dict[str, float]) -> None:
        grid = np.arange(*beats.span, 1 / breathing.RATE)
        breaths, source = self._breaths(beats, ecg, resp, grid)
        gaps = np.cumsum(~breaths.known)[breaths.peaks.astype(int)]
        whole = np.diff(gaps) == 0
        rates = 60 * breathing.RATE / np.diff(breaths.peaks)[whole]
        # Counting breaths is exact on a respiration signal, but the spectrum is steadier on a faint trace.
        found["EDR"] = 1 / np.mean(1 / rates) if source == "resp" and len(rates) else 60 * breaths.freq
        if len(rates) >= 2:
            found["Resp_Rate_MAD"] = np.median(np.abs(rates - np.median(rates)))

        require_intervals(beats, 0.5)
        stamps, nn = beats.times[1:][beats.valid], beats.rr_ms[beats.valid]
        cycles = pairwise(np.searchsorted(stamps, grid[0] + breaths.peaks / breathing.RATE))
        if swings := [np.ptp(nn[a:b]) for (a, b), usable in zip(cycles, whole, strict=True) if usable and b - a > 1]:
            found["RSA_Amplitude"] = float(np.mean(swings))
        if source == "beats":
            raise Unusable("synchronisation needs breathing from resp or ecg")
        intervals, known = breathing.interval_trace(beats, grid)
        if np.ptp(nn) > 0:
            # A wide band: two noises in one narrow band would keep their phases for a long time.
            intervals = breathing.filtered(intervals - intervals.mean(), breaths.freq / 2, min(2 * breaths.freq, 1.5))
            lags = np.angle(hilbert(intervals) * np.conj(hilbert(breaths.wave)))[known & breaths.known]
            found["Phase_Sync_ECG_Resp"] = np.abs(np.exp(1j * lags).sum()) / np.float64(len(lags))

    def _breaths(
        self, beats: Beats, ecg: Signal | None, resp: Signal | None, grid: np.ndarray
    ) -> tuple[breathing.Breaths, str]:
        if resp is not None:
            with suppress(Unusable):
                trace, known = breathing.resp_trace(resp, grid)
                return breathing.find_breaths([trace], known, (breathing.SLOWEST, breathing.FASTEST)), "resp"
        require_intervals(beats, 0.5)
        intervals, known = breathing.interval_trace(beats, grid)
        fastest = 500 / float(np.median(beats.rr_ms[beats.valid]))  # half the heart rate
        if ecg is not None:
            traces, seen = breathing.ecg_traces(ecg, beats, self.channel, grid)
            if traces:
                return breathing.find_breaths(traces, seen, (breathing.SLOWEST, fastest), [intervals]), "ecg"
        # Below 0.15 Hz the intervals follow blood pressure, whatever the breathing.
        return breathing.find_breaths([intervals], known, (0.15, fastest)), "beats"


def _part(signal: Signal | None, span: tuple[float, float]) -> Signal | None:
    return signal.crop(*span) if signal is not None and signal.t0 < span[1] and span[0] < signal.span[1] else None
