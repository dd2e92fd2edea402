"""Measures of the intervals' histogram."""

import numpy as np

from ._series import Measure, Series

BIN_MS = 1000 / 128


def histogram(s: Series) -> np.ndarray:
    s.require_variation()
    return np.bincount((s.nn // BIN_MS).astype(int))


def _triangular_index(s: Series) -> float:
    return len(s.nn) / s.shared(histogram).max()


def _tinn(s: Series) -> float:
    counts = s.shared(histogram)
    mode = int(np.argmax(counts))
    return BIN_MS * (_foot(counts[mode::-1]) + _foot(counts[mode:]))


def _foot(flank: np.ndarray) -> int:
    """How many bins from the mode the best line from its top reaches zero. Each side fits on its own."""
    counts = np.r_[np.trim_zeros(flank[:1000], "b"), 0]
    feet = np.arange(1, len(counts))
    # Each line's squared error, from running sums, without the term that all lines share.
    own_square = counts[0] * (feet + 1) * (2 * feet + 1) / (6 * feet)
    overlap = np.cumsum(counts)[:-1] - np.cumsum(np.arange(len(counts)) * counts)[:-1] / feet
    return int(feet[np.argmin((own_square - 2 * overlap).round(9))])


_INDEX = "Intervals over the count of the fullest 1/128 s bin"
_BY_RANGE = ("Intervals / (MaxNN − MinNN), in 1/ms", lambda s: len(s.nn) / np.ptp(s.nn))
MEASURES = [
    Measure("HTI", "geometric", "", _INDEX, _triangular_index, 20, m3cia=_BY_RANGE),
    Measure("Triangular_Index", "geometric", "", _INDEX, _triangular_index, 20),
    Measure("TINN", "geometric", "ms", "Base of the least-squares triangle through the histogram's top", _tinn, 20),
]
