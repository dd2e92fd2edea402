"""Rhythms that are too steady for a heart: a pacemaker's, which passes, or a machine's."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from ..._data._stretches import stretches_where
from ..._measures._rhythm import rolling_median
from ._confidence import Grades
from ._qrs import Lead

_JITTER = 0.004  # s, of a machine's ticks in an ECG
_LAGS = (5, 7)  # beats; two, since breathing can repeat with one
_LONG_LAG = 23  # a failing heart is steady from beat to beat, but its rate wanders
_FEWEST = 2 * max(_LAGS) + 2


def clocklike(times: np.ndarray, jitter: float = _JITTER) -> np.ndarray:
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
    """Which of an ECG's beats lie where a machine ticks, whether or not its ticks were taken for beats."""
    machine, events = np.zeros(len(positions), bool), lead.deflections
    periodic = events[_periodic(events / lead.sfreq)]
    for start, stop in stretches_where(clocklike(periodic / lead.sfreq)):
        ticks = periodic[start:stop]
        if len(ticks) < _FEWEST:
            continue
        reach = 3 * np.median(np.diff(ticks))  # ticks that fall on a beat are not seen
        first, last = positions.searchsorted([ticks[0] - reach, ticks[-1] + reach])
        n_events, calm = np.ptp(events.searchsorted(ticks[[0, -1]])), grades["calm"][first:last]
        has_company = n_events > 1.5 * len(ticks) or np.mean(np.r_[calm, 0] < -0.08) > 0.25
        machine[first:last] |= _is_machine(lead, ticks, bool(has_company))
    return machine


def _periodic(times: np.ndarray) -> np.ndarray:
    """The events that have another exactly one period away. The period is the distance that recurs most sharply."""
    if len(times) < _FEWEST:
        return np.zeros(len(times), bool)
    distances = np.concatenate([times[step:] - times[:-step] for step in range(1, 13)])
    counts = np.bincount((distances[distances < 10] / _JITTER * 2).astype(np.int64), minlength=32).astype(float)
    period = (np.argmax(uniform_filter1d(counts, 3) - uniform_filter1d(counts, 15)) + 0.5) * _JITTER / 2
    found = np.zeros(len(times), bool)
    for partners in (times - period, times + period):
        found |= times.searchsorted(partners + _JITTER) > times.searchsorted(partners - _JITTER)
    return found


def _is_machine(lead: Lead, ticks: np.ndarray, has_company: bool) -> bool:
    """A paced beat has a T wave. A machine's tick has none, and it swings both ways, or a heart beats on between its ticks."""
    period = np.median(np.diff(ticks)) / lead.sfreq
    lags = np.arange(round(-0.12 * lead.sfreq), round(min(max(period - 0.12, 0.2), 0.5) * lead.sfreq))
    chosen = np.round(ticks[:: len(ticks) // 200 + 1]).astype(np.int64)
    stack = lead.series[(chosen[:, None] + lags).clip(0, len(lead.series) - 1)]
    tick = np.median(stack - np.median(stack, axis=1, keepdims=True), axis=0)
    after = uniform_filter1d(tick, max(round(0.05 * lead.sfreq), 1))[lags > 0.13 * lead.sfreq]
    if np.ptp(after) > 0.04 * np.ptp(tick):
        return False
    lobes = sum(len(find_peaks(sign * tick, height=0.22 * np.ptp(tick))[0]) for sign in (1, -1))
    return bool(has_company or lobes >= 2)
