"""Pulses in a photoplethysmogram."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks, resample_poly, sosfiltfilt

from .._data._stretches import stretches_where
from .._kernels import beats as kernels
from .._kernels import frozen
from ._qrs import band_pass, rolling_median

WORKING_RATE = 100.0  # Hz, or up to twice that


class PulseGrades(NamedTuple):
    shape: np.ndarray  # correlation of its slope with its neighbours'
    rhythm: np.ndarray  # that of the wave, over the pulses before and after it too
    size: np.ndarray  # its steepest rise over its neighbours'
    skew: np.ndarray  # its steepest rise over its steepest fall


def _lean(values: np.ndarray, size: int) -> float:
    """From -1 to 1: how much further the values typically reach up than down."""
    blocks = values[: len(values) // size * size].reshape(-1, size)
    up, down = blocks.max(axis=1), -blocks.min(axis=1)
    return float(np.median((up - down) / (up + down + 1e-300)))


class Pulse:
    """One channel without gaps, filtered from 0.5 to 8 Hz and turned so that systole points up."""

    def __init__(self, series: np.ndarray, sfreq: float) -> None:
        up, down = int(np.ceil(WORKING_RATE / sfreq)), max(int(sfreq // WORKING_RATE), 1)
        self.rate, self.to_samples = sfreq * up / down, down / up
        series = series - series.mean()
        series = resample_poly(series, up, 1, padtype="edge") if up > 1 else kernels.decimated(frozen(series), down)
        pad = min(round(2 * self.rate), len(series) - 1)
        wave = sosfiltfilt(band_pass(0.5, 8.0, self.rate), series, padtype="even", padlen=pad)
        # A pulse rises faster than it falls, to a narrow peak. Light intensity shows it upside down.
        slope, size = np.gradient(wave), min(round(3 * self.rate), len(wave))
        sign = -1.0 if _lean(slope, size) + 0.5 * _lean(wave, size) < -0.1 else 1.0
        self.wave, self.slope = np.ascontiguousarray(sign * wave), sign * slope

    def detect(self) -> np.ndarray:
        """Each pulse's systolic peak. The steepest upstrokes that keep a rhythm win, as for the ECG."""
        ups = find_peaks(self.slope, height=1e-300, distance=round(0.15 * self.rate))[0]
        if len(ups) < 2:
            return np.empty(0, np.int64)
        heights, times = self.slope[ups], ups / self.rate
        level = rolling_median(maximum_filter1d(self.slope, round(1.6 * self.rate))[ups], 9)
        evidence = np.minimum(np.log(heights / (0.3 * level)), 1.0)
        # The dicrotic wave follows a steeper upstroke closely.
        reach = round(0.45 * self.rate)
        evidence -= heights < 0.6 * maximum_filter1d(self.slope, reach, origin=(reach - 1) // 2)[ups]
        chosen = np.flatnonzero(kernels.best_rhythm(times, evidence, np.ones(len(times)), 0.0, 0.0, 0.27))
        for _ in range(2):
            if len(chosen) > 3:
                usual = np.interp(times, times[chosen[1:]], rolling_median(np.diff(times[chosen]), 15))
                chosen = np.flatnonzero(kernels.best_rhythm(times, evidence, np.minimum(usual, 2.5), 1.5, 1.5, 0.25))
        tops = find_peaks(self.wave)[0]
        after = np.searchsorted(tops, ups[chosen])
        return np.unique(tops[after[after < len(tops)]])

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

    def refine(self, peaks: np.ndarray) -> np.ndarray:
        """Between samples, by a parabola; in samples of the original signal."""
        left, middle, right = self.wave[peaks - 1], self.wave[peaks], self.wave[peaks + 1]
        shift = np.clip((right - left) / (2 * (2 * middle - left - right) + 1e-300), -0.5, 0.5)
        return (peaks + shift) * self.to_samples

    def grade(self, positions: np.ndarray) -> PulseGrades:
        """Grade three or more pulses."""
        peaks, order = np.round(positions / self.to_samples).astype(np.int64), np.arange(len(positions))
        cycle = min(float(np.median(np.diff(peaks))), 2 * self.rate)
        own, wide = (
            kernels.likeness(
                kernels.segments(values, peaks, round(before * cycle), round(after * cycle)), order, order, 8
            )
            for values, before, after in ((self.slope, 0.4, 0.4), (self.wave, 1.2, 1.2))
        )
        at = peaks.clip(0, len(self.slope) - 1)
        rise, fall = (maximum_filter1d(sign * self.slope, round(0.5 * cycle) * 2 + 1)[at] for sign in (1, -1))
        return PulseGrades(own, wide, rise / (rolling_median(rise, 15) + 1e-300), rise / (np.abs(fall) + 1e-300))
