"""Template matching for the entropies, at dimension 2 with the maximum norm. No template holds a NaN."""

import numpy as np

from ._compile import kernel


@kernel
def sorted_templates(series: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Three values from each start whose first `length` exist, in order of the first; NaN for a missing third."""
    starts, count = np.empty(len(series), np.int64), 0
    for i in range(len(series) - length + 1):
        if not np.isnan(series[i] + series[i + 1] + series[i + length - 1]):
            starts[count] = i
            count += 1
    first = np.empty(count)
    for k in range(count):
        first[k] = series[starts[k]]
    order, second, third = np.argsort(first), np.empty(count), np.empty(count)
    for k in range(count):
        i = starts[order[k]]
        first[k], second[k], third[k] = series[i], series[i + 1], series[i + 2] if i + 2 < len(series) else np.nan
    return first, second, third


@kernel
def matching_pairs(series: np.ndarray, tolerance: float) -> tuple[int, int]:
    """Pairs of templates within the tolerance on their first two values, and on all three.

    Sorting leaves each template only a short run of candidates, which a loop without branches counts.
    """
    first, second, third = sorted_templates(series, 3)
    twos = threes = stop = 0
    for i in range(len(first)):
        while stop < len(first) and first[stop] - first[i] <= tolerance:
            stop += 1
        seconds, thirds, b, c = second[i + 1 : stop], third[i + 1 : stop], second[i], third[i]
        for j in range(len(seconds)):
            near = np.int64(abs(seconds[j] - b) <= tolerance)
            twos += near
            threes += near & np.int64(abs(thirds[j] - c) <= tolerance)
    return twos, threes


@kernel
def approximate_entropy(series: np.ndarray, tolerance: float) -> float:
    first, second, third = sorted_templates(series, 2)
    start = stop = complete = 0
    log_twos = log_threes = 0.0
    for i in range(len(first)):
        while first[i] - first[start] > tolerance:
            start += 1
        while stop < len(first) and first[stop] - first[i] <= tolerance:
            stop += 1
        seconds, thirds, b, c = second[start:stop], third[start:stop], second[i], third[i]
        twos = threes = 0
        for j in range(len(seconds)):
            near = np.int64(abs(seconds[j] - b) <= tolerance)
            twos += near
            threes += near & np.int64(abs(thirds[j] - c) <= tolerance)
        log_twos += np.log(twos)
        if threes:
            log_threes += np.log(threes)
            complete += 1
    if complete == 0:
        return np.nan
    return log_twos / len(first) - np.log(len(first)) - log_threes / complete + np.log(complete)


@kernel
def fuzzy_entropy(series: np.ndarray, tolerance: float) -> float:
    """Each template loses its own mean, and a pair counts exp(-distance / tolerance)."""
    first, second, third = sorted_templates(series, 3)
    mean = (first + second + third) / 3
    a, b, c = (first - mean) / tolerance, (second - mean) / tolerance, (third - mean) / tolerance
    threes = 0.0
    for i in range(len(a)):
        for j in range(i):
            threes += np.exp(-max(abs(a[i] - a[j]), abs(b[i] - b[j]), abs(c[i] - c[j])))
    # Two values less their mean are one number, so in sorted order the sum over pairs is a recurrence.
    halves = (a - b) / 2
    order, twos, below = np.argsort(halves), 0.0, 0.0
    for k in range(1, len(order)):
        below = (below + 1) * np.exp(halves[order[k - 1]] - halves[order[k]])
        twos += below
    return np.log(twos / threes) if threes > 0 else np.nan


@kernel
def multiscale_entropies(series: np.ndarray, tolerance: float, n_scales: int) -> np.ndarray:
    """Sample entropy of the means of 1, 2, ... values. Rows: plain, composite, refined composite."""
    out = np.full((3, n_scales), np.nan)
    for scale in range(1, n_scales + 1):
        all_twos = all_threes = defined = 0
        total = 0.0
        for offset in range(scale):
            coarse = np.zeros((len(series) - offset) // scale)
            for i in range(len(coarse)):
                for j in range(scale):
                    coarse[i] += series[offset + i * scale + j]
                coarse[i] /= scale
            twos, threes = matching_pairs(coarse, tolerance)
            all_twos, all_threes = all_twos + twos, all_threes + threes
            if threes:
                total, defined = total + np.log(twos / threes), defined + 1
                if offset == 0:
                    out[0, scale - 1] = total
        if defined:
            out[1, scale - 1], out[2, scale - 1] = total / defined, np.log(all_twos / all_threes)
    return out
