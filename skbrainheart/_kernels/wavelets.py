"""The filters of the stationary wavelet transform."""

import numpy as np

from ._compile import kernel

_CHUNK = 1024  # samples that stay in the processor's cache while all taps pass over them


@kernel
def add_filtered(series: np.ndarray, taps: np.ndarray, spacing: int, lead: int, out: np.ndarray) -> None:
    """Add ``taps[k] * series[i + (lead - k) * spacing]`` to each ``out[i]``. The series' ends meet."""
    n = len(series)
    for first in range(0, n, _CHUNK):
        target = out[first : first + _CHUNK]
        for k in range(len(taps)):
            start, tap = (first + (lead - k) * spacing) % n, taps[k]
            before_end = series[start : start + len(target)]
            for i in range(len(before_end)):
                target[i] += tap * before_end[i]
            for i in range(len(before_end), len(target)):
                target[i] += tap * series[i - len(before_end)]
