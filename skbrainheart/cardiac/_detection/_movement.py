"""What an accelerometer says against the intervals of a pulse."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import sosfiltfilt

from ..._data._cells import channels_of
from ..._data._signal import Signal
from ..._data._stretches import bridged
from ..._kernels import beats as kernels
from ..._kernels import frozen
from ._waves import band_pass

_SLOWEST = 10.0  # Hz; a slower accelerometer cannot show steps
_WINDOW = 8.0  # s
_STILL = 0.03  # g; the heartbeat itself shakes a resting body by less
_IN_G = {"m/s2": 9.81, "m/s^2": 9.81, "m/(s^2)": 9.81, "m/s²": 9.81, "mg": 1000.0}


def doubt_from_movement(times: np.ndarray, acc: Signal) -> tuple[np.ndarray, str]:
    """The log odds to take off each interval between these times, and a warning if `acc` does not cover them."""
    middles = (times[1:] + times[:-1]) / 2
    if acc.sfreq < _SLOWEST or acc.duration < 2:
        return np.zeros(len(middles)), f"movement is unchecked, since acc needs {_SLOWEST:g} Hz and 2 s"
    live = np.any([~np.isnan(axis) for _, axis in channels_of(acc)], axis=0)
    unseen = 1 - np.interp(middles, acc.times, live, left=0, right=0).mean()
    warning = "movement is unchecked where acc has no samples, so give both signals on one clock"
    return _doubt(times, middles, acc), warning if unseen > 0.1 else ""


def _doubt(times: np.ndarray, middles: np.ndarray, acc: Signal) -> np.ndarray:
    """A little for any movement, and much for movement in step with the beats, since they may then be the steps."""
    factor = max(int(acc.sfreq // 25), 1)
    rate = acc.sfreq / factor
    axes = np.array([kernels.decimated(frozen(bridged(axis, np.isnan(axis))), factor) for _, axis in channels_of(acc)])
    clock, size = acc.t0 + np.arange(axes.shape[1]) / rate, round(_WINDOW * rate)
    moving = sosfiltfilt(band_pass(0.5, 5.0, rate), axes, padlen=min(size, axes.shape[1] - 1))
    moving /= _gravity(axes, moving, acc.unit)
    turns = np.interp(clock, times, np.arange(len(times)))
    power, in_step = uniform_filter1d((moving**2).sum(axis=0), size), np.zeros(len(clock))
    for harmonic in (0.5, 1, 2):  # an arm swings once in two steps
        wave = np.exp(2j * np.pi * harmonic * turns)
        in_step += sum(2 * np.abs(uniform_filter1d(axis * wave, size)) ** 2 for axis in moving)
    strength = np.log2(np.sqrt(power.clip(1e-12)) / _STILL).clip(0, 4)
    doubt = strength * 0.5 + strength.clip(0, 1) * 40 * (in_step / power.clip(1e-12) - 0.15).clip(0)
    return np.interp(middles, clock, doubt, left=0, right=0)


def _gravity(axes: np.ndarray, moving: np.ndarray, unit: str | None) -> float:
    """1 g in the signal's unit. Where the device has left gravity in, that needs no stated unit."""
    constant, varying = (np.median(np.linalg.norm(part, axis=0)) for part in (axes - moving, moving))
    has_gravity = constant > 2 * varying and np.linalg.norm(np.median(axes, axis=1)) > 0.2 * constant
    return float(constant) if has_gravity else _IN_G.get((unit or "").lower(), 1.0)
