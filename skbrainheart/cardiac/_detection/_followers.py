"""Blunt waves that keep following sharp ones in an ECG: tall T waves, or coupled ectopic beats."""

import numpy as np

from ..._kernels import beats as kernels
from ..._measures._rhythm import rolling_median

_BLUNT = 0.78  # of the leading wave's pitch
_WIDE = 10.0  # Hz; the pitch of a wide complex, at most
_EARLY, _LATE, _LATEST = 0.36, 0.48, 0.9  # s after it: most T waves peak before the first, nearly all by the second


def followers(series: np.ndarray, band: np.ndarray, peaks: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the `peaks` that are T waves, and of those that are ectopic beats.

    Both keep their distance from the wave before them. Only a beat has a T wave of its own, which points the other way.
    """
    pitches, lags = pitch(band, peaks, rate), np.diff(peaks) / rate
    blunt = (pitches[1:] < _BLUNT * pitches[:-1]) & (lags > 0.15)
    # After a wide complex, a peaked T wave is no blunter. But it comes too soon for a beat.
    too_soon = (lags > 0.22) & (lags < np.minimum(_EARLY, 0.8 * np.r_[lags[1:], 0][: len(lags)]))
    blunt |= too_soon & (pitches[1:] < np.minimum(1.1 * pitches[:-1], _WIDE))
    t_waves, ectopic = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for first, last, least_rebound in ((0.0, _EARLY, 0.25), (_EARLY, _LATEST, 0.12)):
        found = np.flatnonzero(blunt & (lags > first) & (lags <= last)) + 1
        if len(found) < 4:
            continue
        lag, spacing = lags[found - 1], rolling_median(np.gradient(found), 9)
        coupled = np.abs(lag - rolling_median(lag, 9)) < 0.05
        room = np.r_[lags, 1][found] - 0.2  # before the next beat's P wave
        is_beat = rolling_median(_rebound(series, peaks[found], room, rate), 9) > least_rebound
        t_waves.append(found[coupled & ~is_beat & (spacing <= 2.5) & (lag < _LATE)])
        ectopic.append(found[coupled & is_beat & (spacing <= 5) & (lag > 0.3)])
    return np.concatenate(t_waves), np.concatenate(ectopic)


def hidden_beats(series: np.ndarray, peaks: np.ndarray, rate: float) -> np.ndarray:
    """Which intervals hold what looks like an ectopic beat too broad to be detected.

    It is a large wave, too late for a T wave, that has a T wave of its own and recurs with one shape.
    """
    half, hidden = round(0.11 * rate), np.zeros(len(peaks) - 1, bool)
    first, near = peaks[:-1] + round(0.4 * rate), round(0.04 * rate)
    places, heights = kernels.broadest_waves(series, first, peaks[1:] - round(0.35 * rate), half).T
    usual = rolling_median(kernels.broadest_waves(series, peaks - near, peaks + near, half)[:, 1], 15)[1:]
    found = np.flatnonzero((heights > 0.35 * usual) & (places > first))
    if len(found) >= 4:
        at = places[found].astype(np.int64)
        recurs = kernels.kinship(kernels.segments(series, at, half, round(0.35 * rate)), 4) > 0.93
        found, at = found[recurs], at[recurs]
        hidden[found] = _rebound(series, at, (peaks[found + 1] - at) / rate - 0.1, rate) > 0.12
    return hidden


def _around(series: np.ndarray, peaks: np.ndarray, lags: np.ndarray) -> np.ndarray:
    return series[(peaks[:, None] + lags).clip(0, len(series) - 1)]


def pitch(band: np.ndarray, peaks: np.ndarray, rate: float) -> np.ndarray:
    """The mean frequency around each peak, in Hz."""
    near = _around(band, peaks, np.arange(-round(0.06 * rate), round(0.06 * rate) + 1))
    radians = np.linalg.norm(np.diff(near), axis=1) / (np.linalg.norm(near, axis=1) + 1e-300)
    return radians * rate / (2 * np.pi)


def _rebound(series: np.ndarray, peaks: np.ndarray, room: np.ndarray, rate: float) -> np.ndarray:
    """The largest opposite wave from 0.15 s after each peak until its `room` ends, over the peak's height."""
    lags = np.arange(-round(0.11 * rate), round(0.45 * rate))
    near, rows = _around(series, peaks, lags), np.arange(len(peaks))
    ends = np.searchsorted(lags, room * rate).clip(0, len(lags) - 1)
    near -= (near[:, :1] + near[rows, ends][:, None]) / 2
    core = near[:, np.abs(lags) <= 0.06 * rate]
    height = core[rows, np.abs(core).argmax(axis=1)]
    later = (lags >= 0.15 * rate) & (lags < room[:, None] * rate)
    return (-near * np.sign(height)[:, None] * later).max(axis=1) / (np.abs(height) + 1e-300)
