"""The default QRS detector, and the placing and grading of any detector's beats."""

from functools import cached_property

import numpy as np

from ..._kernels import beats as kernels
from ..._kernels import frozen
from ..._measures._rhythm import rolling_median
from ._confidence import Grades, closeness
from ._followers import followers, hidden_beats, pitch
from ._waves import band_pass, local_peaks

WORKING_RATE = 120.0  # Hz; enough to find a QRS complex, whose time is then refined at the full rate
REFRACTORY = 0.2  # s
QRS_BAND = (7.0, 28.0)  # Hz
# What an interval costs, per squared log ratio where it is early and per log ratio where it is late.
# A clear beat's evidence is about 1.7, so an ectopic beat or a pause outweighs the cost.
EARLY, LATE = 1.0, 0.75


def vertex(values: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Each maximum between samples, by a parabola."""
    at = at.clip(1, len(values) - 2)
    left, middle, right = values[at - 1], values[at], values[at + 1]
    return at + np.clip((right - left) / (2 * (2 * middle - left - right) + 1e-300), -0.5, 0.5)


class Lead:
    """One ECG lead without gaps. No step depends on its gain or polarity."""

    def __init__(self, series: np.ndarray, sfreq: float) -> None:
        self.series, self.sfreq = frozen(series), sfreq
        self.factor = max(int(sfreq // WORKING_RATE), 1)
        self.rate = sfreq / self.factor
        self.coarse = kernels.decimated(self.series, self.factor)
        self.t_waves = np.empty(0, np.int64)  # those that `detect` finds as tall as beats, at the working rate
        self.deflections = np.empty(0)  # all that it finds large enough, in samples
        self._searched = np.empty(0, np.int64), np.empty((0, 2, 2))  # samples, and the extremes near them

    @cached_property
    def band(self) -> np.ndarray:
        """The QRS band, at the working rate."""
        return kernels.band_passed(self.coarse, band_pass(*QRS_BAND, self.rate), round(self.rate))

    @cached_property
    def envelope(self) -> np.ndarray:
        """Its root mean square."""
        window = np.hanning(2 * round(0.06 * self.rate) + 3)[1:-1]
        return kernels.moving_rms(self.band, window / window.sum())

    def detect(self, dead: np.ndarray) -> np.ndarray:
        """Sample numbers near each QRS complex, outside the `dead` samples.

        Each peak of the envelope gets evidence from its height and its shape. The beats are the
        peaks that together have the most evidence for the least irregular rhythm.
        """
        envelope, rate = self.envelope, self.rate
        peaks = local_peaks(np.r_[0, envelope, 0], max(round(0.12 * rate), 1)) - 1
        peaks = peaks[~dead[peaks * self.factor]]
        if len(peaks) < 2:
            return peaks * self.factor
        level, floor = self._levels(peaks, dead)
        threshold = np.maximum(0.27 * level, np.minimum(2 * floor, 0.6 * level))
        strong = np.flatnonzero(envelope[peaks] > threshold)
        t_waves, ectopic = (strong[each] for each in followers(self.coarse, self.band, peaks[strong], rate))
        heights, times = envelope[peaks], peaks / rate
        # Beside a strong machine, a heart's beats are faint, but still sharp and clear of the noise.
        faint = np.flatnonzero((heights <= threshold) & (heights > np.maximum(0.04 * level, 6 * floor)))
        notable = np.union1d(strong, faint[pitch(self.band, peaks[faint], rate) > 12])
        self.deflections = vertex(envelope, peaks[notable]) * self.factor
        heights[t_waves], self.t_waves = 0, peaks[t_waves]
        # A P or T wave lies close to a much larger complex.
        tallest = heights.copy()
        for shift in (1, 2, 3):
            close = times[shift:] - times[:-shift] <= 0.38
            tallest[shift:] = np.maximum(tallest[shift:], heights[:-shift] * close)
            tallest[:-shift] = np.maximum(tallest[:-shift], heights[shift:] * close)
        evidence = np.log((heights / threshold).clip(1e-3, np.e)) - (heights < 0.5 * tallest)
        evidence[ectopic] += 3 * (heights[ectopic] > 5 * floor[ectopic])  # outweighs their shape and their earliness
        hopeful = evidence > -1.3  # neither shape nor rhythm could make up for less
        peaks, times, evidence = peaks[hopeful], times[hopeful], evidence[hopeful]

        chosen = np.flatnonzero(kernels.best_rhythm(times, evidence, np.ones(len(times)), 0.0, 0.0, 0.25))
        if len(chosen) > 3:
            shapes = self._shapes(self._main_peaks(peaks * self.factor, chosen)[0], 0.1, 0.1)
            likeness = kernels.likeness(shapes, np.searchsorted(chosen, np.arange(len(peaks))), chosen, 15)
            evidence += 2.5 * (np.clip(likeness, 0.6, 1) - 0.7)
        for _ in range(2):
            if len(chosen) > 3:
                usual = np.interp(times, times[chosen[1:]], rolling_median(np.diff(times[chosen]), 15))
                found = kernels.best_rhythm(times, evidence, np.minimum(usual, 2.5), EARLY, LATE, REFRACTORY)
                chosen = np.flatnonzero(found)
        return peaks[chosen] * self.factor

    def _levels(self, peaks: np.ndarray, dead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The usual height of a beat, and of the background, around each peak."""
        size = min(round(1.5 * self.rate), len(self.envelope))
        count = len(self.envelope) // size
        blocks = self.envelope[: count * size].reshape(count, size)
        live = dead[:: self.factor][: count * size].reshape(count, size).mean(axis=1) < 0.5
        live |= not live.any()
        middles = (np.flatnonzero(live) + 0.5) * size
        level = rolling_median(blocks.max(axis=1)[live], 5)
        floor = np.sort(blocks[live, :: max(size // 20, 1)], axis=1)
        floor = (floor[:, floor.shape[1] // 2] + floor[:, (floor.shape[1] - 1) // 2]) / 2  # quicker than np.median
        return np.interp(peaks, middles, level) + 1e-300, np.interp(peaks, middles, floor)

    def refine(self, samples: np.ndarray) -> np.ndarray:
        """Each complex's main peak, between samples.

        A beat of the lead's usual shape is placed on the same wave as all the others. Otherwise an
        R and an S wave of like size would take turns, and add their distance to the intervals.
        """
        if len(samples) < 3:
            return self._main_peaks(samples)[0] if len(samples) else np.empty(0)
        positions, side = self._main_peaks(samples)
        shapes = self._shapes(positions, 0.09, 0.09)
        template = shapes.mean(axis=0)
        template = shapes[shapes @ template >= np.median(shapes @ template) - 1e-9].mean(axis=0)
        centres = np.round(positions / self.factor).astype(np.int64)
        template /= np.linalg.norm(template) + 1e-300
        matched, likeness = kernels.best_match(self.coarse, centres, template, round(0.07 * self.rate)).T
        matched *= self.factor
        astray = np.flatnonzero((likeness > 0.75) & (np.abs(matched - positions) > 0.012 * self.sfreq))
        nearby = self._extremes(np.round(matched[astray]).astype(np.int64), 0.012)[:, side]
        positions[astray] = np.where(nearby[:, 1] > 0, nearby[:, 0], matched[astray])
        return positions

    def polarity(self, samples: np.ndarray) -> float:
        """1 where the complexes' main wave points up, else -1."""
        return 1.0 - 2 * self._main_peaks(samples)[1]

    def _main_peaks(self, samples: np.ndarray, sure: np.ndarray | slice = slice(None)) -> tuple[np.ndarray, int]:
        """The peak in the lead's usual direction (0 is up), unless a beat points clearly the other way."""
        known, found = self._searched
        at = known.searchsorted(samples)
        if at.max() < len(known) and np.array_equal(known[at], samples):
            found = found[at]
        else:
            found = self._extremes(samples, 0.09)
            self._searched = samples, found
        sure = np.arange(len(samples))[sure]
        sure = sure[:: len(sure) // 500 * 2 + 1]  # an odd step meets both kinds of beat in bigeminy
        offsets = found[sure, :, 0].T - samples[sure]
        heights, lags = np.median(found[sure, :, 1], axis=0), np.median(offsets, axis=1)
        # Of two waves of like size the earlier is the R wave, whichever way the lead is connected.
        side = int(np.argmin(lags) if heights.min() > 0.5 * heights.max() else np.argmax(heights))
        # The trough between a tall P wave and the complex is deep too, but its lowest point wanders.
        scatter = np.quantile(np.abs(offsets - lags[:, None]), 0.75, axis=1) / self.sfreq
        if scatter[side] > 2 * scatter[1 - side] + 0.004 and heights[1 - side] > 0.4 * heights[side]:
            side = 1 - side
        usual_ratio = max(heights[1 - side] / (heights[side] + 1e-300), 1.0)
        other = found[:, 1 - side, 1] > 2 * usual_ratio * found[:, side, 1]
        return np.where(other, found[:, 1 - side, 0], found[:, side, 0]), side

    def _extremes(self, samples: np.ndarray, reach: float) -> np.ndarray:
        sigma = max(0.007 * self.sfreq, 0.6)
        taps = np.exp(-0.5 * (np.arange(-round(2.5 * sigma), round(2.5 * sigma) + 1) / sigma) ** 2)
        return kernels.extremes(self.series, samples, max(round(reach * self.sfreq), 1), taps / taps.sum())

    def _shapes(self, positions: np.ndarray, before: float, after: float) -> np.ndarray:
        centres = np.round(positions / self.factor).astype(np.int64)
        return kernels.segments(self.coarse, centres, round(before * self.rate), round(after * self.rate))

    def grade(self, positions: np.ndarray) -> Grades:
        """Grade two or more beats."""
        peaks = np.clip(np.round(positions / self.factor).astype(np.int64), 0, len(self.envelope) - 1)
        near = np.arange(-round(0.05 * self.rate), round(0.05 * self.rate) + 1)
        heights = self.envelope[np.clip(peaks[:, None] + near, 0, len(self.envelope) - 1)].max(axis=1)
        heights += 1e-9 * heights.max() + 1e-300
        quiet = kernels.quiet_between(self.envelope, peaks)
        beside = (np.r_[quiet[0], quiet] + np.r_[quiet, quiet[-1]]) / 2
        others = self.envelope.copy()
        others[(self.t_waves[:, None] + np.arange(3 * near[0], 3 * near[-1] + 1)).clip(0, len(others) - 1)] = 0
        others[peaks] = heights
        clutter = kernels.leftovers(others, peaks, *(round(lag * self.rate) for lag in (0.15, 0.45, 0.3)))
        clutter /= np.minimum(heights[1:], heights[:-1])
        clutter[hidden_beats(self.coarse, peaks, self.rate)] = np.inf
        order, shapes = np.arange(len(peaks)), self._shapes(positions, 0.2, 0.3)
        # Its noise is what it does not share with the most like of its neighbours, since ectopic beats recur.
        unexplained = np.sqrt((1.001 - kernels.kinship(shapes, 8) ** 2) / shapes.shape[1])
        return {  # the first grades level off, so that a quiet background cannot make up for clutter
            "contrast": -np.log((beside / heights).clip(0.04, 1)),  # over the quiet part of the intervals beside it
            "likeness": closeness(kernels.likeness(shapes, order, order, 8)),  # to its neighbours' mean shape
            "purity": np.log((np.ptp(shapes, axis=1) / unexplained).clip(1, 30)),  # its height over its noise
            "size": np.log(heights / rolling_median(heights, 15)).clip(-2, 0),
            "calm": -clutter.clip(0, 1.2),  # nothing else could be a beat
        }
