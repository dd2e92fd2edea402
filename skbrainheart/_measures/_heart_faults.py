"""Stretches of a heart signal that hold no information: missing, flat or clipped."""

from collections.abc import Sequence

import numpy as np

from .._data._stretches import constant_stretches, stretches_where

MISSING, FLAT, CLIPPED, NOISE = "missing samples", "a flat line", "clipping", "no heartbeat, only noise"
Fault = tuple[int, int, str]  # start and stop in samples


def find_faults(series: np.ndarray, sfreq: float, *, flat: float = 0.3, clipped: float = 0.05) -> list[Fault]:
    """Gaps, values held for `flat` seconds, and values held for `clipped` seconds at an extreme."""
    faults = [(start, stop, MISSING) for start, stop in stretches_where(np.isnan(series)).tolist()]
    shortest = max(round(clipped * sfreq), 4)
    held = constant_stretches(series, shortest)
    if len(held) == 0:
        return faults
    values, seconds = series[held[:, 0]], (held[:, 1] - held[:, 0]) / sfreq
    second, impulses = round(sfreq), seconds[seconds < 2].sum() > 0.8 * len(series) / sfreq
    step = max(second // 25, 1)
    for (start, stop), value, length in zip(held.tolist(), values, seconds, strict=True):
        if length >= 2 or stop - start == len(series):
            faults.append((start, stop, FLAT))
            continue
        around = series[max(start - second, 0) : stop + second]
        top, bottom = np.fmax.reduce(around), np.fmin.reduce(around)
        if length < flat and bottom < value < top:
            continue
        # A coarse or noise-free signal rests on one value between beats, again and again.
        wider = series[max(start - 3 * second, 0) : stop + 3 * second : step]
        near = np.abs(wider - value) <= 0.1 * (top - bottom)
        low, high = np.searchsorted(held[:, 0], [start - 4 * second, stop + 4 * second])
        alike = (np.abs(values[low:high] - value) <= 0.1 * (top - bottom)) & (seconds[low:high] > length / 2)
        # It glides onto that value, whereas a clipped signal runs into its limit. Bare impulses do neither.
        jump = np.fmax.reduce(np.abs(series[max(start - 1, 0) : stop + 1] - value))
        hits_limit = value in (top, bottom) and jump > 0.02 * (top - bottom) and not impulses
        if near.mean() > 0.5 and not hits_limit and (length < flat or alike.sum() >= 3):
            continue
        faults.append((start, stop, FLAT if length >= flat else CLIPPED))
    return sorted(faults)


def fault_mask(faults: list[Fault], n_times: int, kinds: tuple[str, ...]) -> np.ndarray:
    mask = np.zeros(n_times, bool)
    for start, stop, kind in faults:
        if kind in kinds:
            mask[start:stop] = True
    return mask


def touches(starts: np.ndarray, stops: np.ndarray, faults: Sequence[tuple[float, float, str]]) -> np.ndarray:
    """Whether each span from start to stop meets a fault."""
    first = np.sort([fault[0] for fault in faults])
    last = np.sort([fault[1] for fault in faults])
    return np.searchsorted(first, stops, "right") > np.searchsorted(last, starts, "right")
