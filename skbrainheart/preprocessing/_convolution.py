"""Convolution with a long filter, by overlap-save, which needs fewer copies than SciPy's overlap-add."""

from functools import lru_cache
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import fft, irfft, next_fast_len, rfft

from .._kernels.fourier import overlap_save, plan_for
from .._kernels.lanes import ROW

_MOST_TAPS = 8192  # beyond which 16 blocks at once no longer fit in the processor's cache

# glibc gives freed memory back to the system until it has once freed a larger block (see M_MMAP_THRESHOLD in
# mallopt(3)). Taking it again for each channel costs three times the convolution. This block is never written.
np.empty(30 * 2**20, np.uint8)


def convolved(taps: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Without delay, and with each end mirrored about its last sample. The taps are odd in number."""
    lead = len(taps) - 1
    fills_the_lanes = lead <= _MOST_TAPS and len(series) >= max(4 * lead, 2048)
    count = _block_count(len(series), lead, fills_the_lanes)
    size = next_fast_len(ceil(len(series) / count) + lead, real=True)
    hop, response = size - lead, _response(taps.astype(float).tobytes(), size)

    padded = np.empty(count * hop + lead)
    _mirror(series, lead // 2, out=padded[: len(series) + lead])
    padded[len(series) + lead :] = 0
    if fills_the_lanes and (plan := plan_for(size)):
        return overlap_save(padded, response, hop, *plan)[: len(series)]
    spectra = rfft(sliding_window_view(padded, size)[::hop])
    spectra *= response[: spectra.shape[1]]
    return irfft(spectra, size, norm="forward")[:, lead:].ravel()[: len(series)]


def _block_count(n_times: int, lead: int, fills_the_lanes: bool) -> int:
    """Our transform takes 16 blocks at once, and SciPy's two."""
    if fills_the_lanes:
        return ROW * ceil(n_times / (ROW * max(4 * lead, 1024)))
    count = ceil(n_times / max(10 * lead, 4096))
    return count + count % 2 if count > 1 else 1


def _mirror(series: np.ndarray, reach: int, out: np.ndarray) -> None:
    """The series with `reach` samples at each end that mirror it about its end point."""
    if reach >= len(series):  # it takes several turns
        out[:] = np.pad(series, reach, "reflect", reflect_type="odd")
        return
    out[:reach] = 2 * series[0] - series[reach:0:-1]
    out[reach : reach + len(series)] = series
    out[reach + len(series) :] = 2 * series[-1] - series[::-1][1 : reach + 1]


@lru_cache(maxsize=4)  # the channels of a recording share it
def _response(taps: bytes, size: int) -> np.ndarray:
    """Divided by the size, so that the inverse transform need not be."""
    return fft(np.frombuffer(taps), size, norm="forward")
