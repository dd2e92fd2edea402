"""A spectrum as a power law with Gaussian peaks (Donoghue et al. 2020), on a scale of log₁₀ power."""

from functools import lru_cache

import numpy as np
from scipy.special import digamma, polygamma

from .._kernels.spectral_fit import fit_spectra

_LEAST_HEIGHT = 0.1  # log₁₀: lower peaks are the misfit of the power law
_WIDTHS = (0.25, 2.4)  # Hz, as standard deviations
_EDGE = 1.0  # Hz: a peak nearer to the range's end cannot be told from the power law
_EVIDENCE = 18.0  # noise variances that a peak must explain: a χ² of 9, as two Hann bins count for one
_OVERLAP = 1 / 36  # the correlation between the powers of Hann segments that overlap by half
_CLIFF = 1.0  # log₁₀
_LEAST_NOISE = 0.11  # log₁₀: in a long recording, peaks would otherwise be spent on each slight bend
_WIDEST_RHYTHM = 2.0  # Hz: a wider peak is a knee of the aperiodic part, unless the spectrum rises to it


def fitted_models(density: np.ndarray, freqs: np.ndarray, n_segments: np.ndarray) -> np.ndarray:
    """For each row of Welch's `density`: offset, exponent, and each peak's centre, height and width, or NaN."""
    # The mean of the segments is gamma distributed, and its logarithm is too low by more the fewer they are.
    shape = n_segments / (1 + 2 * _OVERLAP * (1 - 1 / n_segments))
    spectra = np.log10(density) - ((digamma(shape) - np.log(shape)) / np.log(10))[:, None]
    # Bursts make a spectrum rougher than its number of segments says. Bins two apart are nearly independent.
    roughness = np.median(np.abs(spectra[:, 4:] - 2 * spectra[:, 2:-2] + spectra[:, :-4]), axis=1)
    noise = np.maximum(polygamma(1, shape) / np.log(10) ** 2, (roughness / 0.6745) ** 2 / 6)
    least_gains = _EVIDENCE * np.maximum(noise, _LEAST_NOISE**2)
    return fit_spectra(np.ascontiguousarray(spectra), freqs, least_gains, _LEAST_HEIGHT, *_guesses(tuple(freqs)))


@lru_cache(maxsize=16)
def _guesses(grid: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Centres and widths to start a peak from, and their shapes as `fit_spectra` takes them."""
    freqs = np.array(grid)
    first, last = freqs[0] + _EDGE, freqs[-1] - _EDGE
    narrowest = max(_WIDTHS[0], 0.7 * np.diff(freqs).min())
    guesses = np.array(
        [
            (centre, width)
            for width in np.geomspace(narrowest, _WIDTHS[1], 4)
            for centre in np.linspace(first, last, int((last - first) / width) + 2)
            if np.abs(freqs - centre).min() <= width
        ]
    )
    shapes = np.exp(-0.5 * ((freqs - guesses[:, :1]) / guesses[:, 1:]) ** 2)
    line = np.linalg.qr(np.c_[np.ones(len(freqs)), np.log10(freqs)])[0]
    shapes -= shapes @ line @ line.T
    return guesses, shapes / np.linalg.norm(shapes, axis=1, keepdims=True)


def highest_peaks(models: np.ndarray, band: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The centre of each model's highest peak in a band, and the height of all its peaks together there."""
    centres, heights, widths = models[:, 2::3], models[:, 3::3], models[:, 4::3]
    distances = (centres[:, :, None] - centres[:, None]) / widths[:, None]
    powers = np.nansum(heights[:, None] * np.exp(-0.5 * distances**2), axis=2)
    steepest_rise = heights / widths * np.exp(-0.5)
    aperiodic_fall = models[:, 1:2] / np.log(10) / (centres - widths)
    is_rhythm = (heights >= _LEAST_HEIGHT) & ((widths <= _WIDEST_RHYTHM) | (steepest_rise > aperiodic_fall))
    counts = is_rhythm & (centres >= band[0]) & (centres <= band[1])
    best = np.arange(len(models)), np.where(counts, powers, -1).argmax(axis=1)
    return np.where(counts[best], centres[best], np.nan), np.where(counts[best], powers[best], np.nan)


def is_cut_off(density: np.ndarray, freqs: np.ndarray, n_segments: np.ndarray) -> np.ndarray:
    """Whether a spectrum's last bins lie far below both its lower half's power law and its third quarter."""
    spectra, logs, half = np.log10(density), np.log10(freqs), len(freqs) // 2
    centred = logs[:half] - logs[:half].mean()
    slopes = np.minimum(spectra[:, :half] @ centred / (centred @ centred), 0)
    expected = spectra[:, :half].mean(axis=1) + slopes * (logs[-3:].mean() - logs[:half].mean())
    cliff = _CLIFF * (1 + 0.5 / np.maximum(n_segments, 1))  # few segments give a noisy spectrum
    before = spectra[:, half : half + half // 2].mean(axis=1)
    return np.log10(density[:, -3:].mean(axis=1)) < np.minimum(expected, before) - cliff
