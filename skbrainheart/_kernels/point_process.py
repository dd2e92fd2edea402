"""Erroneous and ectopic beats under a history-dependent inverse Gaussian model of the intervals."""

import numpy as np

from ._compile import kernel

ORDER = 5
WINDOW, DECAY = 60.0, 0.02  # s of history, and its weight's decay per second


@kernel
def _log_density(value: float, mean: float, variance: float) -> float:
    shape = mean**3 / variance
    return 0.5 * np.log(shape / value**3) - shape * (value - mean) ** 2 / (2 * mean * mean * value)


@kernel
def _fit(past: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Fill in the weights of the last intervals. Return the mean, and the variance of a prediction."""
    count, age = 0, 0.0
    while count < len(past) - ORDER and age < WINDOW:
        count += 1
        age += past[-count]
    mean, system, age, total, energy = past[-count:].mean(), np.zeros((ORDER, ORDER + 1)), 0.0, 0.0, 0.0
    for i in range(len(past) - 1, len(past) - 1 - count, -1):
        weight = np.exp(-DECAY * age) * (mean / past[i]) ** 3  # this distribution's variance grows with the cube
        age, total, energy = age + past[i], total + weight, energy + weight * (past[i] - mean) ** 2
        for row in range(ORDER):
            for column in range(ORDER + 1):
                system[row, column] += (
                    weight * (past[i - 1 - row] - mean) * (past[i - (1 + column) % (ORDER + 1)] - mean)
                )
    targets = system[:, ORDER].copy()
    for row in range(ORDER):  # Gauss-Jordan; the ridge keeps a steady rhythm solvable
        system[row, row] += 0.02 * energy + 1e-12
    for row in range(ORDER):
        for other in range(ORDER):
            factor = system[other, row] / system[row, row] if other != row else 0.0
            for column in range(ORDER + 1):
                system[other, column] -= factor * system[row, column]
    for row in range(ORDER):
        weights[row] = system[row, ORDER] / system[row, row]
        energy -= weights[row] * targets[row]
    return mean, max(energy / total * count / max(count - ORDER - 1, 1), 0.015**2)


@kernel
def _expected(recent: np.ndarray, weights: np.ndarray, mean: float) -> float:
    expected = mean
    for lag in range(ORDER):
        expected += weights[lag] * (recent[-1 - lag] - mean)
    return max(expected, 0.5 * mean)


@kernel
def suspects(intervals: np.ndarray, history: np.ndarray) -> np.ndarray:
    """Flag the intervals, in seconds, that an error explains far better than a normal beat does.

    NaN is an invalid interval. `history` is at least 15 plausible intervals to start the model on.
    """
    n, size = len(intervals), len(history)
    clean, flags, weights = np.empty(size + 2 * n + 4), np.zeros(n, np.bool_), np.empty(ORDER)
    for i in range(size):
        clean[i] = history[i]
    # An extra beat, a missed one, one misplaced and two: intervals seen, intervals meant, log-odds needed.
    seen, meant, needed = (2, 1, 2, 3), (1, 2, 2, 3), (8.0, 6.0, 7.0, 14.0)
    means, i, streak = np.empty(3), 0, 0
    while i < n:
        if np.isnan(intervals[i]):
            i += 1
            continue
        mean, variance = _fit(clean[:size], weights)
        for k in range(3):
            means[k] = clean[size + k] = _expected(clean[: size + k], weights, mean)
        normal, best, choice = _log_density(intervals[i], means[0], variance), 0.0, -1
        surprise = _log_density(means[0], means[0], variance) - normal
        for case in range(4 if surprise > 4.5 else 0):
            if i + seen[case] <= n:
                # Each earlier error carries into the later intervals, which widens their sum.
                carried = (1.0, 1 + weights[0], 1 + weights[0] + weights[0] ** 2 + weights[1])
                spread = sum([variance * max(carried[k], 1.0) ** 2 for k in range(meant[case])])
                explained = _log_density(intervals[i : i + seen[case]].sum(), means[: meant[case]].sum(), spread)
                as_seen = normal
                for k in range(1, seen[case]):
                    as_seen += max(
                        _log_density(intervals[i + k], means[k], 2 * variance) - normal - surprise, -surprise
                    )
                fits = _log_density(means[: meant[case]].sum(), means[: meant[case]].sum(), spread) - explained < 8
                if fits and explained - as_seen - needed[case] > best:
                    best, choice = explained - as_seen - needed[case], case
        if streak >= 8:  # the rhythm itself has changed, and the model must learn it
            choice, surprise = -1, 0.0
        if choice >= 0:
            flags[i : i + seen[choice]] = True
            size, i, streak = size + meant[choice], i + seen[choice], streak + 1
        elif (
            surprise > 15 and abs(intervals[i] / means[0] - 1) > 0.2
        ):  # an ectopic beat that reset the rhythm, or a pause
            flags[i] = True
            size, i, streak = size + 1, i + 1, streak + 1
        else:
            clean[size] = intervals[i]
            size, i, streak = size + 1, i + 1, streak + 1 if 8 <= streak < 20 else 0
    return flags
