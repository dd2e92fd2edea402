"""Least squares of a power law and Gaussian peaks on log spectra.

A model is one vector: the offset, the exponent, and then each peak's centre, height and standard deviation.
"""

import numpy as np

from ._compile import kernel

_MOST_PEAKS, _MOST_STEPS = 6, 40
_REACH = 4.5  # standard deviations, beyond which a peak is nothing


@kernel
def _misfit(
    model: np.ndarray, freqs: np.ndarray, logs: np.ndarray, spectrum: np.ndarray, rest: np.ndarray, slopes: np.ndarray
) -> float:
    """The sum of squares. Fills `rest` with the residuals, and `slopes` with the model's derivatives."""
    for i in range(len(freqs)):
        rest[i] = spectrum[i] - model[0] + model[1] * logs[i]
        slopes[0, i], slopes[1, i] = 1.0, -logs[i]
    for first in range(2, len(model), 3):
        centre, height, width = model[first], model[first + 1], model[first + 2]
        for i in range(len(freqs)):
            distance = (freqs[i] - centre) / width
            shape = np.exp(-0.5 * distance**2) if abs(distance) < _REACH else 0.0
            rest[i] -= height * shape
            slopes[first, i] = height * shape * distance / width
            slopes[first + 1, i] = shape
            slopes[first + 2, i] = slopes[first, i] * distance
    return _dot(rest, rest)


@kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _damped_step(slopes: np.ndarray, rest: np.ndarray, damping: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Marquardt's step, by Gaussian elimination. A parameter that presses on its bound, 0 away, stays there."""
    size = len(slopes)
    system, step = np.empty((size, size)), np.empty(size)
    for i in range(size):
        step[i] = _dot(slopes[i], rest)
        for j in range(i, size):
            system[i, j] = _dot(slopes[i], slopes[j])
        is_held = high[i] <= 0 if step[i] > 0 else low[i] >= 0
        system[i, i] = 1e30 if is_held else system[i, i] * (1 + damping) + 1e-12
    for i in range(size):
        for j in range(i + 1, size):
            factor = system[i, j] / system[i, i]
            step[j] -= factor * step[i]
            for k in range(j, size):
                system[j, k] -= factor * system[i, k]
    for i in range(size - 1, -1, -1):
        step[i] = (step[i] - _dot(system[i, i + 1 :], step[i + 1 :])) / system[i, i]
    return step


@kernel
def _refined(
    model: np.ndarray, freqs: np.ndarray, logs: np.ndarray, spectrum: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest best model within the bounds, and its residuals."""
    size = len(model)
    low, high = low[:size], high[:size]
    rest, slopes = np.empty(len(freqs)), np.empty((size, len(freqs)))
    new_rest, new_slopes = np.empty_like(rest), np.empty_like(slopes)
    misfit, damping = _misfit(model, freqs, logs, spectrum, rest, slopes), 1e-3 if size > 2 else 0.0
    for _ in range(_MOST_STEPS):
        step = _damped_step(slopes, rest, damping, low - model, high - model)
        trial = np.minimum(np.maximum(model + step, low), high)
        gain = misfit - _misfit(trial, freqs, logs, spectrum, new_rest, new_slopes)
        if gain >= 0:
            model, misfit, damping = trial, misfit - gain, damping / 5
            rest, new_rest, slopes, new_slopes = new_rest, rest, new_slopes, slopes
        else:
            damping = 10 * damping + 1e-3
        if abs(gain) < 1e-5 * misfit:
            break
    return model, rest


@kernel
def _best_match(shapes: np.ndarray, rest: np.ndarray) -> tuple[int, float]:
    best, match = 0, 0.0
    for number in range(len(shapes)):
        own = _dot(shapes[number], rest)
        if own > match:
            best, match = number, own
    return best, match


@kernel
def fit_spectra(
    spectra: np.ndarray,
    freqs: np.ndarray,
    least_gains: np.ndarray,
    least_height: float,
    guesses: np.ndarray,
    shapes: np.ndarray,
) -> np.ndarray:
    """Each spectrum's model, padded with NaN. Peaks are added while each lowers the squares by the least gain.

    `guesses` are centres and widths to start a peak from, whose extremes bound it. `shapes` are those peaks
    without their share of a power law, and are scaled by the root of their squares.
    """
    size, logs = 2 + 3 * _MOST_PEAKS, np.log10(freqs)
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    low[2::3], low[3::3], low[4::3] = guesses[:, 0].min(), 0.0, guesses[:, 1].min()
    high[2::3], high[4::3] = guesses[:, 0].max(), guesses[:, 1].max()
    models = np.full((len(spectra), size), np.nan)
    for row in range(len(spectra)):
        model, rest = _refined(np.zeros(2), freqs, logs, spectra[row], low, high)
        while len(model) < size:
            best, match = _best_match(shapes, rest)
            if match**2 < least_gains[row] / 4:
                break
            start = np.empty(len(model) + 3)
            for i in range(len(model)):
                start[i] = model[i]
            start[-3], start[-2], start[-1] = guesses[best, 0], match * shapes[best].max(), guesses[best, 1]
            larger, new_rest = _refined(start, freqs, logs, spectra[row], low, high)
            if _dot(rest, rest) - _dot(new_rest, new_rest) < least_gains[row] or larger[-2] < least_height:
                break
            model, rest = larger, new_rest
        for i in range(len(model)):
            models[row, i] = model[i]
    return models
