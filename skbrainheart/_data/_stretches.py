"""Stretches of samples: gaps, and flat lines."""

from typing import Any

import numpy as np

from .._kernels import frozen
from .._kernels.runs import held_values
from .._runtime._on_disk import Channels, empty_like

FLAT_SECONDS = 1.0  # a live channel never holds one value for so long


def stretches_where(mask: np.ndarray) -> np.ndarray:
    """Start and stop of each run of True, of shape (n_runs, 2)."""
    if not mask.any():
        return np.empty((0, 2), np.intp)
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def constant_stretches(series: np.ndarray, shortest: int) -> np.ndarray:
    """Start and stop of each run of at least `shortest` equal samples, and never fewer than 2."""
    return held_values(frozen(series), max(shortest, 2))


def flat_stretches(series: np.ndarray, sfreq: float, seconds: float = FLAT_SECONDS) -> np.ndarray:
    """Where a channel is dead. One that is constant throughout counts, however short."""
    return constant_stretches(series, min(max(round(seconds * sfreq), 10), len(series)))


def bridged(series: np.ndarray, bad: np.ndarray) -> np.ndarray:
    """The series with straight lines across its bad samples, for code that masks them again."""
    if not bad.any():
        return series
    filled = series.copy()
    for start, stop in stretches_where(bad):
        ends = [series[i] for i in (start - 1, stop) if 0 <= i < len(series)] or [0.0]
        filled[start:stop] = np.linspace(ends[0], ends[-1], stop - start + 2)[1:-1]
    return filled


def live_samples(data: Channels, sfreq: float) -> Any:
    """Per channel, the samples that are neither missing nor part of a flat line. On disk if `data` is."""
    live = empty_like(data, bool)
    for number, channel in enumerate(data):
        flags = ~np.isnan(channel)
        for start, stop in flat_stretches(channel, sfreq):
            flags[start:stop] = False
        live[number] = flags
    return live
