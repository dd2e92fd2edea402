"""The spectrum of a series of any length."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

_BATCH = 2**17  # samples transformed at once


def welch(series: np.ndarray, sfreq: float, size: int, padded: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """SciPy's frequencies and density for `nperseg` and `nfft`. It holds all segments at once, and this only a few."""
    size = min(size, len(series))
    padded = padded or size
    window = np.hanning(size + 1)[:-1] if size > 1 else np.ones(1)
    segments, count = sliding_window_view(series, size)[:: size - size // 2], max(_BATCH // padded, 1)
    power = np.zeros(padded // 2 + 1)
    for first in range(0, len(segments), count):
        batch = segments[first : first + count]
        spectra = rfft((batch - batch.mean(axis=1, keepdims=True)) * window, padded)
        power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
    power[1 : (padded + 1) // 2] *= 2
    return rfftfreq(padded, 1 / sfreq), power / (len(segments) * sfreq * (window @ window))
