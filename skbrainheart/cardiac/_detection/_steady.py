"""Rhythms that are too steady for a heart, unless it is paced."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._measures._rhythm import rolling_median

_LAGS = (5, 7)  # beats; two, since breathing can repeat with one
_LONG_LAG = 23  # a failing heart is steady from beat to beat, but its rate wanders
_FEWEST = 2 * max(_LAGS) + 2


def clocklike(times: np.ndarray, jitter: float) -> np.ndarray:
    """Whether each event lies on a clock's ticks, within `jitter` seconds at most. Ticks may be missing.

    Even a heart with hardly any variability drifts further than that within a few beats.
    """
    if len(times) < _FEWEST:
        return np.zeros(len(times), bool)
    gaps = np.diff(times)
    ticks = np.r_[0, np.cumsum(np.maximum(np.round(gaps / rolling_median(gaps, 15)), 1))]
    # A clock drifts no further in several ticks than the timing errs from one to the next.
    jitter = min(max(2 * np.median(np.abs(np.diff(gaps / np.diff(ticks)))), 0.003), jitter)
    steady = np.ones(len(times), bool)
    for lag in (*_LAGS, min(_LONG_LAG, len(times) // 3)):
        period = (times[lag:] - times[:-lag]) / (ticks[lag:] - ticks[:-lag])
        drift = lag * np.abs(period[lag:] - period[:-lag])
        steady &= np.pad(uniform_filter1d(1.0 * (drift < jitter), 21, mode="mirror") > 0.5, lag, "edge")
        if not steady.any():
            break
    return steady
