"""Pulses in a photoplethysmogram."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks, resample_poly, sosfiltfilt

from ..._data._stretches import stretches_where
from ..._kernels import beats as kernels
from ..._kernels import frozen
from ..._measures._rhythm import rolling_median
from ._confidence import Grades, closeness
from ._qrs import vertex
from ._waves import band_pass

WORKING_RATE = 100.0  # Hz, or up to twice that
POINTS = ("upstroke", "peak", "foot")
_DICROTIC = 0.38  # s after an upstroke, within which the next one may be its reflection


def _lean(values: np.ndarray, size: int) -> float:
    """From -1 to 1: how much further the values typically reach up than down."""
    blocks = values[: len(values) // size * size].reshape(-1, size)
    up, down = blocks.max(axis=1), -blocks.min(axis=1)
    return float(np.median((up - down) / (up + down + 1e-300)))


def _coupled(times: np.ndarray) -> np.ndarray:
    """Which pulses keep coming early by the same time, as in bigeminy, yet too late for a dicrotic wave."""
    lags, early = np.diff(times), np.zeros(len(times), bool)
    if len(lags) >= 8:
        repeats = rolling_median(np.abs(np.log(lags[2:] / lags[:-2])), 9) < 0.06
        early[1:-2] = repeats & (lags[:-2] > _DICROTIC) & (lags[:-2] < 0.75 * lags[1:-1])
    return early


def _unsteadiness(positions: np.ndarray) -> float:
    """The root mean square change between intervals, without the largest fifth. A beat's timing error adds to it."""
    changes = np.sort(np.diff(positions, 2) ** 2)
    return float(np.sqrt(changes[: len(changes) * 4 // 5 + 1].mean()))


class Pulse:
    """One channel without gaps, filtered from 0.5 to 8 Hz and turned so that systole points up."""

    def __init__(self, series: np.ndarray, sfreq: float) -> None:
        up, down = int(np.ceil(WORKING_RATE / sfreq)), max(int(sfreq // WORKING_RATE), 1)
        self.rate, self.to_samples = sfreq * up / down, down / up
        series = series - series.mean()
        series = resample_poly(series, up, 1, padtype="edge") if up > 1 else kernels.decimated(frozen(series), down)
        pad = min(round(2 * self.rate), len(series) - 1)
        wave = sosfiltfilt(band_pass(0.5, 8.0, self.rate), series, padtype="even", padlen=pad)
        # A pulse rises faster than it falls, and most often to a narrow peak. Light intensity shows it upside down.
        slope, size = np.gradient(wave), min(round(3 * self.rate), len(wave))
        skew = _lean(slope, size)
        sign = -1.0 if (skew if abs(skew) > 0.05 else _lean(wave, size) + 0.15) < 0 else 1.0
        self.wave, self.slope = np.ascontiguousarray(sign * wave), sign * slope

    def detect(self) -> np.ndarray:
        """Each pulse's systolic peak. The steepest upstrokes that keep a rhythm win, as for the ECG."""
        ups = find_peaks(self.slope, height=1e-300, distance=round(0.15 * self.rate))[0]
        if len(ups) < 2:
            return np.empty(0, np.int64)
        heights, times = self.slope[ups], ups / self.rate
        level = rolling_median(maximum_filter1d(self.slope, round(1.6 * self.rate))[ups], 9)
        evidence = np.minimum(np.log(heights / (0.3 * level)), 1.0)
        evidence -= heights < 0.15 * level  # the filter's rebound must not fill a pause
        # The dicrotic wave follows a steeper upstroke closely.
        reach = round(0.45 * self.rate)
        evidence -= heights < 0.6 * maximum_filter1d(self.slope, reach, origin=(reach - 1) // 2)[ups]
        chosen = np.flatnonzero(kernels.best_rhythm(times, evidence, np.ones(len(times)), 0.0, 0.0, 0.27))
        evidence[chosen[_coupled(times[chosen])]] += 2
        evidence = np.maximum(evidence, self._against_usual(ups, ups[chosen], level))
        for _ in range(2):
            if len(chosen) > 3:
                usual = np.interp(times, times[chosen[1:]], rolling_median(np.diff(times[chosen]), 15))
                chosen = np.flatnonzero(kernels.best_rhythm(times, evidence, np.minimum(usual, 2.5), 1.5, 1.5, 0.25))
        tops = find_peaks(self.wave)[0]
        after = np.searchsorted(tops, ups[chosen])
        return np.unique(tops[after[after < len(tops)]])

    def _against_usual(self, ups: np.ndarray, sure: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Evidence for early pulses, which are small and ride on the fall of the one before.

        Each upstroke is set against what follows the `sure` pulses around it, at the same lag.
        """
        if len(sure) < 10:
            return np.full(len(ups), -np.inf)
        last = (sure.searchsorted(ups) - 1).clip(0)
        lags = ups - sure[last]
        others = (last[:, None] - 4).clip(0, len(sure) - 9) + np.arange(9)
        usual = np.sort(self.slope[(sure[others] + lags[:, None]).clip(0, len(self.slope) - 1)], axis=1)
        excess, scatter = self.slope[ups] - usual[:, 4], rolling_median(usual[:, 4] - usual[:, 1], 21)
        stands_out = excess > np.maximum(0.2 * level, 8 * scatter)
        rises_from_a_fall = (self.slope[ups] > 0.08 * level) & (usual[:, 3] < 0.1 * level)
        return np.where(stands_out & rises_from_a_fall & (lags > 0.3 * self.rate), 0.5, -np.inf)

    def detect_elgendi(self) -> np.ndarray:
        """Elgendi et al. (2013): the peak of each block where a short mean of the energy tops a long one."""
        energy, short = np.maximum(self.wave, 0) ** 2, round(0.111 * self.rate)
        limit = uniform_filter1d(energy, round(0.667 * self.rate), mode="nearest") + 0.02 * energy.mean()
        peaks: list[int] = []
        for start, stop in stretches_where(uniform_filter1d(energy, short, mode="nearest") > limit):
            peak = start + int(np.argmax(self.wave[start:stop]))
            if stop - start >= short and (not peaks or peak - peaks[-1] > 0.3 * self.rate):
                peaks.append(peak)
        return np.array([peak for peak in peaks if 0 < peak < len(self.wave) - 1], np.int64)

    def upstrokes(self, peaks: np.ndarray) -> np.ndarray:
        """The steepest point of the rise to each peak."""
        lags = np.arange(round(0.35 * self.rate))
        before = (peaks[:, None] - lags).clip(0)
        since_last = lags < np.diff(peaks, prepend=-len(lags))[:, None]
        return peaks - np.argmax(np.where(since_last, self.slope[before], -np.inf), axis=1)

    def place(self, peaks: np.ndarray, point: str) -> np.ndarray:
        """A point of each pulse, between samples of the original signal.

        ``"auto"`` takes the one that times best, moved by its usual distance to the peak.
        """
        ups = self.upstrokes(peaks)
        rises = (ups[:, None] - np.arange(round(0.2 * self.rate))).clip(0)
        rise = self.wave[ups] - self.wave[rises].min(axis=1)
        # The foot is where the tangent at the upstroke meets the level of the trough before it.
        foot = ups - (rise / self.slope[ups].clip(1e-300)).clip(0, 0.2 * self.rate)
        points = {"upstroke": vertex(self.slope, ups), "peak": vertex(self.wave, peaks), "foot": foot}
        if point != "auto":
            return points[point] * self.to_samples
        best = min(POINTS, key=lambda name: _unsteadiness(points[name]) * (0.95 if name == "upstroke" else 1))
        if _unsteadiness(points[best]) > 0.06 * self.rate:  # the rhythm's own changes hide the timing errors
            best = "upstroke"
        return (points[best] + np.median(points["peak"] - points[best])) * self.to_samples

    def grade(self, peaks: np.ndarray) -> Grades:
        """Grade three or more pulses."""
        ups, order = self.upstrokes(peaks), np.arange(len(peaks))
        cycle = min(float(np.median(np.diff(peaks))), 2 * self.rate)
        own, form = (
            kernels.segments(values, ups, round(0.25 * cycle), round(0.5 * cycle)) for values in (self.slope, self.wave)
        )
        wide = kernels.segments(self.wave, ups, round(1.1 * cycle), round(1.3 * cycle))
        rise = self.slope[ups].clip(1e-9 * np.abs(self.slope).max() + 1e-300)
        fall = maximum_filter1d(-self.slope, round(0.5 * cycle) * 2 + 1)[peaks].clip(1e-3 * rise)
        guard = round(min(0.15 * self.rate, cycle / 4))
        clutter = kernels.leftovers(np.maximum(self.slope, 0), ups, guard, round(_DICROTIC * self.rate), 0)
        return {
            "likeness": closeness(kernels.likeness(own, order, order, 8)),  # of its slope to its neighbours' mean
            "form": closeness(kernels.likeness(form, order, order, 8)),  # the same of the wave, which hiss spares
            "recurrence": closeness(kernels.likeness(wide, order, order, 8)),  # with the pulses on both sides
            "size": -np.abs(np.log(rise / rolling_median(rise, 15))).clip(0, 2),
            "skew": np.log(rise / fall).clip(-0.3, 0.7),  # smooth noise falls as fast as it rises
            "calm": -(clutter / np.minimum(rise[1:], rise[:-1])).clip(0, 1.2),  # nothing else could be a pulse
        }
