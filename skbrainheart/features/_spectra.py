"""Band powers of many segments at once."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq
from scipy.signal import get_window

_BATCH = 2**17  # samples transformed at once: small enough for the processor's cache


def band_bins(bands: Sequence[tuple[float, float]], size: int, sfreq: float) -> list[slice]:
    """For each band, the frequency bins from its lower edge up to, but without, its upper one."""
    freqs = rfftfreq(size, 1 / sfreq)
    return [slice(*np.searchsorted(freqs, np.array(band) - 1e-9)) for band in bands]


def segment_powers(data: np.ndarray, starts: np.ndarray, size: int, bins: Sequence[slice]) -> np.ndarray:
    """Power in each band of the Hann periodogram of each segment, less its mean.

    Shape (n_segments, n_channels, n_bands). NaN for a segment that has a gap or is constant.
    """
    window = get_window("hann", size)
    highest = max(band.stop for band in bins)
    weights = np.full(highest, 2 / (size * (window @ window)))
    weights[0] /= 2
    powers = np.empty((len(starts), len(data), len(bins)))
    views, count = sliding_window_view(data, size, axis=1), max(_BATCH // size, 1)
    for number, channel in enumerate(views):
        for first in range(0, len(starts), count):
            segments = channel[starts[first : first + count]]
            segments -= segments[:, :1].copy()  # makes a constant segment exactly zero
            constant = ~segments.any(axis=1)
            segments -= segments.mean(axis=1, keepdims=True)
            segments *= window
            spectra = rfft(segments)[:, :highest]
            density = (spectra.real**2 + spectra.imag**2) * weights
            density[constant] = np.nan
            powers[first : first + count, number] = np.stack([density[:, band].sum(axis=1) for band in bins], 1)
    return powers
