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
from . import _rsa as rsa
from ._feature_descriptions import REVISION, Described, grouped
from ._row_requirements import require_intervals

FEATURES = {
    "EDR": Described("breathing", "/min", "Breathing rate", "15 s"),
    "Resp_Rate_MAD": Described(
        "breathing", "/min", "Median absolute deviation of the breath-to-breath rate", "3 breaths"
    ),
    "RSA_Amplitude": Described(
        "coupling", "ms", "Swing of the intervals that follows the breath's phase, from trough to peak", "15 s"
    ),
    "Phase_Sync_ECG_Resp": Described("coupling", "", "Phase-locking value of the intervals and the breathing", "15 s"),
}
_SLOWEST_IN_BEATS = 0.15  # Hz; below it the intervals follow blood pressure, whatever the breathing
_PIECE = 120.0  # s; the rate drifts, so a longer row is averaged over pieces of up to this
_RESP_PIECE = 360.0  # s; the same for RSA, where there is a respiration signal


class CardiorespiratoryFeatures(BaseBeatFeaturizer):
    """Breathing rate, respiratory sinus arrhythmia and phase synchronisation, from the column ``beats``.

    Breathing comes from the first channel of ``resp`` where a row has a usable one. Else it comes from
    the QRS complexes in ``ecg``, and else from the intervals' own rhythm at 9 a minute or more. In that
    last case the intervals would be compared with themselves, so the synchronisation is NaN, and RSA is
    the size of their spectral peak.

    Otherwise RSA is the swing of a sinusoid in the breath's phase, fitted to the intervals at any lag,
    less what chance would give. Variability that does not follow the breath leaves it near zero.

    Parameters
    ----------
    features : list of str or "all", optional
        ``"EDR"`` (breaths per minute), ``"Resp_Rate_MAD"``, ``"RSA_Amplitude"`` (ms) and
        ``"Phase_Sync_ECG_Resp"`` (0 to 1), or the groups ``"breathing"`` and ``"coupling"``. By default all.
    channel : str, optional
        The ECG lead. By default II, or else the first.
    revision : {1, 2}, default=2
        Of the definitions. Models that were saved without this parameter have 1. There, RSA is the range
        of the intervals within a breath, whatever its cause, and their slow changes can pass for breathing.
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
    _before_added: ClassVar[dict] = {"revision": 1}
    _parameter_constraints: ClassVar[dict] = {
        **BaseBeatFeaturizer._parameter_constraints,
        **REVISION,
        "channel": [str, None],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        channel: str | None = None,
        revision: int = 2,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.channel = channel
        self.revision = revision
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def compute_row(  # type: ignore[override]
        self, beats: Beats, ecg: Signal | None, resp: Signal | None, *, measures: list[str], why: list[str]
    ) -> np.ndarray:
        if beats.duration < 15 - 1e-6:
            raise Unusable("under 15 s, too short for a breathing rate")
        spans = _spans(beats, _PIECE)
        values, reasons = np.full((len(spans), len(measures)), np.nan), []
        for row, span in zip(values, spans, strict=True):
            found: dict[str, float] = {}
            try:
                self._piece(beats.crop(*span), _part(ecg, span), _part(resp, span), found)
            except Unusable as error:
                reasons.append(str(error))
            row[:] = [found.get(name, np.nan) for name in measures]
        means = _means(values)
        if self.revision > 1 and "RSA_Amplitude" in measures:
            column = measures.index("RSA_Amplitude")
            square = _long_rsa_square(beats, resp) if resp is not None and len(spans) > 1 else np.nan
            square = means[column] if np.isnan(square) else square  # the pieces gave squares too
            means[column] = np.sqrt(np.maximum(square, 0))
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
        if source != "beats":
            found["Phase_Sync_ECG_Resp"] = _phase_locking(beats, breaths, grid)
        if self.revision == 1:
            found["RSA_Amplitude"] = rsa.range_in_breaths(beats, breaths, whole, grid[0])
        elif source == "beats":
            found["RSA_Amplitude"] = rsa.peak_square(beats, breaths.freq, (_SLOWEST_IN_BEATS, _fastest(beats)))
        else:
            found["RSA_Amplitude"] = rsa.locked_square(beats, breaths, grid)
        if source == "beats":
            raise Unusable("synchronisation needs breathing from resp or ecg")

    def _breaths(
        self, beats: Beats, ecg: Signal | None, resp: Signal | None, grid: np.ndarray
    ) -> tuple[breathing.Breaths, str]:
        if resp is not None:
            with suppress(Unusable):
                return _breaths_in(resp, grid), "resp"
        require_intervals(beats, 0.5)
        intervals, known = breathing.interval_trace(beats, grid)
        fastest = _fastest(beats)
        if ecg is not None:
            traces, seen = breathing.ecg_traces(ecg, beats, self.channel, grid)
            if traces:
                band, slowest_vote = (breathing.SLOWEST, fastest), _SLOWEST_IN_BEATS if self.revision > 1 else 0.0
                return breathing.find_breaths(traces, seen, band, [intervals], slowest_vote), "ecg"
        band = _SLOWEST_IN_BEATS, fastest
        breaths = breathing.find_breaths([intervals], known, band)
        if self.revision > 1:
            rsa.require_own_peak(beats, breaths.freq, band)
        return breaths, "beats"


def _spans(beats: Beats, longest: float) -> list[tuple[float, float]]:
    return list(pairwise(np.linspace(*beats.span, int(np.ceil(beats.duration / longest)) + 1)))


def _means(values: np.ndarray) -> np.ndarray:
    """Over the pieces, if a quarter of them have a value."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.where(counts >= len(values) / 4, np.nansum(values, axis=0) / counts, np.nan)


def _breaths_in(resp: Signal, grid: np.ndarray) -> breathing.Breaths:
    trace, known = breathing.resp_trace(resp, grid)
    return breathing.find_breaths([trace], known, (breathing.SLOWEST, breathing.FASTEST))


def _long_rsa_square(beats: Beats, resp: Signal) -> float:
    """A respiration signal keeps its phase for longer than the ECG's traces, and chance fades with that length."""
    spans = _spans(beats, _RESP_PIECE)
    squares = np.full(len(spans), np.nan)
    for number, span in enumerate(spans):
        piece, grid = beats.crop(*span), np.arange(*span, 1 / breathing.RATE)
        with suppress(Unusable):
            require_intervals(piece, 0.5)
            if part := _part(resp, span):
                squares[number] = rsa.locked_square(piece, _breaths_in(part, grid), grid)
    return float(_means(squares))


def _fastest(beats: Beats) -> float:
    """The fastest breathing that the beats can show, in Hz: half the heart rate."""
    return 500 / float(np.median(beats.rr_ms[beats.valid]))


def _phase_locking(beats: Beats, breaths: breathing.Breaths, grid: np.ndarray) -> float:
    intervals, known = breathing.interval_trace(beats, grid)
    if np.ptp(beats.rr_ms[beats.valid]) == 0:
        return np.nan
    # A wide band: two noises in one narrow band would keep their phases for a long time.
    intervals = breathing.filtered(intervals - intervals.mean(), breaths.freq / 2, min(2 * breaths.freq, 1.5))
    lags = np.angle(hilbert(intervals) * np.conj(hilbert(breaths.wave)))[known & breaths.known]
    return np.abs(np.exp(1j * lags).sum()) / np.float64(len(lags))


def _part(signal: Signal | None, span: tuple[float, float]) -> Signal | None:
    return signal.crop(*span) if signal is not None and signal.t0 < span[1] and span[0] < signal.span[1] else None
