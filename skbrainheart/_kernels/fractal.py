"""Loops of the scaling and complexity measures."""

import numpy as np

from ._compile import kernel


@kernel
def box_variances(series: np.ndarray, size: int) -> np.ndarray:
    """Variance of the running sum about its linear trend, in adjacent boxes that hold no NaN."""
    out, count, start = np.empty(len(series) // size), 0, 0
    middle, ramp_energy = (size - 1) / 2, size * (size * size - 1) / 12
    profile = np.empty(size)
    while start + size <= len(series):
        level = total = trend = 0.0
        gap = -1
        for j in range(size):
            if np.isnan(series[start + j]):
                gap = j
            # Any constant only tilts the sum, and this one keeps its values small.
            level += series[start + j] - series[start + size - 1]
            profile[j] = level
            total += level
            trend += level * (j - middle)
        if gap >= 0:
            start += gap + 1
            continue
        variance = 0.0
        for j in range(size):
            variance += (profile[j] - total / size - trend / ramp_energy * (j - middle)) ** 2
        out[count] = variance / size
        count, start = count + 1, start + size
    return out[:count]


@kernel
def higuchi_lengths(series: np.ndarray, k_max: int) -> np.ndarray:
    """The curve's length at each lag from 1. No step spans a NaN."""
    gaps, lengths = np.cumsum(np.isnan(series)), np.empty(k_max)
    for lag in range(1, k_max + 1):
        total, offsets = 0.0, 0
        for offset in range(lag):
            steps, count = 0.0, 0
            for i in range(offset + lag, len(series), lag):
                if gaps[i] == gaps[i - lag] and not np.isnan(series[i - lag]):
                    steps, count = steps + abs(series[i] - series[i - lag]), count + 1
            if count:
                total, offsets = total + steps / count, offsets + 1
        lengths[lag - 1] = total / offsets * (len(series) - 1) / lag**2 if offsets else np.nan
    return lengths


@kernel
def widest_distance(x: np.ndarray, y: np.ndarray) -> float:
    widest = 0.0
    for i in range(len(x)):
        for j in range(i):
            widest = max(widest, (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2)
    return np.sqrt(widest)


@kernel
def pairs_within(x: np.ndarray, y: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """For each radius, the pairs of points that are closer than it."""
    limits, counts, distances = radii * radii, np.zeros(len(radii)), np.empty(len(x))
    for i in range(len(x)):
        for j in range(i):
            distances[j] = (x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2
        for k in range(len(limits)):
            inside, limit = 0, limits[k]
            for j in range(i):
                inside += np.int64(distances[j] < limit)
            counts[k] += inside
    return counts


@kernel
def phrase_count(symbols: np.ndarray) -> int:
    """Lempel and Ziv (1976): each phrase is the longest copy of what began earlier, and one more symbol.

    Symbols are small whole numbers from 0. A suffix automaton, which knows where each substring first
    ends, makes the time linear in the length.
    """
    n, alphabet = len(symbols), 1
    for symbol in symbols:
        alphabet = max(alphabet, symbol + 1)
    edges = np.zeros((2 * n + 2, alphabet), np.uint32)  # 0 is no edge, and 1 the empty string
    link, length, first_end = (
        np.zeros(2 * n + 2, np.uint32),
        np.zeros(2 * n + 2, np.uint32),
        np.zeros(2 * n + 2, np.uint32),
    )
    last = count = np.uint32(1)
    for i in range(n):
        symbol, state, count = symbols[i], last, np.uint32(count + 1)
        last, length[count], first_end[count], link[count] = count, i + 1, i, 1
        while state and not edges[state, symbol]:
            edges[state, symbol], state = last, link[state]
        if state:
            target = edges[state, symbol]
            if length[target] == length[state] + 1:
                link[last] = target
                continue
            count = np.uint32(count + 1)
            for other in range(alphabet):
                edges[count, other] = edges[target, other]
            length[count], link[count], first_end[count] = length[state] + 1, link[target], first_end[target]
            link[target] = link[last] = count
            while state and edges[state, symbol] == target:
                edges[state, symbol], state = count, link[state]
    state, phrases = np.uint32(1), 0
    for i in range(n):
        state = edges[state, symbols[i]]
        if first_end[state] == i or i == n - 1:
            state, phrases = np.uint32(1), phrases + 1
    return phrases
