"""The series that band power is tested against: the heart's intervals, its rhythms' sizes, or a slow signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter, hilbert, sosfiltfilt

from .._data._beats import Beats
from .._data._signal import Signal
from ..cardiac._breathing import RATE, on_grid

RHYTHMS = {"LF": (0.04, 0.15), "HF": (0.15, 0.4)}  # Hz
_RHYTHM_STEP = 3.0  # s. In longer steps, a cause and its effect would fall into the same one.
_EARLY = 6.0  # usual steps between intervals, by which an early beat comes sooner
_EARLY_LIMITS = (0.1, 0.3)  # on that step, in the logarithm of the interval
_OUTLIER = 3.5  # robust standard deviations


@dataclass(frozen=True, eq=False)
class Side:
    """One value for each of a row of spans in time. What is unknown is NaN."""

    spans: np.ndarray  # the starts and the stops, in seconds
    values: np.ndarray
    step: float | None = None  # in seconds, unless each span is a heartbeat
    breathing: np.ndarray | None = None  # its wave and its depth
    given: np.ndarray | None = None  # other common drivers, of shape (n_given, n_spans)

    def allowing_for(self, breathing: Signal | None, given: Sequence[Signal]) -> "Side":
        means = np.vstack([span_means(signal, self.spans) for signal in given]) if given else None
        return replace(self, breathing=span_means(breathing, self.spans) if breathing else None, given=means)

    @property
    def has_breathing(self) -> bool:
        """Whether breathing is known beside most of the values."""
        known = np.isfinite(self.values)
        return self.breathing is not None and 2 * np.isfinite(self.breathing[0, known]).sum() > known.sum()

    @property
    def drivers(self) -> np.ndarray:
        """All that a test allows for."""
        parts = [self.given, self.breathing if self.has_breathing else None]
        return np.vstack([np.empty((0, len(self.values))), *(part for part in parts if part is not None)])

    def within(self, span: tuple[float, float]) -> slice:
        """The spans whose middle lies there."""
        return slice(*np.searchsorted(self.spans.mean(axis=0), span))

    def only(self, chosen: slice) -> "Side":
        series = {name: getattr(self, name) for name in ("spans", "values", "breathing", "given")}
        return replace(self, **{name: own[..., chosen] for name, own in series.items() if own is not None})

    def moved(self, seconds: float) -> "Side":
        return replace(self, spans=self.spans + seconds)

    def turned(self, share: float) -> "Side":
        """With its values and their breathing shifted round by a share of its length."""
        count = round(share * len(self.values))
        breathing = None if self.breathing is None else np.roll(self.breathing, count, axis=1)
        return replace(self, values=np.roll(self.values, count), breathing=breathing)


def heart_side(beats: Beats, rhythm: str) -> Side:
    """`rhythm` is ``"RR"``, ``"LF"`` or ``"HF"``."""
    return _interval_side(beats) if rhythm == "RR" else _rhythm_side(beats, rhythm)


def regular_intervals(beats: Beats) -> np.ndarray:
    """Those that are valid, uncorrected, and not beside an early beat.

    An ectopic beat is not the brain's doing, and its own field reaches the EEG just where the intervals leap.
    """
    sound = beats.valid & ~beats.corrected
    if sound.sum() < 8:
        return sound
    logs = np.log(np.diff(beats.times)[sound])
    drops, rises = -np.diff(logs, prepend=logs[0]), np.diff(logs, append=logs[-1])
    # Breathing never shortens one interval alone by so much more than it changes the others.
    limit = np.clip(_EARLY * np.median(np.abs(drops)), *_EARLY_LIMITS)
    is_early = np.zeros(len(sound), bool)
    is_early[sound] = (drops > limit) & ((rises > limit) | (drops > _EARLY_LIMITS[1]))
    return sound & ~is_early & ~np.r_[False, is_early[:-1]]


def _interval_side(beats: Beats) -> Side:
    """The intervals. Each span is as long as the usual interval nearby: power must not depend on the interval's own."""
    intervals, sound = np.diff(beats.times), regular_intervals(beats)
    middles, usual = beats.times[:-1] + intervals / 2, intervals
    if sound.any():
        usual = np.interp(middles, middles[sound], median_filter(intervals[sound], 61, mode="mirror"))
    spans = np.array([middles - usual / 2, middles + usual / 2])
    return Side(spans, np.where(sound, beats.rr_ms, np.nan))


def _rhythm_side(beats: Beats, rhythm: str) -> Side:
    """The logarithm of the rhythm's amplitude, in steps that do not overlap."""
    edges, step = RHYTHMS[rhythm], _RHYTHM_STEP
    spans, sound = _steps(beats.span, step), regular_intervals(beats)
    values, grid = np.full(spans.shape[1], np.nan), np.arange(*beats.span, 1 / RATE)
    if sound.sum() >= 8 and len(values) and np.ptp(beats.rr_ms[sound]) > 0:
        middles = (beats.times[:-1] + beats.times[1:]) / 2
        series = on_grid(middles[sound], beats.rr_ms[sound], grid)[0]
        wave = sosfiltfilt(butter(2, edges, "bandpass", fs=RATE, output="sos"), series, padlen=min(len(grid) - 1, 100))
        # The filter needs a value everywhere, but no step near an invalid interval is kept.
        known = np.r_[False, sound, False][np.searchsorted(beats.times, grid)]
        power = Signal(np.where(known, np.abs(hilbert(wave)) ** 2, np.nan), RATE, t0=beats.t0)
        is_clear = np.isfinite(span_means(power, spans + np.c_[[-step / 2, step / 2]])[0])
        values = np.where(is_clear, np.log(span_means(power, spans)[0]) / 2, np.nan)
    return Side(spans, values, step)


def signal_side(signal: Signal, step: float) -> Side:
    """The means of its first channel."""
    spans = _steps(signal.span, step)
    return Side(spans, span_means(signal, spans)[0], step)


def span_means(signal: Signal, spans: np.ndarray) -> np.ndarray:
    """Each channel's mean over each span. NaN where a span has a gap, or reaches beyond the signal."""
    positions, edges = (spans - signal.t0) * signal.sfreq + 0.5, np.arange(signal.n_times + 1)
    means = np.empty((len(signal.ch_names), spans.shape[1]))
    for out, series in zip(means, signal.data, strict=True):
        sums = np.interp(positions, edges, np.r_[0, np.nancumsum(series)])
        gaps = np.interp(positions, edges, np.r_[0, np.cumsum(np.isnan(series))])
        is_known = (gaps[1] == gaps[0]) & (positions[0] >= 0) & (positions[1] <= signal.n_times + 1)
        lengths = np.diff(positions.clip(0, signal.n_times), axis=0)[0]
        out[:] = (sums[1] - sums[0]) / np.where(is_known & (lengths > 0), lengths, np.nan)
    return means


def without_outliers(series: np.ndarray) -> np.ndarray:
    """Clipped along the last axis, so that one movement or one early beat cannot decide a test."""
    if series.shape[-1] == 0:
        return series
    middle, spread = _middle_and_spread(series)
    return series.clip(middle - _OUTLIER * spread, middle + _OUTLIER * spread)


def robust_scores(series: np.ndarray) -> np.ndarray:
    """Standard deviations from the median, along the last axis, as the known values' median distance tells them."""
    middle, spread = _middle_and_spread(series)
    return (series - middle) / spread


def _middle_and_spread(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = _median(series)
    spread = 1.4826 * _median(np.abs(series - middle))
    return middle, np.where(spread > 0, spread, np.inf)  # coarse intervals can be mostly equal


def _median(series: np.ndarray) -> np.ndarray:
    """Of the known values, which sort first. ``nanmedian`` is many times slower."""
    return np.take_along_axis(np.sort(series), np.isfinite(series).sum(axis=-1, keepdims=True) // 2, axis=-1)


def _steps(span: tuple[float, float], step: float) -> np.ndarray:
    starts = span[0] + step * np.arange(int((span[1] - span[0]) / step + 1e-9))
    return np.array([starts, starts + step])
