"""Stamps that are truer than a steady rate: rows saved out of order, and a camera's uneven frames.

Most uneven stamps are only late, and must be ignored. The samples tell which kind they are.
"""

import numpy as np
import scipy  # which loads each of its parts on first use

from ._grid import Grid

_FASTEST = 130.0  # frames a second
_BRIDGED = 0.15  # s; a longer gap could hide an upstroke
_FURTHEST_BACK = 5.0  # s; a longer step back is another recording


def in_time_order(samples: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, str]:
    """The rows sorted by their stamps, if the signal then joins up better; and a note."""
    if not -_FURTHEST_BACK < np.diff(times).min() < 0:
        return samples, times, ""
    order = np.argsort(times, kind="stable")
    scaled = _standardised(samples)
    joins_made, joins_broken = np.diff(order) != 1, np.diff(np.argsort(order)) != 1
    made, broken = (np.diff(rows, axis=0)[at] for rows, at in ((scaled[order], joins_made), (scaled, joins_broken)))
    if np.abs(made).sum() >= 0.7 * np.abs(broken).sum():
        return samples, times, ""
    return samples[order], times[order], " Some rows were saved out of order, and are sorted by their stamps."


def placed_frames(samples: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, Grid] | None:
    """A pulse wave interpolated to a steady rate, or None where its frames come at one already."""
    whole = ~np.isnan(samples).any(axis=1)
    if whole.sum() < max(100, 0.9 * len(whole)) or _is_steady(times):
        return None
    samples, times = samples[whole], times[whole]
    steps = np.diff(times)
    step = float(np.median(steps))
    if steps.min() <= 0 or not 1 / _FASTEST < step < _BRIDGED or np.ptp(times) > 10 * step * len(times):
        return None
    brief = steps < _BRIDGED
    is_uneven = np.mean(np.abs(steps[brief] / step - 1) > 0.15) > 0.002
    if not (is_uneven and _follows_stamps(samples, times)):
        lateness = np.r_[0, np.cumsum(steps - np.where(brief, steps[brief].mean(), steps))]
        drift = scipy.ndimage.median_filter(lateness, 21, mode="nearest")
        in_packets = brief.mean() < 0.98 or np.mean(steps < step / 4) > 0.3
        if in_packets or np.ptp(drift) < max(0.15, 10 * np.std(lateness - drift)):
            return None
        times = np.sort(times - lateness + drift)  # under the stamps' jitter, frames are dropped or the rate changes
        if np.diff(times).min() <= 0:
            return None
    sfreq = float(round(1 / step))
    grid = times[0] + np.arange(int(np.ptp(times) * sfreq) + 1) / sfreq
    placed = np.full((len(grid), samples.shape[1]), np.nan)
    for piece in np.split(np.arange(len(times)), np.flatnonzero(~brief) + 1):
        if len(piece) > 1:
            within = slice(grid.searchsorted(times[piece[0]]), grid.searchsorted(times[piece[-1]], "right"))
            placed[within] = scipy.interpolate.CubicSpline(times[piece], samples[piece])(grid[within])
    note = f"The frames come unevenly. They are placed by their time stamps, and interpolated to {sfreq:g} Hz."
    note += "" if brief.all() else f" Gaps over {_BRIDGED:g} s are read as missing samples."
    return placed, Grid(sfreq, float(times[0]), np.arange(len(grid)), note)


def _is_steady(times: np.ndarray) -> bool:
    return bool(np.abs(times - np.linspace(times[0], times[-1], len(times))).max() < 0.002)


def _follows_stamps(samples: np.ndarray, times: np.ndarray) -> bool:
    """A frame that is truly off the middle of its neighbours has moved along the signal's slope by that time."""
    scaled, spans = _standardised(samples), times[2:] - times[:-2]
    off_middle = (times[1:-1] - (times[2:] + times[:-2]) / 2) * (spans < 2 * _BRIDGED)
    expected = (scaled[2:] - scaled[:-2]) * (off_middle / spans)[:, None]
    found = scaled[1:-1] - (scaled[2:] + scaled[:-2]) / 2
    weights = 1 / (1 + np.abs(scaled[2:] - scaled[:-2]) / 5) ** 2  # so that a few jolts do not decide
    return bool(np.sum(weights * expected * found) > 0.5 * np.sum(weights * expected**2))


def _standardised(samples: np.ndarray) -> np.ndarray:
    """Each channel in units of its typical step."""
    filled = np.nan_to_num(samples)
    typical = np.abs(np.diff(filled, axis=0)).mean(axis=0)
    return filled / np.where(typical > 0, typical, 1)
