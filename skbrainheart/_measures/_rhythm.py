"""What its neighbours say of each heartbeat interval. Detectors, readers and features share it.

All densities are those of an interval's log ratio to the usual one around it.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

MISSED = "missed beats"
ENOUGH = 0.5  # the confidence from which an interval is valid
_FEWEST = 6  # intervals that show a rhythm
_LEAST_SPREAD = 0.03
_SPANNED = {2: 0.65, 3: 0.17, 4: 0.06}  # how often a dropout spans so many intervals; the rest have any length
_DROPOUTS = 0.02  # the odds of a dropout in a list of intervals, before its length is known


class Rhythm(NamedTuple):
    """One value of each field for each interval, but `split` has one for each beat."""

    fit: np.ndarray  # the log likelihood ratio that a heart made it, against a beat picked at random
    missed: np.ndarray  # the likelihood ratio that it spans missed beats, against that a heart made it
    split: np.ndarray  # from 0 to 1: how nearly the beat's two intervals make one usual one, as an extra beat's do


def rolling_median(values: np.ndarray, size: int) -> np.ndarray:
    return median_filter(values, min(size, 2 * len(values) - 1), mode="mirror") if len(values) > 1 else values


def rhythm_of(intervals: np.ndarray) -> Rhythm:
    """Judge positive intervals. The more irregular the rhythm around one, the less can be held against it."""
    if len(intervals) < _FEWEST:
        return Rhythm(np.zeros(len(intervals)), np.zeros(len(intervals)), np.zeros(len(intervals) + 1))
    logs = np.log(intervals)
    ratios, spread = logs - _usual(logs), _spread(logs)
    heart = _from_a_heart(ratios, spread)
    fit = np.log(heart / _normal(ratios.clip(-1, 1), 0.45))
    split = np.exp(-0.5 * (np.logaddexp(ratios[1:], ratios[:-1]) / 0.15) ** 2)
    return Rhythm(fit, _from_a_dropout(ratios, spread) / heart, np.r_[0, split, 0])


def confidence_from_rhythm(intervals: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For intervals without a signal behind them. Those that are not `known` get none."""
    confidence = np.zeros(len(intervals))
    confidence[known] = 1 / (1 + _DROPOUTS * rhythm_of(intervals[known]).missed)
    return confidence


def _usual(logs: np.ndarray) -> np.ndarray:
    """The median of the nearest intervals, or of more where most of those span missed beats or end early."""
    near, wide = rolling_median(logs, 11), rolling_median(logs, 31)
    return np.where((near - wide > np.log(1.75)) | (near - wide < np.log(0.8)), wide, near)


def _spread(logs: np.ndarray) -> np.ndarray:
    """The usual change from one interval to the next."""
    steps = _change(logs, 1)
    # A step to a multiple is no irregularity, or many dropouts would excuse each other.
    folded = np.min([np.abs(steps - np.log(multiple)) for multiple in (1, 2, 3)], axis=0)
    plain = rolling_median(steps, 31)
    # In bigeminy and trigeminy such steps are the rhythm.
    size = min(17, len(logs))
    repeats = np.minimum(*(percentile_filter(_change(logs, period), 80, size, mode="mirror") for period in (2, 3)))
    patterned = rolling_median(steps, size)
    irregular = np.minimum(plain, 1.3 * rolling_median(folded, 31))
    return np.maximum(np.where(repeats < 0.3 * patterned, np.maximum(patterned, irregular), irregular), _LEAST_SPREAD)


def _change(logs: np.ndarray, lag: int) -> np.ndarray:
    changes = np.abs(logs[lag:] - logs[:-lag])
    return np.r_[changes[:lag], changes]


def _from_a_heart(ratios: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Mostly near the usual length. An ectopic beat is early, and only the pause after it is very long."""
    regular = 0.387 / spread * (1 + (ratios / spread) ** 2 / 8) ** -4.5  # Student's t with 8 degrees of freedom
    earliness = np.r_[0, -ratios[:-1]].clip(0, 0.4)  # of the beat that starts the interval
    ectopic = _normal(ratios, np.where(ratios < 0, 0.35, np.maximum(earliness, 0.2)))
    share = np.maximum(0.1, 1.25 * earliness)
    return (1 - share) * regular + share * ectopic + 0.002 * _any_length(ratios)


def _from_a_dropout(ratios: np.ndarray, spread: np.ndarray) -> np.ndarray:
    multiples = (share * _normal(ratios - np.log(count), np.maximum(spread, 0.06)) for count, share in _SPANNED.items())
    return sum(multiples) + (1 - sum(_SPANNED.values())) * _any_length(ratios)


def _any_length(ratios: np.ndarray) -> np.ndarray:
    """Even, from about 1.6 times the usual length up."""
    return 0.7 * np.clip((ratios - 0.4) / 0.2, 0, 1)


def _normal(values: np.ndarray, deviation: np.ndarray | float) -> np.ndarray:
    return np.exp(-0.5 * (values / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))


def dominating_suspects(intervals: np.ndarray, valid: np.ndarray) -> int:
    """How many valid intervals are out of step with their neighbours, if they dominate the variability."""
    steps = np.diff(intervals)
    pairs = valid[1:] & valid[:-1]
    if not np.any(np.abs(steps[pairs]) > 0.15 * intervals[1:][pairs]):  # most rows end here, and quickly
        return 0
    suspect = np.zeros(len(intervals), bool)
    suspect[valid] = rhythm_of(intervals[valid]).fit < -1
    others = pairs & ~suspect[1:] & ~suspect[:-1]
    if not others.any() or suspect.sum() > 0.4 * valid.sum():
        return 0
    with_them, without = (np.sqrt(np.mean(steps[chosen] ** 2)) for chosen in (pairs, others))
    return int(suspect.sum()) if with_them > 1.3 * without else 0
