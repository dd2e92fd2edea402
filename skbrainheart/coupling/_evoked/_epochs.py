"""Which beats count, and what the EEG reads after a beat at any sample."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._data._beats import Beats
from ..._data._signal import Signal
from ..._data._stretches import flat_stretches, stretches_where
from ...preprocessing._cardiac_field import sure_beats

EPOCH = (-0.2, 0.6)  # s from the R peak, unless a window reaches further
FEWEST_BEATS = 20
_HALF_QRS = 0.05  # s
_FLAT = 0.4  # s: a dropout of half an epoch is no EEG
_TREND = 2.0  # s to either side: the trend then holds under 5% of a wave at 40 beats a minute or more


class Timing(NamedTuple):
    """An epoch and its windows, as samples from the beat with both ends included."""

    sfreq: float
    epoch: range
    window: range
    baseline: range | None

    @classmethod
    def of(cls, window: Sequence[float], baseline: Sequence[float] | None, sfreq: float) -> "Timing":
        inner = [_samples(span, sfreq) for span in (window, baseline) if span is not None]
        spans = [*inner, _samples(EPOCH, sfreq)]
        # At least a sample to either side, so that no epoch fits at a signal's first or last sample.
        epoch = range(min(-1, *(span.start for span in spans)), max(2, *(span.stop for span in spans)))
        return cls(sfreq, epoch, inner[0], None if baseline is None else inner[1])

    @property
    def measured(self) -> tuple[float, float]:
        """Seconds from the beat to the first and to the last sample that enter the feature."""
        spans = [span for span in (self.window, self.baseline) if span is not None]
        return min(span[0] for span in spans) / self.sfreq, max(span[-1] for span in spans) / self.sfreq


def _samples(span: Sequence[float], sfreq: float) -> range:
    """Those inside the span, or if there is none, the next."""
    first = math.ceil(span[0] * sfreq - 1e-6)
    return range(first, max(math.floor(span[1] * sfreq + 1e-6), first) + 1)


class UsableBeats(NamedTuple):
    """The beats that count as far as the heart can tell. A channel's gaps may rule out more."""

    samples: np.ndarray  # of the EEG
    times: np.ndarray
    interval: float  # the typical one, in samples
    n_crowded: int  # were left out only because another QRS complex falls into their windows


def usable_beats(beats: Beats, eeg: Signal, timing: Timing) -> UsableBeats:
    samples = np.floor((beats.times - eeg.t0) * eeg.sfreq + 0.5).astype(np.intp)
    inside = (samples + timing.epoch[0] >= 0) & (samples + timing.epoch[-1] < eeg.n_times)
    sure = sure_beats(beats) & inside
    before, after = np.diff(beats.times, prepend=-np.inf), np.diff(beats.times, append=np.inf)
    start, stop = timing.measured
    kept = sure & (after - _HALF_QRS >= stop) & (_HALF_QRS - before <= start)
    interval = float(np.median(after[kept])) * eeg.sfreq if kept.any() else 0.0
    return UsableBeats(samples[kept], beats.times[kept], interval, int(sure.sum() - kept.sum()))


def live_series(channel: np.ndarray, sfreq: float, detrend: bool) -> np.ndarray:
    """A copy with NaN where it is dead. Each stretch between gaps has a trend of its own."""
    series = np.where(np.isfinite(channel), channel, np.nan)
    for start, stop in flat_stretches(series, sfreq, _FLAT):
        series[start:stop] = np.nan
    if detrend:
        for start, stop in stretches_where(~np.isnan(series)):
            series[start:stop] -= _trend(series[start:stop], math.ceil(_TREND * sfreq / 2))
    return series


def _trend(stretch: np.ndarray, half_box: int) -> np.ndarray:
    """The mean under a sliding triangle. Beyond either end, the stretch goes on along its own line."""
    reach = 2 * half_box
    padded = np.concatenate([_line_before(stretch, reach), stretch, _line_before(stretch[::-1], reach)[::-1]])
    for _ in range(2):
        uniform_filter1d(padded, reach + 1, output=padded)
    return padded[reach:-reach]


def _line_before(stretch: np.ndarray, count: int) -> np.ndarray:
    """The least-squares line through its first samples, at the `count` samples before them."""
    head = stretch[: 2 * count]
    middle = (len(head) - 1) / 2
    steps = np.arange(len(head)) - middle
    slope = steps @ (head - head[0]) / max(steps @ steps, 0.5)
    return head.mean() + slope * (np.arange(-count, 0) - middle)


def baselines(series: np.ndarray, timing: Timing) -> np.ndarray:
    """For a beat at each sample, what is subtracted from its epoch. NaN where the epoch is not whole."""
    levels = np.full(len(series), np.nan)
    for start, stop in stretches_where(~np.isnan(series)):
        if stop - start >= len(timing.epoch):
            levels[start - timing.epoch[0] : stop - timing.epoch[-1]] = 0.0
    if timing.baseline is not None:
        levels += _window_means(series, timing.baseline)
    return levels


class Responses:
    """What a channel reads after a beat at any sample: the mean in the window, less the baseline."""

    def __init__(self, series: np.ndarray, timing: Timing) -> None:
        """It uses up `series`, since a long channel's copies cost more than the sums."""
        dead = np.isnan(series)
        self._gaps = np.vstack([[-np.inf, 0], stretches_where(dead), [len(series), np.inf]])
        series[dead] = 0
        self._sums, self._timing = np.cumsum(series, out=series), timing

    def at(self, samples: np.ndarray) -> np.ndarray:
        """NaN where the epoch is not whole."""
        epoch, baseline = self._timing.epoch, self._timing.baseline
        next_gap = np.searchsorted(self._gaps[:, 1], samples + epoch[0], "right")
        is_whole = self._gaps[next_gap, 0] > samples + epoch[-1]
        values = self._mean(samples, self._timing.window) - (0 if baseline is None else self._mean(samples, baseline))
        return np.where(is_whole, values, np.nan)

    def _mean(self, samples: np.ndarray, window: range) -> np.ndarray:
        last, before = samples + window[-1], samples + window[0] - 1
        earlier = np.where(before < 0, 0, self._sums.take(before, mode="clip"))
        return (self._sums.take(last, mode="clip") - earlier) / len(window)


def _window_means(series: np.ndarray, window: range) -> np.ndarray:
    """By cumulative sums. Only those that touch neither a gap nor an end mean anything."""
    sums = np.zeros(len(series) + 1)
    np.cumsum(np.where(np.isnan(series), 0.0, series), out=sums[1:])
    means = np.zeros(len(series))
    first, stop = max(-window.start, 0), min(len(series) - window[-1], len(series))
    if first < stop:
        totals = sums[first + window.stop : stop + window.stop] - sums[first + window.start : stop + window.start]
        means[first:stop] = totals / len(window)
    return means
