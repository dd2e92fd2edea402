"""The plot of each interval against the one before it."""

import numpy as np


def successive_intervals(rr_ms: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later one of each two valid intervals in a row."""
    paired = valid[1:] & valid[:-1]
    return rr_ms[:-1][paired], rr_ms[1:][paired]


def poincare_axes(earlier: np.ndarray, later: np.ndarray) -> tuple[float, float]:
    """SD1 and SD2 in ms: the spread across the line of identity, and along it."""
    across, along = np.round(later - earlier, 3), np.round(earlier + later, 3)
    return sd(across) / np.sqrt(2), sd(along) / np.sqrt(2)


def sd(values: np.ndarray) -> float:
    """Standard deviation with n - 1; exactly 0 for equal values, so that no ratio is made of round-off."""
    shifted = values - values[0]
    shifted -= shifted.sum() / len(values)
    return np.sqrt(shifted @ shifted / (len(values) - 1))
