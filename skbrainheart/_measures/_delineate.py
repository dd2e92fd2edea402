"""Wave boundaries on a median beat. No step depends on its gain or polarity.

The constants were fitted to the cardiologists' marks on leads II and V5 of 100 LUDB records.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import find_peaks

from .._runtime._problems import Unusable
from ._median_beat import RATE, MedianBeat


class Wave(NamedTuple):
    """Sample numbers in the median beat."""

    start: int
    peak: int
    end: int


class Waves(NamedTuple):
    p: Wave | None
    qrs: Wave
    t: Wave | None
    baseline: float  # the level just before the QRS complex


def samples(ms: float) -> int:
    return round(ms * RATE / 1000)


def delineate(beat: MedianBeat) -> Waves:
    qrs = _qrs(beat)
    baseline = float(beat.wave[max(qrs.start - samples(16), 0) : qrs.start + 1].mean())
    return Waves(_p_wave(beat, qrs), qrs, _t_wave(beat, qrs), baseline)


def _smooth(values: np.ndarray, ms: float, order: int = 0) -> np.ndarray:
    return gaussian_filter1d(values, ms * RATE / 1000, order=order, mode="nearest")


def _uncertainty(beat: MedianBeat, part: slice, ms: float, order: int = 0) -> float:
    """The standard error of the smoothed median beat."""
    residuals = _smooth((beat.beats - beat.wave)[:64, part], ms, order)
    if order == 0:
        residuals -= residuals.mean(axis=1, keepdims=True)
    return float(1.86 * np.median(np.abs(residuals)) / np.sqrt(len(beat.beats)))


def _qrs(beat: MedianBeat) -> Wave:
    """The complex lasts from the last quiet stretch before its steep part to the first one after."""
    slope = np.abs(_smooth(beat.wave, 8, 1))
    first = max(beat.peak - samples(80), 0)
    core = slope[first : beat.peak + samples(80)]
    steep = first + np.flatnonzero(core > 0.25 * core.max())
    if len(steep) == 0:
        raise Unusable("no QRS complex")
    noise = 4 * _uncertainty(beat, slice(None), 8, 1)

    def reach(outward: np.ndarray, share: float, growth: float) -> int:
        ahead = maximum_filter1d(outward, 4, origin=-2)[: samples(160)]
        # The limit rises with distance, so that a sloping P or ST segment is not taken in.
        limit = max(share * core.max(), noise) * (1 + growth * (np.arange(len(ahead)) / samples(50)) ** 2)
        return int(np.argmax(ahead <= np.maximum(limit, ahead.min())))

    start, end = steep[0] - reach(slope[steep[0] :: -1], 0.02, 5), steep[-1] + reach(slope[steep[-1] :], 0.05, 2)
    return Wave(int(start), beat.peak, int(end))


def _knee(falling: np.ndarray, reach: int, base: float) -> int:
    """Where a flank levels out: the corner of the largest trapezium under its steepest point.

    A smaller `base` puts the corner earlier.
    """
    drop = -np.diff(falling[: reach + 1])
    if len(drop) == 0:
        return 0
    steepest = int(np.argmax(drop))
    tail = falling[steepest : steepest + reach + 1]
    return steepest + int(np.argmax((tail[0] - tail) * (base * len(tail) - np.arange(len(tail)))))


def _humps(part: np.ndarray, width_ms: float, smallest: float) -> list[tuple[float, int, int]]:
    """Prominence, position and sign of each wave, up or down, that is over `smallest`."""
    found = []
    for sign in (1, -1):
        peaks, about = find_peaks(sign * part, prominence=smallest + 1e-300, wlen=samples(width_ms))
        found += [(size, peak, sign) for size, peak in zip(about["prominences"], peaks.tolist(), strict=True)]
    return found


def _largest(
    humps: list[tuple[float, int, int]], part: np.ndarray, offset: int, flank_ms: float, base: float
) -> Wave | None:
    if not humps:
        return None
    _, peak, sign = max(humps)
    before, after = (_knee(sign * flank, samples(flank_ms), base) for flank in (part[peak::-1], part[peak:]))
    return Wave(offset + peak - before, offset + peak, offset + peak + after)


def _p_wave(beat: MedianBeat, qrs: Wave) -> Wave | None:
    previous_t_end = beat.peak - samples(1000 * (beat.interval - 0.36 * np.sqrt(beat.interval)))
    window = slice(max(qrs.start - samples(320), previous_t_end, 0), qrs.start - samples(10))
    if window.stop - window.start < samples(40):
        return None
    part = _smooth(beat.wave[window], 6)
    smallest = max(4 * _uncertainty(beat, window, 6), 0.005 * np.ptp(beat.wave))
    return _largest(_humps(part, 200, smallest), part, window.start, 64, 1.6)


def _t_wave(beat: MedianBeat, qrs: Wave) -> Wave | None:
    window = slice(qrs.end + samples(20), len(beat.wave))
    if window.stop - window.start < samples(80):
        return None
    # Its peak comes before a U wave, and before the next P wave.
    latest = min(
        qrs.start + samples(480 * np.sqrt(beat.interval)),
        beat.peak + samples(max(1000 * beat.interval - 200, 550 * beat.interval)),
    )
    smallest = max(3 * _uncertainty(beat, window, 10), 0.003 * np.ptp(beat.wave))
    part = _smooth(beat.wave[window], 10)
    # The dip after a T wave is prominent too, but it stays near the isoelectric line, which is 0.
    humps = [
        (float(np.clip(sign * part[peak], 0.4 * size, size)), peak, sign)
        for size, peak, sign in _humps(part, 400, smallest)
        if samples(40) <= peak <= latest - window.start
    ]
    return _largest(humps, part, window.start, 76, 2.0)
