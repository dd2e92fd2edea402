"""Hearts faster or slower than an adult's: a detector sees them in slow motion, or sped up."""

from collections.abc import Callable

import numpy as np

from ._confidence import Candidates

Detect = Callable[[np.ndarray, np.ndarray, float], Candidates]  # of a series, its dead samples, and their rate
_BRISK, _SLOW = 150.0, 45.0  # per minute; beyond these, a heart may be clearer on the next scale
_TRIAL = 12.0  # s, at five places


def scales_for(rate_range: tuple[float, float]) -> list[float]:
    """The factors of slow motion to try. Some lie above the range, so that users learn of such a rate.

    It speeds up only on request, since a human's bigeminy would then pass for a slow heart with late T waves.
    """
    low, high = rate_range
    return [2.0, 4.0] + [8.0] * (high > 800) + [0.5, 0.25] * (low < 20)


def at_best_scale(
    detect: Detect, series: np.ndarray, dead: np.ndarray, sfreq: float, scales: list[float]
) -> Candidates:
    """The beats at the scale that gives the most trusted time. Each is tried on excerpts first, which is quick."""
    best, live, size = detect(series, dead, sfreq), np.sum(~dead), round(_TRIAL * sfreq)
    is_long = len(series) > 10 * size
    trial = (np.linspace(0, len(series) - size, 7, dtype=int)[1:-1, None] + np.arange(size)).ravel()
    for scale in scales:
        is_good = best.trusted.sum() > 0.75 * live and _rate(best, sfreq) < _BRISK * max(scale / 2, 1)
        if is_good or best.machine.any() or len(series) * scale < 2 * sfreq:
            continue
        if is_long and not _suits(detect(series[trial], dead[trial], sfreq / scale), sfreq, scale, size):
            continue
        found = detect(series, dead, sfreq / scale)
        if _suits(found, sfreq, scale, max(1.02 * best.trusted.sum(), 0.3 * live)):
            best = found
    return best


def _suits(beats: Candidates, sfreq: float, scale: float, least: float) -> bool:
    """Whether over `least` samples are trusted, at a rate that this scale is meant for."""
    rate = _rate(beats, sfreq)
    return beats.trusted.sum() > least and (rate >= _BRISK * scale / 2 if scale > 1 else rate <= _SLOW * scale * 2)


def _rate(beats: Candidates, sfreq: float) -> float:
    """Per minute, where it is trusted."""
    trusted = beats.trusted.sum()
    return float(60 * sfreq * beats.confidence.sum() / trusted) if trusted else 0.0
