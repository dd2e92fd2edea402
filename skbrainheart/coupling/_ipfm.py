"""The integral pulse frequency modulation model of the heartbeat."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

LF, HF = 2 * np.pi * 0.1, 2 * np.pi * 0.25  # rad/s


def ipfm_beats(times: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """A beat at the first of `times`, and each time that the integral of `rate` (Hz) has grown by 1.

    Crossings are found between the grid's points, whose spacing would otherwise swamp the variability.
    """
    count = cumulative_trapezoid(np.maximum(rate, 0.05), times, initial=0)
    return np.interp(np.arange(int(count[-1] + 1e-9) + 1), count, times)
