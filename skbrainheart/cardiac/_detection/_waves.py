"""Two things of scipy.signal's, which takes ten times longer to import than a recording takes to search."""

from functools import lru_cache

import numpy as np

from ..._kernels import beats as kernels


@lru_cache
def band_pass(low: float, high: float, sfreq: float) -> np.ndarray:
    """Butterworth's band-pass of order 2 as two sections, from the analogue poles by the bilinear transform."""
    edges = np.tan(np.pi * np.array([low, min(high, 0.45 * sfreq)]) / sfreq)
    if not 0 < edges[0] < edges[1]:
        raise ValueError(f"A signal at {sfreq:g} Hz is too slow for a band from {low:g} Hz. Check its sampling rate.")
    width = edges[1] - edges[0]
    shifted = width / 2 * np.exp(0.75j * np.pi)
    analogue = shifted + np.array([1, -1]) * np.sqrt(shifted**2 - edges.prod())
    analogue = analogue[np.argsort(-np.abs(analogue))]  # the upper edge's pair, and then the lower's
    poles = (1 + analogue) / (1 - analogue)
    zeros = np.array([[1.0, 2.0, 1.0], [1.0, -2.0, 1.0]])
    zeros[0] *= width**2 / np.prod(np.abs(1 - analogue) ** 2)
    return np.column_stack([zeros, np.ones(2), -2 * poles.real, np.abs(poles) ** 2])


def local_peaks(values: np.ndarray, distance: int = 1) -> np.ndarray:
    """The local maxima, less those within `distance` samples of a higher one that stays. A flat top has its middle."""
    changes = np.flatnonzero(values[1:] != values[:-1])
    rises = values[changes + 1] > values[changes]
    tops = np.flatnonzero(rises[:-1] & ~rises[1:])
    peaks = (changes[tops] + 1 + changes[tops + 1]) // 2
    return peaks[kernels.kept_apart(peaks, np.argsort(values[peaks]), distance)]
