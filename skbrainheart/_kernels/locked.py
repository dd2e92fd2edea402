"""A signal without its mean waveform round the heartbeats."""

import numpy as np

from ._compile import kernel


@kernel
def subtract_locked_mean(
    series: np.ndarray, dead: np.ndarray, peaks: np.ndarray, before: int, after: int
) -> np.ndarray:
    """The series less that waveform and less the line through its two ends, scaled to at most about 1.

    It comes in single precision, ready for a Fourier transform. Cycles that hold a dead sample do not enter the mean.
    """
    n, width = len(series), before + after
    mean, count = np.zeros(width), 0
    for start in peaks - before:
        if start >= 0 and start + width <= n and not dead[start : start + width].any():
            mean += series[start : start + width]
            count += 1
    if count > 1 and width > 1:  # both ends go to zero, so that subtracting it adds no step
        mean = (mean - np.linspace(mean[0], mean[-1], width)) / count
    else:
        mean[:] = 0

    slope, squares = (series[-1] - series[0]) / max(n - 1, 1), 0.0
    for i in range(n):
        squares += (series[i] - series[0] - slope * i) ** 2
    scale = 1 / np.sqrt(squares) if squares > 0 else 0.0
    result = np.empty(n, np.float32)
    for i in range(n):
        result[i] = (series[i] - series[0] - slope * i) * scale
    mean *= scale
    for start in peaks - before:
        first, stop = max(start, 0), min(start + width, n)
        if first < stop:
            result[first:stop] -= mean[first - start : stop - start]
    return result
