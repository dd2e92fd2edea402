"""PyWavelets' ``swt`` with ``trim_approx``, and its ``iswt``, in short calls that are several times faster."""

from typing import Any

import numpy as np

from .._kernels import frozen
from .._kernels.wavelets import add_filtered


def split_into_bands(series: np.ndarray, wavelet: Any, levels: int) -> list[np.ndarray]:
    """The approximation, and the details from the coarsest to the finest."""
    details, lead = [], wavelet.dec_len // 2
    for level in range(levels):
        smooth, detail = np.zeros(len(series)), np.zeros(len(series))
        add_filtered(frozen(series), frozen(wavelet.dec_lo), 2**level, lead, smooth)
        add_filtered(frozen(series), frozen(wavelet.dec_hi), 2**level, lead, detail)
        series = smooth
        details.append(detail)
    return [series, *reversed(details)]


def join_bands(bands: list[np.ndarray], wavelet: Any) -> np.ndarray:
    series, lead = bands[0], wavelet.rec_len // 2 - 1
    for level, detail in zip(reversed(range(len(bands) - 1)), bands[1:], strict=True):
        joined = np.zeros(len(series))
        for band, taps in ((series, wavelet.rec_lo), (detail, wavelet.rec_hi)):
            if band.any():
                add_filtered(frozen(band), frozen(np.divide(taps, 2)), 2**level, lead, joined)
        series = joined
    return series
