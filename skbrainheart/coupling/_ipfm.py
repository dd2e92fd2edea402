"""The integral pulse frequency modulation model of the heartbeat."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from .._data._beats import Beats

LF, HF = 2 * np.pi * 0.1, 2 * np.pi * 0.25  # rad/s


def ipfm_beats(times: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """A beat at the first of `times`, and each time that the integral of `rate` (Hz) has grown by 1.

    Crossings are found between the grid's points, whose spacing would otherwise swamp the variability.
    """
    count = cumulative_trapezoid(np.maximum(rate, 0.05), times, initial=0)
    return np.interp(np.arange(int(count[-1] + 1e-9) + 1), count, times)


def ipfm_amplitudes(beat_times: ArrayLike, method: str = "least_squares") -> tuple[float, float]:
    """Estimate the heartbeat model's swings at 0.1 and 0.25 Hz from one stretch of beats.

    In the model a beat falls each time the integral of ``h + C_LF sin(ω_LF t) + C_HF sin(ω_HF t)``
    grows by 1.

    Parameters
    ----------
    beat_times : array-like
        Seconds, without gaps. About 15 s of them is usual.
    method : {"least_squares", "poincare"}, default="least_squares"
        ``"poincare"`` is the published estimate, from the Poincaré plot's length and width. It is
        biased, and can be negative. Least squares recovers the model's own beats exactly.

    Returns
    -------
    c_lf, c_hf : float
        In Hz. NaN for too few beats: under 3, or under 7 for least squares.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.coupling import ipfm_amplitudes
    >>> t = np.arange(0, 20, 0.001)
    >>> count = np.cumsum(1 + 0.05 * np.sin(0.5 * np.pi * t)) / 1000
    >>> np.round(ipfm_amplitudes(np.interp(np.arange(1, 20), count, t)), 3)
    array([0.  , 0.05])
    """
    if method not in ("least_squares", "poincare"):
        raise ValueError(f"method is {method!r}. Give 'least_squares' or 'poincare'.")
    times = Beats(beat_times).times
    n = max(len(times) - 1, 0)
    c_lf, c_hf = window_amplitudes(times, np.ones(n, bool), np.array([0]), np.array([n]), method)[:, 0]
    return float(c_lf), float(c_hf)


def window_amplitudes(
    times: np.ndarray, valid: np.ndarray, firsts: np.ndarray, stops: np.ndarray, method: str
) -> np.ndarray:
    """C_LF and C_HF from the valid intervals in each range, of shape (2, n_ranges)."""
    ranges, which = np.unique(np.c_[firsts, stops], axis=0, return_inverse=True)
    intervals, found = np.diff(times), np.full((len(ranges), 2), np.nan)
    if method == "poincare":
        steps = np.abs(np.diff(intervals)) * (valid[1:] & valid[:-1])
        for row, (first, stop) in zip(found, ranges.tolist(), strict=True):
            if len(own := intervals[first:stop][valid[first:stop]]) >= 2:
                row[:] = _from_poincare(own.mean(), own.max() - own.min(), np.sqrt(2) * steps[first : stop - 1].max())
    else:
        # The integral over each interval is 1, which is linear in h and in a sine and a cosine per frequency.
        columns = [
            intervals,
            *(np.diff(wave(omega * times)) / omega for omega in (LF, HF) for wave in (np.sin, np.cos)),
        ]
        design = np.c_[np.transpose(columns), np.ones(len(intervals))] * valid[:, None]
        sums = np.concatenate([np.zeros((1, 6, 6)), np.cumsum(design[:, :, None] * design[:, None], axis=0)])
        normal = sums[ranges[:, 1]] - sums[ranges[:, 0]]
        enough = normal[:, 5, 5] > 5.5
        weights = (np.linalg.pinv(normal[enough, :5, :5], hermitian=True) @ normal[enough, :5, 5:])[..., 0]
        found[enough] = np.hypot(weights[:, 1::2], weights[:, 2::2])
    return found[which.ravel()].T


def _from_poincare(mean: float, length: float, width: float) -> tuple[float, float]:
    slow, fast, along, across = np.sin(LF * mean / 2), np.sin(HF * mean / 2), length / 4, np.sqrt(2) * width / 8
    return (
        LF / mean * (fast * along - across) / (slow * (fast - slow)),
        HF / mean * (across - slow * along) / (fast * (fast - slow)),
    )
