"""Complexity measures of many equally long series, of shape (n_series, n_times), without NaN."""

import numpy as np

from ._compile import kernel
from .fractal import phrase_count


@kernel
def lempel_ziv(series: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Phrases of each series split at its median."""
    n, out = series.shape[1], np.empty(len(series))
    for row in range(len(series)):
        median = (series[row, order[row, (n - 1) // 2]] + series[row, order[row, n // 2]]) / 2
        out[row] = phrase_count((series[row] > median).view(np.uint8))
    return out


@kernel
def ordinal_counts(series: np.ndarray) -> np.ndarray:
    """How often each order of three successive values occurs. Of equal values the earlier is the lower."""
    n, out = series.shape[1] - 2, np.empty((len(series), 6))
    for row in range(len(series)):
        a, b, c = series[row, :-2], series[row, 1:-1], series[row, 2:]
        first = second = rising = peak_up = dip_up = 0
        for i in range(n):
            ab, bc, ac = np.int64(a[i] <= b[i]), np.int64(b[i] <= c[i]), np.int64(a[i] <= c[i])
            first, second, rising = first + ab, second + bc, rising + (ab & bc)
            peak_up, dip_up = peak_up + (ab & (1 - bc) & ac), dip_up + ((1 - ab) & bc & ac)
        peaks, dips = first - rising, second - rising
        for column, count in enumerate(
            (rising, peak_up, peaks - peak_up, dip_up, dips - dip_up, n - rising - peaks - dips)
        ):
            out[row, column] = count
    return out


@kernel
def difference_products(series: np.ndarray) -> np.ndarray:
    """The Gram matrix of the values, their differences and their second differences.

    That of three delayed copies would lose its small eigenvalues to round-off in a smooth signal.
    """
    out = np.empty((len(series), 3, 3))
    for row in range(len(series)):
        a, b, c = series[row, :-2], series[row, 1:-1], series[row, 2:]
        xx = xd = xs = dd = ds = ss = 0.0
        for i in range(len(a)):
            x, d, s = a[i], b[i] - a[i], c[i] - 2 * b[i] + a[i]
            xx, xd, xs, dd, ds, ss = xx + x * x, xd + x * d, xs + x * s, dd + d * d, ds + d * s, ss + s * s
        for k, value in enumerate((xx, xd, xs, xd, dd, ds, xs, ds, ss)):
            out[row, k // 3, k % 3] = value
    return out


@kernel
def variances(series: np.ndarray) -> np.ndarray:
    """Of the values, of their differences, and of their second differences."""
    n, out = series.shape[1], np.empty((len(series), 3))
    for row in range(len(series)):
        x = series[row]
        mean, step, bend = x.sum() / n, (x[-1] - x[0]) / (n - 1), (x[-1] - x[-2] - x[1] + x[0]) / (n - 2)
        a, b, c = x[:-2], x[1:-1], x[2:]
        values, steps, bends = (x[-1] - mean) ** 2 + (x[-2] - mean) ** 2, (x[-1] - x[-2] - step) ** 2, 0.0
        for i in range(n - 2):
            values += (a[i] - mean) ** 2
            steps += (b[i] - a[i] - step) ** 2
            bends += (c[i] - 2 * b[i] + a[i] - bend) ** 2
        out[row, 0], out[row, 1], out[row, 2] = values / n, steps / (n - 1), bends / (n - 2)
    return out


@kernel
def path_measures(series: np.ndarray) -> np.ndarray:
    """The path's length, its greatest distance from the start, and its number of turns."""
    out = np.empty((len(series), 3))
    for row in range(len(series)):
        a, b, c = series[row, :-2], series[row, 1:-1], series[row, 2:]
        length, turns, low, high = abs(b[0] - a[0]), 0, min(a[0], b[0]), max(a[0], b[0])
        for i in range(len(a)):
            length += abs(c[i] - b[i])
            turns += np.int64((b[i] < a[i]) != (c[i] < b[i]))
        for value in c:
            low, high = min(low, value), max(high, value)
        out[row, 0], out[row, 1], out[row, 2] = length, max(high - a[0], a[0] - low), turns
    return out


@kernel
def curve_lengths(series: np.ndarray, k_max: int) -> np.ndarray:
    """Higuchi's length at each lag from 1."""
    n, out = series.shape[1], np.empty((len(series), k_max))
    for lag in range(1, k_max + 1):
        # Each step's weight is 1 over the number of steps at its offset, so one straight loop adds them all.
        weights = np.empty(n - lag)
        for offset in range(lag):
            weights[offset::lag] = (n - 1) / lag**3 / ((n - 1 - offset) // lag)
        for row in range(len(series)):
            earlier, later, total = series[row, :-lag], series[row, lag:], 0.0
            for i in range(n - lag):
                total += abs(later[i] - earlier[i]) * weights[i]
            out[row, lag - 1] = total
    return out


@kernel
def fluctuations(series: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Root mean square of the running sum about its trend in adjacent boxes of each size.

    The series are the inner loop, which uses vector instructions however small the boxes are.
    """
    count, n = series.shape
    walks, out = np.empty((n, count)), np.empty((count, len(sizes)))
    for row in range(count):
        mean, level = series[row].sum() / n, 0.0
        for i in range(n):
            level += series[row, i] - mean
            walks[i, row] = level
    total, trend, energy, left = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for number, size in enumerate(sizes):
        left[:] = 0.0
        for start in range(0, n - size + 1, size):
            origin = walks[start]
            for row in range(count):
                total[row] = trend[row] = energy[row] = 0.0
            for j in range(1, size):
                now, lever = walks[start + j], j - (size - 1) / 2
                for row in range(count):
                    value = now[row] - origin[row]
                    total[row] += value
                    trend[row] += value * lever
                    energy[row] += value * value
            for row in range(count):
                left[row] += energy[row] - total[row] ** 2 * (1 / size) - trend[row] ** 2 * (12 / (size**3 - size))
        for row in range(count):
            out[row, number] = np.sqrt(max(left[row], 0.0) / (n // size * size))
    return out
