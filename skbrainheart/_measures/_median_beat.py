"""The beats of one row, aligned, and their median."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates, median_filter
from scipy.signal import butter, sosfiltfilt

from .._data._beats import Beats, main_fault
from .._data._cells import source_of
from .._data._signal import Signal
from .._data._stretches import bridged
from .._runtime._problems import Unusable
from ._heart_faults import find_faults, touches

RATE = 500.0  # Hz; the grid of every median beat
_MOST = 512  # beats taken from a long row, evenly spread


@dataclass(frozen=True)
class MedianBeat:
    wave: np.ndarray
    beats: np.ndarray  # those of the usual shape, of shape (n_beats, n_times)
    peak: int  # where the beats' times fall
    interval: float  # the median one, in seconds


def channel_of(signal: Signal, channel: str | None) -> np.ndarray:
    """The named channel; by default lead II, on which intervals are read, or else the first."""
    names = signal.ch_names
    if channel is not None and channel not in names:
        raise Unusable(f"no channel {channel}")
    second = (name for name in names if name.lower().replace("_", " ").split()[-1:] in (["ii"], ["mlii"]))
    return signal.data[names.index(channel or next(second, names[0]))]


def channel_used(beats: Beats, signal: Signal) -> str | None:
    """The channel in which a detector found the beats, if this signal has it."""
    name = source_of(beats).channel
    return name if name in signal.ch_names else None


def sound_times(beats: Beats) -> np.ndarray:
    """Times of the beats that bound only valid intervals, and that no corrector has moved."""
    good = beats.valid & ~beats.corrected
    if not good.any():
        raise Unusable(main_fault(beats) or "no valid interval")
    return beats.times[np.r_[True, good] & np.r_[good, True]]


def aligned(series: np.ndarray, sfreq: float, seconds: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """The series at `lags` from each of `seconds`, by cubic interpolation."""
    out = np.empty((len(seconds), len(lags)))
    for first in range(0, len(seconds), 1000):  # the spline's coefficients take as much memory as their series
        positions = (seconds[first : first + 1000, None] + lags) * sfreq
        start = min(max(int(positions.min()) - 30, 0), len(series) - 1)
        part = series[start : max(int(positions.max()), 0) + 30]
        out[first : first + 1000] = map_coordinates(part, [positions - start], order=3, mode="nearest")
    return out


def median_beat(signal: Signal, beats: Beats, channel: str | None) -> MedianBeat:
    series, sfreq = channel_of(signal, channel), signal.sfreq
    if sfreq < 100:
        raise Unusable(f"sampled at {sfreq:g} Hz, and wave boundaries need 100 Hz")
    # To the nanosecond, or the rounding error of the onset would decide which samples and beats are taken.
    seconds = np.round(sound_times(beats) - signal.t0, 9)
    interval = round(float(np.median(np.diff(beats.times)[beats.valid])), 9)
    before, after = min(0.5, 0.75 * interval), min(0.75, 0.9 * interval)
    seconds = seconds[(seconds > before) & (seconds < signal.duration - after)]
    seconds = seconds[:: len(seconds) // _MOST + 1]

    lags, pieces, margin = np.arange(-round(before * RATE), round(after * RATE)) / RATE, [], before + interval
    low_pass = butter(4, min(45.0, 0.45 * sfreq), fs=sfreq, output="sos")
    # Neighbouring beats are filtered together, and the stretches between far ones are never touched.
    for group in np.split(seconds, np.flatnonzero(np.diff(seconds) > 4 * margin) + 1) if len(seconds) else []:
        first = max(int((group[0] - margin) * sfreq), 0)
        part, times = series[first : int((group[-1] + after + interval) * sfreq)], group - first / sfreq
        faults = find_faults(part, sfreq)
        times = times[~touches((times - before) * sfreq, (times + after) * sfreq, faults)]
        if len(times):
            smooth = sosfiltfilt(low_pass, _without_spikes(bridged(part, np.isnan(part)), sfreq))
            pieces.append(aligned(smooth - _baseline(smooth, round(interval * sfreq)), sfreq, times, lags))
    stack = np.concatenate(pieces) if pieces else np.empty((0, len(lags)))
    if len(stack) < 3:
        raise Unusable("fewer than 3 whole, unclipped beats")

    # Ectopic beats have another shape. The beat that most others resemble picks the family.
    near = stack[:, np.abs(lags) < 0.1]
    likeness = np.atleast_2d(np.nan_to_num(np.corrcoef(near)))
    family = likeness[np.argmax(np.median(likeness, axis=1))] > 0.8
    if family.sum() < max(3, 0.4 * len(stack)):
        raise Unusable("the beats have no shape in common")
    stack = stack[family]
    stack -= np.median(stack - np.median(stack, axis=0), axis=1, keepdims=True)
    return MedianBeat(np.median(stack, axis=0), stack, round(before * RATE), interval)


def _without_spikes(series: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove a pacemaker's spikes, which the low-pass filter would widen into part of the QRS complex."""
    half = round(0.007 * sfreq)
    if half < 2:
        return series
    smooth = median_filter(series, 2 * half + 1, mode="nearest")
    low, high = np.quantile(smooth, [0.002, 0.998])
    spikes = np.abs(series - smooth) > 0.4 * (high - low)
    return bridged(series, np.convolve(spikes, np.ones(2 * half + 1), "same") > 0)


def _baseline(series: np.ndarray, cycle: int) -> np.ndarray:
    """Wander: the median of each cycle, joined by lines. Unlike a high-pass filter it spares the ST level."""
    cycle = min(cycle, len(series))
    starts = np.arange(0, len(series) - cycle + 1, max(cycle // 2, 1))
    levels = np.median(np.lib.stride_tricks.sliding_window_view(series, cycle)[starts], axis=1)
    return np.interp(np.arange(len(series)), starts + cycle / 2, levels)
