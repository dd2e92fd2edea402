"""How often one state follows another."""

import numpy as np


def transition_counts(sequence: np.ndarray, n_states: int) -> np.ndarray:
    pairs = sequence[:-1] * n_states + sequence[1:]
    return np.bincount(pairs[~np.isnan(pairs)].astype(int), minlength=n_states**2).reshape(n_states, n_states)
