"""Conditional mutual information from counts."""

import numpy as np

from ._compile import kernel


@kernel
def shifted_information(
    sources: np.ndarray, target: np.ndarray, shifts: np.ndarray, n_conditions: int, n_targets: int, n_sources: int
) -> np.ndarray:
    """For each circular shift, the mean over the rows of `sources` of I(source; target | condition), in nats.

    `sources` holds bins from 0, and `target` holds condition * `n_targets` + the target's bin.
    """
    n = len(target)
    entropy_term = np.arange(n + 1) * np.log(np.maximum(np.arange(n + 1), 1))
    counts = np.empty((n_conditions * n_targets, n_sources), np.int64)
    found = np.zeros(len(shifts))
    for number, shift in enumerate(shifts):
        for source in sources:
            counts[:] = 0
            for i in range(n - shift):
                counts[target[i], source[i + shift]] += 1
            for i in range(n - shift, n):
                counts[target[i], source[i + shift - n]] += 1
            for first in range(0, len(counts), n_targets):
                table = counts[first : first + n_targets]
                found[number] += entropy_term[table.sum()]
                for row in range(n_targets):
                    found[number] -= entropy_term[table[row].sum()]
                for column in range(n_sources):
                    found[number] -= entropy_term[table[:, column].sum()]
                    for row in range(n_targets):
                        found[number] += entropy_term[table[row, column]]
    return found / (n * len(sources))
