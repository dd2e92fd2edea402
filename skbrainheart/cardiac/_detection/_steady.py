"""Rhythms that are too steady for a heart: a pacemaker's, which passes, or a machine's."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from ..._data._stretches import stretches_where
from ..._measures._rhythm import rolling_median
from ._confidence import Grades, closeness
from ._qrs import Lead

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


def machine_beats(lead: Lead, positions: np.ndarray, grades: Grades) -> np.ndarray:
    """Which of an ECG's beats lie where a machine ticks. Its ticks may be the usual shape, or the other one."""
    machine, usual = np.zeros(len(positions), bool), grades["likeness"] >= closeness(0.7)
    for family in (np.flatnonzero(usual), np.flatnonzero(~usual), np.arange(len(positions))):
        for start, stop in stretches_where(clocklike(positions[family] / lead.sfreq, 0.004)):
            ticks = family[start:stop]
            if len(ticks) < _FEWEST:
                continue
            span = slice(ticks[0], ticks[-1] + 1)
            has_company = len(ticks) < 0.8 * (span.stop - span.start) or np.median(grades["calm"][span]) < -0.12
            machine[span] |= _is_machine(lead, positions[ticks], has_company)
    return machine


def _is_machine(lead: Lead, ticks: np.ndarray, has_company: bool) -> bool:
    """A paced beat has a T wave. A machine's tick has none, and it rings, or a heart beats on between its ticks."""
    period = np.median(np.diff(ticks)) / lead.sfreq
    lags = np.arange(round(-0.12 * lead.sfreq), round(min(max(period - 0.12, 0.2), 0.5) * lead.sfreq))
    chosen = np.round(ticks[:: len(ticks) // 200 + 1]).astype(np.int64)
    stack = lead.series[(chosen[:, None] + lags).clip(0, len(lead.series) - 1)]
    tick = np.median(stack - np.median(stack, axis=1, keepdims=True), axis=0)
    after = uniform_filter1d(tick, max(round(0.05 * lead.sfreq), 1))[lags > 0.13 * lead.sfreq]
    if np.ptp(after) > 0.04 * np.ptp(tick):
        return False
    lobes = sum(len(find_peaks(sign * tick, height=0.12 * np.ptp(tick))[0]) for sign in (1, -1))
    return bool(has_company or lobes >= 4)
