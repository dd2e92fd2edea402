"""The steps of Welch's method before and after the Fourier transform."""

import numpy as np

from ._compile import kernel, strict_kernel


@kernel
def mean_of(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@strict_kernel
def tapered(data: np.ndarray, channels: np.ndarray, starts: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Each segment less its mean, under each window. A constant one is exactly zero."""
    count, size = windows.shape
    out, shifted = np.empty((len(starts), count, size)), np.empty(size)
    for number in range(len(starts)):
        segment = data[channels[number], starts[number] : starts[number] + size]
        origin = segment[0]
        for i in range(size):
            shifted[i] = segment[i] - origin
        mean = mean_of(shifted)
        for taper in range(count):
            for i in range(size):
                out[number, taper, i] = (shifted[i] - mean) * windows[taper, i]
    return out


@kernel
def band_sums(spectra: np.ndarray, bins: np.ndarray, size: int) -> np.ndarray:
    """Each segment's power under all its windows, in each row of `bins`. NaN for one that has no power."""
    out, density = np.empty((len(spectra), len(bins))), np.empty(bins.max())
    for number in range(len(spectra)):
        density[:] = 0.0
        for spectrum in spectra[number]:
            for i in range(len(density)):
                density[i] += (spectrum[i].real ** 2 + spectrum[i].imag ** 2) * ((2 if i else 1) / size)
        is_alive = density.any()
        for band in range(len(bins)):
            out[number, band] = density[bins[band, 0] : bins[band, 1]].sum() if is_alive else np.nan
    return out
