"""Respiratory sinus arrhythmia: the swing of the intervals that follows the breath.

Swings are from trough to peak, and are returned squared, in ms², less what chance adds. A square can thus be negative,
and its mean over pieces is near zero without RSA, which the mean of the roots is not.
"""

import numpy as np
from scipy.signal import detrend, get_window, hilbert

from .._data._beats import Beats
from .._runtime._problems import Unusable
from ._breathing import RATE, Breaths, stands_out

_NEIGHBOURS = np.array([-2, -1, 1, 2])  # cycles per piece, faster or slower than the breathing
_WALK_SHARES = np.linspace(0, 1, 11)  # of the background's power
_SMALLEST_PEAK = 0.005  # of the variance; anything less may be a slow wave's leakage or its harmonic


def locked_square(beats: Beats, breaths: Breaths, grid: np.ndarray) -> float:
    """The squared swing of the sinusoid in the breath's phase that fits the intervals best, at any lag."""
    times, nn = _middles(beats)
    phase = np.interp(times, grid, np.unwrap(np.angle(hilbert(breaths.broad))))
    margin = 0.25 / breaths.freq  # the filter bends the phase at the ends
    known = (np.interp(times, grid, breaths.known) > 0.5) & (times > grid[0] + margin) & (times < grid[-1] - margin)
    times, nn, phase = times[known], nn[known], phase[known]
    if len(nn) < 8:
        raise Unusable("too few beats during known breaths for RSA")
    elapsed = (times - times[0]) / np.ptp(times)
    trend = np.c_[np.ones(len(nn)), elapsed]
    design = np.c_[np.cos(phase), np.sin(phase), trend]
    # With two beats a breath, or one, they keep falling at the same phases, and a larger swing could hide between them.
    if np.linalg.svd(design[:, :2] - _fitted(trend, design[:, :2]), compute_uv=False)[-1] ** 2 < 0.1 * len(nn):
        raise Unusable("the beats fall at too few phases of the breath for RSA")
    solver = np.linalg.pinv(design)
    weights = solver @ nn
    # Any rhythm near the breathing rate fits in part. It fits slightly faster and slower breathing just as well.
    others = phase + 2 * np.pi * np.outer(_NEIGHBOURS, elapsed)
    by_chance = np.mean(np.abs(np.exp(1j * others) @ (nn - design @ weights)) ** 2) / len(nn)
    return float(4 * (weights[:2] @ weights[:2] - by_chance * np.sum(solver[:2] ** 2)))


def peak_square(beats: Beats, freq: float, band: tuple[float, float]) -> float:
    """The squared swing of a sinusoid with the power that the intervals' own peak has over their background.

    This is for breathing that is known only from the intervals, whose phase they would follow by construction.
    """
    freqs, density = _spectrum(beats, band)
    inside = (freqs > 0.65 * freq) & (freqs < freq / 0.65)
    background = density[~inside].mean() if not inside.all() else 0.0
    return float(8 * np.sum(density[inside] - background) * (freqs[1] - freqs[0]))


def require_own_peak(beats: Beats, freq: float, band: tuple[float, float]) -> None:
    """Refuse a rhythm of the intervals that is only the upper end of their slower changes.

    The peak must stand out from the mixture of white noise and a random walk that fits their spectrum best.
    """
    freqs, density = _spectrum(beats, band)
    nn = beats.rr_ms[beats.valid]
    seconds, width = nn.sum() / 1000, band[1] - band[0]
    narrow, wide = (np.abs(freqs - freq) <= reach for reach in (1.2 / seconds, max(0.04, 1.2 / seconds)))
    if not density[wide].sum() * (freqs[1] - freqs[0]) > _SMALLEST_PEAK * detrend(nn).var():
        raise Unusable("no breathing rhythm")
    walk = np.sin(np.pi * freqs * nn.mean() / 1000) ** -2
    shapes = np.outer(_WALK_SHARES, walk / walk.mean()) + 1 - _WALK_SHARES[:, None]
    misfits = np.log((density / shapes).mean(axis=1)) + np.log(shapes).mean(axis=1)  # Whittle's likelihood
    whitened = density / shapes[np.argmin(misfits)]
    whitened /= whitened.sum()
    # Regular breathing gives a narrow peak, and irregular breathing a wide one.
    if not any(stands_out(whitened[peak].sum(), peak.mean() * width, width, seconds, 0.05) for peak in (narrow, wide)):
        raise Unusable("no breathing rhythm")


def range_in_breaths(beats: Beats, breaths: Breaths, whole: np.ndarray, start: float) -> float:
    """The longest less the shortest interval of a breath, averaged over the whole ones. Any variability enters it."""
    stamps, nn = beats.times[1:][beats.valid], beats.rr_ms[beats.valid]
    edges = np.searchsorted(stamps, start + breaths.peaks / RATE)
    ranges = [np.ptp(nn[a:b]) for a, b in zip(edges[:-1][whole], edges[1:][whole], strict=True) if b - a > 1]
    return float(np.mean(ranges)) if ranges else np.nan


def _middles(beats: Beats) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each valid interval in seconds, and its length in ms."""
    return ((beats.times[1:] + beats.times[:-1]) / 2)[beats.valid], beats.rr_ms[beats.valid]


def _fitted(design: np.ndarray, values: np.ndarray) -> np.ndarray:
    return design @ np.linalg.lstsq(design, values, rcond=None)[0]


def _spectrum(beats: Beats, band: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """In ms²/Hz, from the intervals at their own times, since interpolation would damp the fast end."""
    times, nn = _middles(beats)
    times = times - times[0]
    taper = get_window(("tukey", 0.5), len(nn) + 2, fftbins=False)[1:-1]
    freqs = np.linspace(*band, max(round(3 * times[-1] * (band[1] - band[0])), 8))
    swings = nn - _fitted(np.c_[np.ones(len(nn)), times], nn)
    power = np.abs(np.exp(2j * np.pi * np.outer(freqs, times)) @ (taper * swings)) ** 2
    return freqs, 2 * power * nn.mean() / 1000 / (taper @ taper)
