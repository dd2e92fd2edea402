"""What comes before and after the Fourier transforms that give band power against time."""

import numpy as np

from ._compile import kernel


@kernel
def subtract_locked_mean(
    series: np.ndarray, dead: np.ndarray, peaks: np.ndarray, before: int, after: int, out: np.ndarray
) -> None:
    """Write the series less its mean waveform round the `peaks`, and less the line through its two ends.

    It is scaled to a norm of about 1, for `out` in single precision. Cycles with a dead sample do not enter the mean.
    """
    n, width = len(series), before + after
    mean, count = np.zeros(width), 0
    for start in peaks - before:
        if start < 0 or start + width > n:
            continue
        cycle, flags, n_dead = series[start : start + width], dead[start : start + width], 0
        for i in range(width):
            n_dead += flags[i]
        if n_dead == 0:
            count += 1
            for i in range(width):
                mean[i] += cycle[i]
    if count > 1 and width > 1:  # both ends go to zero, so that subtracting it adds no step
        mean = (mean - np.linspace(mean[0], mean[-1], width)) / count
    else:
        mean[:] = 0

    level, slope, squares = series[0], (series[-1] - series[0]) / max(n - 1, 1), 0.0
    for i in range(n):
        squares += (series[i] - level - slope * np.int32(i)) ** 2
    scale = 1 / np.sqrt(squares) if squares > 0 else 0.0
    for i in range(n):
        out[i] = (series[i] - level - slope * np.int32(i)) * scale
    for start in peaks - before:
        first, stop = max(start, 0), min(start + width, n)
        if first < stop:
            cycle, wave = out[first:stop], mean[first - start :]
            for i in range(stop - first):
                cycle[i] -= wave[i] * scale


@kernel
def mean_squares(waves: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """For each row, the mean squared magnitude from each of ``positions[0]`` to ``positions[1]``, in samples.

    Sample i lasts from i to i + 1. An empty span gives NaN.
    """
    means = np.full((len(waves), positions.shape[1]), np.nan)
    for row, wave in enumerate(waves):
        for span in range(positions.shape[1]):
            start, stop, total = positions[0, span], positions[1, span], 0.0
            for i in range(int(start), int(np.ceil(stop))):
                total += (wave[i].real ** 2 + wave[i].imag ** 2) * (min(i + 1, stop) - max(i, start))
            if stop > start:
                means[row, span] = total / (stop - start)
    return means
