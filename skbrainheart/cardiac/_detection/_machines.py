"""Stimulators and scanners in an ECG. They tick like a pacemaker, but no heart answers them."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._kernels import beats as kernels
from ._channels import nearest_among
from ._confidence import Grades
from ._qrs import Lead
from ._waves import local_peaks

_JITTER = 0.004  # s
_PARTNERS = np.arange(4, 13)  # periods before and after a tick; even a very steady heart drifts off in so many
_FEWEST = 10  # ticks


def machine_beats(lead: Lead, positions: np.ndarray, grades: Grades, steady: np.ndarray) -> np.ndarray:
    """Which beats lie where a machine ticks, whether or not its ticks were taken for beats."""
    machine, times, events = np.zeros(len(positions), bool), positions / lead.sfreq, lead.deflections / lead.sfreq
    if len(events) < _FEWEST:
        return machine
    period = _period(events)
    is_on_time = kernels.partners(events, period * np.r_[_PARTNERS, -_PARTNERS], _JITTER) >= 6
    on_time, others = _tallest(events[is_on_time], lead, period), events[~is_on_time]
    for ticks in np.split(on_time, np.flatnonzero(np.diff(on_time) > 12 * period) + 1):
        if len(ticks) < _FEWEST:
            continue
        # Ticks that fall on a beat are not seen.
        first, last = times.searchsorted([ticks[0] - 4 * period - 1, ticks[-1] + 4 * period + 1])
        during = others[(others > ticks[0]) & (others < ticks[-1])]
        lags = (during - ticks[ticks.searchsorted(during) - 1]) % period
        lags = lags[(lags > 0.05) & (lags < period - 0.05)]
        is_cluttered = np.mean(np.r_[grades["calm"][first:last], 0] < -0.05) > 0.15
        is_mixed = len(lags) > len(ticks) / 2 and not np.mean(np.r_[steady[first:last], 0]) > 0.5
        has_company = bool(is_mixed or is_cluttered)
        is_ignored = _second_rhythm(lags, period, np.ptp(ticks))
        machine[first:last] |= is_ignored or _is_no_beat(lead, ticks, period, has_company)
    return machine


def _period(times: np.ndarray) -> float:
    """The shortest distance between events that recurs sharply."""
    distances = np.concatenate([times[step:] - times[:-step] for step in range(1, 13)])
    counts = np.bincount((distances[distances < 10] / _JITTER * 2).astype(np.int64), minlength=32).astype(float)
    excess = uniform_filter1d(counts, 3) - uniform_filter1d(counts, 15)
    period = (np.argmax(excess >= 0.7 * excess.max()) + 0.5) * _JITTER / 2
    for multiple, reach in ((1, 1.5 * _JITTER), (3, _JITTER), (9, _JITTER)):  # a longer distance gives it more exactly
        errors = _distances_to_nearest(times, multiple * period)
        near = errors[np.abs(errors) < reach]
        period += np.median(near) / multiple if len(near) else 0
    return max(float(period), 0.01)


def _distances_to_nearest(times: np.ndarray, shift: float) -> np.ndarray:
    return times[nearest_among(times, times + shift)] - times - shift


def _tallest(times: np.ndarray, lead: Lead, period: float) -> np.ndarray:
    """One event of each tick, which can have several waves."""
    heights, keep = lead.envelope[np.round(times * lead.rate).astype(np.int64)], np.ones(len(times), bool)
    for step in (1, 2, 3):
        close, rises = times[step:] - times[:-step] < 0.9 * period, heights[step:] > heights[:-step]
        keep[:-step] &= ~(close & rises)
        keep[step:] &= ~(close & ~rises)
    return times[keep]


def _second_rhythm(lags: np.ndarray, period: float, seconds: float) -> bool:
    """Whether a heart's worth of other events falls at all lags after the ticks. A pacemaker would wait for them."""
    if period < 0.15 or len(lags) < 0.4 * seconds * (1 - 0.1 / period):
        return False
    return bool(np.histogram(lags, 6, (0.05, period - 0.05))[0].max() < 0.45 * len(lags))


def _is_no_beat(lead: Lead, ticks: np.ndarray, period: float, has_company: bool) -> bool:
    """A paced beat has a T wave. Without one, it passes only if it does not ring, and nothing else is around it."""
    end = min(0.75 * period, 0.5)
    lags = np.arange(round(-min(0.12, 0.25 * period) * lead.sfreq), round(end * lead.sfreq) + 2)
    chosen = np.round(lead.sfreq * ticks[:: len(ticks) // 200 + 1]).astype(np.int64)
    stack = lead.series[(chosen[:, None] + lags).clip(0, len(lead.series) - 1)]
    stack -= np.median(stack, axis=1, keepdims=True)
    tick = np.median(stack, axis=0)
    chance = 6 * np.median(np.abs(stack - tick)) / np.sqrt(len(stack))
    after = uniform_filter1d(tick, max(round(0.1 * end * lead.sfreq), 1))[lags >= min(0.13, end / 3) * lead.sfreq]
    if np.ptp(after) > 0.04 * np.ptp(tick) + chance:
        return False
    lobes = sum(np.count_nonzero(side[local_peaks(side)] >= 0.15 * np.ptp(tick)) for side in (tick, -tick))
    return bool(has_company or lobes >= 4)
