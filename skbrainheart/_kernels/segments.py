"""Welch's method: whole, and as the steps before and after SciPy's transform, for the sizes that ours lacks."""

import numpy as np

from ._compile import kernel, strict_kernel
from .fourier import transform
from .lanes import LANES, empty_rows, load, real_parts, store, times_i, transpose, weighted


@kernel
def mean_of(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@strict_kernel
def tapered(samples: np.ndarray, starts: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Each segment less its mean, under each window. A constant one is exactly zero."""
    count, size = windows.shape
    out, shifted = np.empty((len(starts), count, size)), np.empty(size)
    for number in range(len(starts)):
        segment = samples[starts[number] : starts[number] + size]
        for i in range(size):
            shifted[i] = segment[i] - segment[0]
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


@strict_kernel
def band_powers(
    samples: np.ndarray,
    starts: np.ndarray,
    windows: np.ndarray,
    bins: np.ndarray,
    radices: np.ndarray,
    roots: np.ndarray,
    places: np.ndarray,
) -> np.ndarray:
    """What `tapered`, the transform and `band_sums` give, for segments of one series. The plan is for half their size,
    which is at least 8.

    A segment's even samples are the real parts of a lane, and its odd samples the imaginary ones.
    """
    size, half = windows.shape[1], len(places)
    out, rows, segments = np.empty((len(starts), len(bins))), empty_rows(half), empty_rows(half)
    density, sums = np.empty((bins.max(), LANES)), np.empty(LANES)
    firsts, times = np.empty(LANES, np.int64), LANES * np.arange(LANES)
    turns = np.exp(-2j * np.pi * np.arange(len(density)) / size)
    for number in range(0, len(starts), LANES):
        count = min(LANES, len(starts) - number)
        for lane in range(LANES):
            firsts[lane] = starts[number + min(lane, count - 1)]
        for step in range(0, size, LANES):
            time = min(step, size - LANES)  # the last eight may overlap those before
            transpose(samples, firsts, time, segments, times, time * LANES)
        _centre(segments)
        density[:] = 0.0
        for window in windows:
            for row in range(half):
                store(rows, row, weighted(load(segments, row), window[2 * row], window[2 * row + 1]))
            transform(rows, radices, roots)
            _add_density(rows, places, turns, density)
        for band in range(len(bins)):
            _add_up(density, bins[band, 0], bins[band, 1], sums)
            for lane in range(count):
                out[number + lane, band] = sums[lane]
        _add_up(density, 0, len(density), sums)
        for lane in range(count):
            if sums[lane] == 0:
                out[number + lane] = np.nan
    return out


@strict_kernel
def _centre(segments: np.ndarray) -> None:
    """Take each lane's mean from it. That of a constant one is exact, since its first sample is taken first."""
    origin = real_parts(load(segments, 0))
    total = origin - origin
    for row in range(len(segments)):
        total = total + (load(segments, row) - origin)
    mean = real_parts(total - times_i(total)) * (0.5 / len(segments))
    for row in range(len(segments)):
        store(segments, row, load(segments, row) - origin - mean)


@strict_kernel
def _add_density(rows: np.ndarray, places: np.ndarray, turns: np.ndarray, density: np.ndarray) -> None:
    """A frequency and its mirror image give the spectra of the even and of the odd samples, and so the whole one."""
    half = len(places)
    for frequency in range(len(density)):
        at, mirrored = np.uint64(places[frequency % half]), np.uint64(places[-frequency % half])
        turn, scale = turns[frequency], (2 if frequency else 1) / (8 * half)
        for lane in range(LANES):
            own = complex(rows[at, lane], rows[at, LANES + lane])
            image = complex(rows[mirrored, lane], -rows[mirrored, LANES + lane])
            doubled = own + image - 1j * turn * (own - image)
            density[frequency, lane] += (doubled.real**2 + doubled.imag**2) * scale


@strict_kernel
def _add_up(density: np.ndarray, start: int, stop: int, sums: np.ndarray) -> None:
    sums[:] = 0.0
    for frequency in range(start, stop):
        for lane in range(LANES):
            sums[lane] += density[frequency, lane]
