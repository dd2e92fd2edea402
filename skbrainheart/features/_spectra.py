"""Band powers of many segments at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.fft import rfft, rfftfreq

from .._kernels import frozen
from .._kernels.fourier import plan_for
from .._kernels.lanes import LANES
from .._kernels.segments import band_powers, band_sums, tapered

_BATCH = 2**15  # samples transformed at once: small enough for the processor's cache
_LONGEST = 2**15  # samples in a segment, beyond which eight at once no longer fit there
_AT_ONCE = 2**23  # samples in one call of our own transform, which does not hear Ctrl-C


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
    edges, size = np.array([(band.start, band.stop) for band in bins]), windows.shape[1]
    plan = plan_for(size // 2) if size % 2 == 0 and LANES <= size <= _LONGEST else None
    count = max((_BATCH if plan is None else _AT_ONCE) // windows.size, 1)
    firsts = (data.shape[1] * np.arange(len(data))[:, None] + starts).ravel()
    samples, powers = data.ravel(), np.empty((len(firsts), len(bins)))
    for part in (slice(first, first + count) for first in range(0, len(firsts), count)):
        if plan is None:
            powers[part] = band_sums(rfft(tapered(samples, firsts[part], windows)), edges, size)
        else:
            powers[part] = band_powers(samples, firsts[part], windows, edges, *plan)
    return np.ascontiguousarray(powers.reshape(len(data), len(starts), len(bins)).swapaxes(0, 1))
