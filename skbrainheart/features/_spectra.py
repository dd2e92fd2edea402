"""Band powers of many segments at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.fft import rfft, rfftfreq

from .._kernels import frozen
from .._kernels.segments import band_sums, tapered

_BATCH = 2**15  # samples transformed at once: small enough for the processor's cache


def band_bins(bands: Sequence[tuple[float, float]], size: int, sfreq: float) -> list[slice]:
    """For each band, the frequency bins from its lower edge up to, but without, its upper one."""
    freqs = rfftfreq(size, 1 / sfreq)
    return [slice(*np.searchsorted(freqs, np.array(band) - 1e-9)) for band in bands]


@lru_cache(maxsize=16)
def tapers(size: int, half_bandwidth: float | None) -> np.ndarray:
    """A Hann window, or the well concentrated Slepian tapers; scaled so that their squares add up to 1."""
    if half_bandwidth is None:
        windows = np.hanning(size + 1)[None, :-1]
    else:
        from scipy.signal.windows import dpss

        windows, shares = dpss(size, half_bandwidth, int(2 * half_bandwidth), sym=False, return_ratios=True)
        kept = shares >= min(0.9, shares.max())
        windows = windows[kept] * np.sqrt(shares[kept, None])
        return windows / np.sqrt(shares[kept].sum())
    return windows / np.linalg.norm(windows)


def segment_powers(data: np.ndarray, starts: np.ndarray, windows: np.ndarray, bins: Sequence[slice]) -> np.ndarray:
    """Power in each band of each segment, less its mean, under the `windows` from `tapers`.

    Shape (n_segments, n_channels, n_bands). NaN for a segment that has a gap or is constant.
    """
    data, windows = frozen(data), frozen(windows)
    edges, count = np.array([(band.start, band.stop) for band in bins]), max(_BATCH // windows.size, 1)
    at, channels = np.repeat(starts, len(data)), np.tile(np.arange(len(data)), len(starts))
    powers = np.empty((len(at), len(bins)))
    for part in (slice(first, first + count) for first in range(0, len(at), count)):
        powers[part] = band_sums(rfft(tapered(data, channels[part], at[part], windows)), edges, windows.shape[1])
    return powers.reshape(len(starts), len(data), len(bins))
