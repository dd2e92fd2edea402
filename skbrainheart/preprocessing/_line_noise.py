"""Thomson's regression of line noise, in a window that slides sample by sample."""

from collections.abc import Callable

import numpy as np
from scipy.fft import next_fast_len

from ._welch import welch


def without_lines(
    freqs: list[float], width: float, sfreq: float, fallback: Callable[[np.ndarray], np.ndarray], series: np.ndarray
) -> np.ndarray:
    """MNE's fits only at its window's frequency bins, and leaves a sixth of a line that lies between two."""
    from scipy.signal import oaconvolve
    from scipy.signal.windows import dpss

    if len(series) < sfreq:
        return fallback(series)
    tapers = dpss(min(round(4 * sfreq), len(series) - 1) | 1, 2, 3)
    window = tapers.sum(axis=1) @ tapers
    half = len(window) // 2
    grid, density = welch(series, sfreq, round(16 * sfreq), next_fast_len(round(64 * sfreq)))
    nears = [np.abs(grid - freq) <= width / 2 + grid[1] for freq in freqs]
    lines = [grid[near][np.argmax(density[near])] for near in nears]
    # To demodulate a line, smooth it and modulate it again is to filter with the modulated window.
    fits = [2 * window * np.cos(2 * np.pi * line * np.arange(-half, half + 1) / sfreq) for line in lines]

    def line_by_line(stretch: np.ndarray) -> np.ndarray:
        reach = oaconvolve(np.ones(len(stretch)), window, "same")
        for fit in fits:
            stretch = stretch - oaconvolve(stretch, fit, "same") / reach
        return stretch

    edge = half * len(fits) + 1
    if len(series) < 8 * edge:
        return line_by_line(series)
    # Away from the ends the whole window counts, so all the lines' filters make one.
    taps = np.ones(1)
    for fit in fits:
        taps = np.pad(taps, half) - oaconvolve(taps, fit) / window.sum()
    cleaned = oaconvolve(series, taps, "same")
    cleaned[:edge], cleaned[-edge:] = line_by_line(series[: 2 * edge])[:edge], line_by_line(series[-2 * edge :])[-edge:]
    return cleaned
