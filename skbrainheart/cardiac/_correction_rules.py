"""Rules that flag the intervals of wrong or ectopic beats. Each takes seconds, with NaN for invalid ones."""

import numpy as np
from scipy.ndimage import percentile_filter

from .._kernels import frozen, point_process
from .._measures._rhythm import rolling_median


def three_sd(intervals: np.ndarray) -> np.ndarray:
    return np.abs(intervals - np.nanmean(intervals)) > max(3 * np.nanstd(intervals, ddof=1), 1e-5)


def lipponen(intervals: np.ndarray) -> np.ndarray:
    """Lipponen and Tarvainen (2019): differences, and departures from the median, against moving thresholds."""
    valid = ~np.isnan(intervals)
    median = np.interp(np.arange(len(intervals)), np.flatnonzero(valid), rolling_median(intervals[valid], 11))
    departures = np.where(intervals < median, 2, 1) * (intervals - median)
    steps, departures = _normalised(np.diff(intervals, prepend=np.nan)), _normalised(departures)
    before, after, later = (np.r_[0, 0, steps, 0, 0][2 + shift : 2 + shift + len(steps)] for shift in (-1, 1, 2))

    # Short, long, normal: the step into the long interval is large, and both beside it go the other way.
    beside = np.where(steps > 0, np.maximum(before, after), np.minimum(before, after))
    ectopic = (np.abs(steps) > 1) & (np.sign(steps) * beside < -0.13 * np.abs(steps) - 0.17)
    # One long or short interval, or two: a large step that the next or the one after it takes back.
    back = np.where(steps > 0, np.minimum(after, later), np.maximum(after, later))
    lone = ~ectopic & (np.abs(steps) > 1) & (np.sign(steps) * back < -1)
    second = lone & (np.abs(after) < np.abs(later))
    return valid & (ectopic | np.r_[ectopic[1:], False] | lone | np.r_[False, second[:-1]] | (np.abs(departures) > 3))


def _normalised(values: np.ndarray) -> np.ndarray:
    """Over 5.2 quartile deviations of the 91 sizes around each; 0 where a value is missing."""
    known, out = ~np.isnan(values), np.zeros(len(values))
    if known.any():
        low, high = (
            percentile_filter(np.abs(values[known]), q, min(91, known.sum()), mode="reflect") for q in (25, 75)
        )
        # In a very steady rhythm the threshold would fall below the error of a beat's time.
        out[known] = values[known] / np.maximum(5.2 * (high - low) / 2, 0.02)
    return out


def by_point_process(intervals: np.ndarray) -> np.ndarray:
    """After Citi, Brown and Barbieri (2012). The model starts on the first minute's plausible intervals."""
    first = intervals[~np.isnan(intervals)][:75]
    departures = np.abs(first - np.median(first))
    plausible = first[departures <= min(7 * np.median(departures), 0.2 * np.median(first)) + 1e-9]
    plausible = plausible if len(plausible) else np.array([np.median(first)])
    # Backwards, so that the history ends on the intervals with which the recording begins.
    return point_process.suspects(frozen(intervals), frozen(np.resize(plausible, max(len(plausible), 15))[::-1]))
