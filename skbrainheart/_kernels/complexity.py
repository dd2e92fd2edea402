"""Complexity measures of many equally long series, of shape (n_series, n_times), without NaN."""

import numpy as np

from ._compile import kernel, strict_kernel
from .bits import leading_zeros
from .fractal import box_variances
from .segments import mean_of

_TIER = 16  # box sizes within this factor share their running sums


@kernel
def short_phrase_counts(symbols: np.ndarray) -> np.ndarray:
    """As `fractal.phrase_count` for each series of booleans, in a time that grows with the square of the length.

    A word holds the 64 symbols from each place, the first in its highest bit. The earlier word that differs least
    from a phrase's own then starts the longest copy, and a loop without branches finds it.
    """
    n, out = symbols.shape[1], np.zeros(len(symbols))
    words = np.zeros(n, np.uint64)
    for row in range(len(symbols)):
        word = np.uint64(0)
        for i in range(n - 1, -1, -1):
            word = word >> np.uint64(1) | np.uint64(symbols[row, np.uint64(i)]) << np.uint64(63)
            words[np.uint64(i)] = word
        start = 0
        while start < n:
            own, least = words[start], ~np.uint64(0)
            for i in range(start):
                least = min(least, words[i] ^ own)
            start += 1 + (leading_zeros(least) if least else _longest_copy(words, start))
            out[row] += 1
    return out


@kernel
def _longest_copy(words: np.ndarray, start: int) -> int:
    """Where it fills a word or more. It may count symbols beyond the series' end."""
    longest, left = 0, len(words) - start
    for i in range(start):
        length = 0
        while length < left and words[i + length] == words[start + length]:
            length += 64
        if length >= left:
            return left
        if length:
            longest = max(longest, length + leading_zeros(words[i + length] ^ words[start + length]))
    return longest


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
        # The weights repeat, and a few turns of them stay in the processor's cache.
        weights = np.empty(32 * lag * (32 // lag + 1))
        for offset in range(lag):
            weights[offset::lag] = (n - 1) / lag**3 / ((n - 1 - offset) // lag)
        for row in range(len(series)):
            total = 0.0
            for first in range(0, n - lag, len(weights)):
                earlier, later = series[row, first:], series[row, first + lag :]
                for i in range(min(len(later), len(weights))):
                    total += abs(later[i] - earlier[i]) * weights[i]
            out[row, lag - 1] = total
    return out


@strict_kernel
def _add_residuals(series: np.ndarray, sizes: np.ndarray, residuals: np.ndarray, energies: np.ndarray) -> None:
    """Add up the walk's squares about each box's trend, and the squares from which those are left.

    With running sums of the walk, of those sums and of its squares, a box of any size costs the same. They start
    afresh every few boxes, where the walk also loses its slope, so that their differences keep their digits.
    """
    n, reach = len(series), 6 * sizes[-1]
    sums, starts = np.zeros((reach + 1, 3)), np.zeros(len(sizes), np.int64)
    first = stop = 0
    while stop < n:
        stop = min(first + reach, n)
        stretch = series[first:stop]
        mean = mean_of(stretch)
        walk = once = twice = squares = 0.0
        for i in range(len(stretch)):
            walk += stretch[i] - mean
            once += walk
            twice += once
            squares += walk * walk
            sums[i + 1, 0], sums[i + 1, 1], sums[i + 1, 2] = once, twice, squares
        following = n
        for number, size in enumerate(sizes):
            begin, count = starts[number] - first, (stop - starts[number]) // size
            totals = trends = 0.0
            left, lever = np.uint64(begin), (size + 1) / 2
            for _ in range(count):
                right = left + np.uint64(size)
                total = sums[right, 0] - sums[left, 0]
                trend = lever * total + size * sums[left, 0] - (sums[right, 1] - sums[left, 1])
                totals, trends, left = totals + total * total, trends + trend * trend, right
            explained = totals / size + trends * 12 / (size * (size * size - 1.0))
            residuals[number] += sums[left, 2] - sums[begin, 2] - explained
            energies[number] += squares
            starts[number] += count * size
            following = min(following, starts[number])
        first = following


@kernel
def fluctuations(series: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Root mean square of the running sum about its trend in adjacent boxes of each size. The sizes must rise."""
    n, out = series.shape[1], np.empty((len(series), len(sizes)))
    for row in range(len(series)):
        residuals, energies, first = np.zeros(len(sizes)), np.zeros(len(sizes)), 0
        for stop in range(1, len(sizes) + 1):
            if stop == len(sizes) or sizes[stop] >= _TIER * sizes[first]:
                _add_residuals(series[row], sizes[first:stop], residuals[first:stop], energies[first:stop])
                first = stop
        for number, size in enumerate(sizes):
            if residuals[number] > 1e-7 * energies[number]:
                out[row, number] = np.sqrt(residuals[number] / (n // size * size))
            else:  # so smooth that too few digits are left
                out[row, number] = np.sqrt(box_variances(series[row], size).mean())
    return out
