"""Simulated hearts that vary widely, with known beats: rhythms, shapes of the ECG and the pulse, and noise."""

from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

RHYTHMS = ("sinus", "ectopic", "fibrillation", "bigeminy", "trigeminy", "ramp", "paced")


class Heart(NamedTuple):
    times: np.ndarray
    ectopic: np.ndarray
    seconds: float

    def without(self, numbers):
        return Heart(np.delete(self.times, numbers), np.delete(self.ectopic, numbers), self.seconds)


def heart(rng, kind="sinus", rate=70, seconds=120):
    count, usual = int(seconds * rate / 20) + 10, 60 / rate
    order = np.arange(count)
    depth = rng.uniform(0.01, 0.09) * min(usual, 1) ** 1.5
    breathing = depth * np.sin(2 * np.pi * order / rng.uniform(3.5, 7) + rng.uniform(0, 6))
    slow = depth * np.sin(2 * np.pi * order * usual / rng.uniform(9, 25))
    intervals = usual * (1 + breathing + slow + (0.006 + 0.3 * depth) * rng.normal(size=count))
    early = np.zeros(count, bool)
    if kind == "fibrillation":
        intervals = np.maximum(usual * np.exp(rng.uniform(0.14, 0.24) * rng.normal(size=count)), 0.33)
    elif kind == "ramp":
        intervals *= np.interp(np.cumsum(intervals), [0.2 * seconds, 0.6 * seconds], [1, 0.55])
    elif kind == "paced":
        intervals = np.full(count, usual)
    elif kind == "ectopic":
        early = (rng.random(count) < 0.08) & (order % 3 == 0)
    elif kind in ("bigeminy", "trigeminy"):
        early = order % (2 if kind == "bigeminy" else 3) == 1
    times = rng.uniform(0.3, 0.6) + np.cumsum(intervals) - intervals[0]
    times[early] -= min(rng.uniform(0.22, 0.42) * usual, max(usual - 0.36, 0))
    kept = times < seconds - 0.6
    return Heart(times[kept], early[kept], seconds)


def bumps(times, heights, width, seconds, sfreq):
    """A Gaussian of that width, in seconds, at each time."""
    out, reach = np.zeros(round(seconds * sfreq)), int(5 * width * sfreq) + 2
    places = np.round(np.asarray(times) * sfreq).astype(int)[:, None] + np.arange(-reach, reach + 1)
    values = np.reshape(heights, (-1, 1)) * np.exp(-0.5 * ((places / sfreq - np.c_[times]) / width) ** 2)
    inside = (places >= 0) & (places < len(out))
    np.add.at(out, places[inside], values[inside])
    return out


def ecg(rng, beats, sfreq=250, t_wave=None, wide=None):
    """An ECG whose R waves have a height of 1. `t_wave` is (lag, height, width), and `wide` an ectopic's last two."""
    usual = np.mean(np.diff(beats.times))
    quick, narrow = min(np.sqrt(usual), 1.15), min(1, np.sqrt(usual / 0.5)) * rng.uniform(0.8, 1.5)
    t_wave = t_wave or (0.28 * quick, rng.choice([-1, 1, 1]) * rng.uniform(0.1, 0.6), rng.uniform(0.04, 0.06) * quick)
    normal = [
        (-0.17 * quick, rng.uniform(0, 0.2), 0.022 * quick),
        (-0.025 * narrow, -rng.uniform(0, 0.2), 0.008 * narrow),
        (0, 1, 0.01 * narrow),
        (0.027 * narrow, -rng.uniform(0, 0.7), 0.009 * narrow),
        t_wave,
    ]
    height, width = wide or (rng.choice([-1, 1]) * rng.uniform(0.8, 2), rng.uniform(0.018, 0.035))
    ectopic = [(0, height, width), (0.3 * quick, -0.3 * height, 0.06 * quick)]
    sizes = 1 + 0.1 * np.sin(beats.times * 1.5)
    return sum(
        bumps(beats.times[chosen] + lag, size * sizes[chosen], spread, beats.seconds, sfreq)
        for waves, chosen in ((normal, ~beats.ectopic), (ectopic, beats.ectopic))
        for lag, size, spread in waves
    )


def ppg(rng, beats, sfreq=64, shape=None):
    """A pulse of height about 1, which is smaller after a short interval. Its top is "peaked", "round" or "notched"."""
    shape = shape or rng.choice(["peaked", "round", "notched"])
    intervals = np.diff(beats.times, prepend=2 * beats.times[0] - beats.times[1])
    quick, usual = min(np.mean(intervals) / 0.8, 1) ** 0.7, np.mean(intervals)
    sizes = np.clip(intervals / usual, 0.4, 1.3) ** rng.uniform(0.5, 1.5)
    sizes *= 1 + rng.uniform(0.03, 0.2) * np.sin(beats.times * rng.uniform(1, 2))
    rise = rng.uniform(0.045, 0.065)
    waves = {
        "peaked": [(0.15, 1, rise), (0.3, rng.uniform(0.3, 0.5), 0.1), (0.48, 0.15, 0.13)],
        "notched": [(0.15, 1, rise), (rng.uniform(0.36, 0.44), rng.uniform(0.35, 0.6), 0.08)],
        "round": [(0.13, 0.5, 0.04), (0.21, 0.6, 0.06), (0.33, 0.68, 0.08), (0.49, 0.55, 0.1)],
    }[shape]
    return sum(
        bumps(beats.times + lag * quick, size * sizes, width * quick, beats.seconds, sfreq)
        for lag, size, width in waves
    )


def noise(rng, count, sfreq, band=None, bursts=False):
    """Noise of unit standard deviation, in a band of Hz. In bursts it is absent for most of the time."""
    values = rng.normal(size=count)
    if band:
        values = sosfilt(butter(2, np.minimum(band, 0.45 * sfreq), "bandpass", fs=sfreq, output="sos"), values)
    values /= values.std()
    if bursts:
        slow = sosfiltfilt(butter(2, 0.08, fs=sfreq, output="sos"), rng.normal(size=count), padtype=None)
        values *= np.clip(2 * (slow - slow.mean()) / slow.std() - 0.5, 0, 2)
    return values


def rmssd(intervals, valid=None):
    """In ms, from seconds."""
    steps = np.diff(intervals)
    return 1000 * np.sqrt(np.mean(steps[slice(None) if valid is None else valid[1:] & valid[:-1]] ** 2))
