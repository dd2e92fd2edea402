"""Runs of equal samples."""

import numpy as np

from ._compile import kernel


@kernel
def held_values(series: np.ndarray, shortest: int) -> np.ndarray:
    """Start and stop of each run of at least `shortest` equal samples, for `shortest` of 2 or more."""
    n, step = len(series), shortest // 2
    found, count, i = np.empty((n // shortest + 1, 2), np.int64), 0, 0
    # Every such run holds two samples that are `step` apart on this grid, so most are never looked at.
    while i + step < n:
        if series[i] == series[i + step]:
            start, stop = i, i + 1
            while start > 0 and series[start - 1] == series[i]:
                start -= 1
            while stop < n and series[stop] == series[i]:
                stop += 1
            if stop - start >= shortest:
                found[count, 0], found[count, 1] = start, stop
                count += 1
                i = stop
                continue
        i += step
    return found[:count].copy()
