"""What comes before and after the Fourier transforms that give band power against time."""

import numpy as np

from ._compile import kernel


@kernel
def locked_mean(series: np.ndarray, dead: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """The mean of the cycles that have no dead sample. Zero with under two of them."""
    total, count = np.zeros(width), 0
    for start in starts:
        if start < 0 or start + width > len(series):
            continue
        cycle, flags, n_dead = series[start : start + width], dead[start : start + width], 0
        for i in range(width):
            n_dead += flags[i]
        if n_dead == 0:
            count += 1
            for i in range(width):
                total[i] += cycle[i]
    return total / count if count > 1 else 0 * total


@kernel
def subtract_wave(series: np.ndarray, wave: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
    """Write the series less the wave at each start, and less the line through its own two ends.

    It is scaled to a norm of about 1, for `out` in single precision.
    """
    n = len(series)
    level, slope, squares = series[0], (series[-1] - series[0]) / max(n - 1, 1), 0.0
    for i in range(n):
        squares += (series[i] - level - slope * np.int32(i)) ** 2
    scale = 1 / np.sqrt(squares) if squares > 0 else 0.0
    for i in range(n):
        out[i] = (series[i] - level - slope * np.int32(i)) * scale
    for start in starts:
        first, stop = max(start, 0), min(start + len(wave), n)
        if first < stop:
            cycle, part = out[first:stop], wave[first - start :]
            for i in range(stop - first):
                cycle[i] -= part[i] * scale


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
