"""Take what common drivers explain out of the series that are cross-mapped."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.signal import hilbert

from ..._data._signal import Signal
from ..._data._stretches import flat_stretches, stretches_where
from ..._runtime._problems import Unusable
from ._lagged_fit import Fit, LaggedCourses

_BACK, _AHEAD = 40.0, 10.0  # s: past a haemodynamic response, and past half of a long sliding window
_MOST_LEVELS = 12  # a driver of no more whole numbers is a design, whose flat stretches are no fault
_LEAST_LEFT = 1e-6  # of a series' variance


def driver_courses(values: Any, sfreq: float | None, name: str) -> np.ndarray:
    """The forms in which a driver may act, as rows. NaN where it is missing or its sensor is dead."""
    channels: np.ndarray = np.atleast_2d(np.ma.filled(np.ma.asarray(values, float), np.nan))
    if channels.ndim != 2 or not 0 < len(channels) <= channels.shape[1]:
        raise Unusable(f"{name} has shape {channels.shape}, so give (n_times,) or (n_series, n_times)")
    return np.vstack([_forms(channel, sfreq, name) for channel in channels])


def driver_signal(signal: Signal, name: str) -> Signal:
    """The same at the driver's own rate, since resampling would remove a fast rhythm together with its envelope."""
    return Signal(driver_courses(signal.data, signal.sfreq, name), signal.sfreq, t0=signal.t0)


def _forms(channel: np.ndarray, sfreq: float | None, name: str) -> np.ndarray:
    live = np.isfinite(channel)
    levels = np.unique(channel[live])
    if len(levels) < 2 or np.ptp(levels) <= 1e-12 * np.abs(levels).max():
        raise Unusable(f"{name} is flat or missing throughout, so it cannot be allowed for")
    if len(levels) <= _MOST_LEVELS:
        if np.any(levels != levels.round()):
            raise Unusable(
                f"{name} has only {len(levels)} values, as a dead sensor has, so give a task's blocks as whole numbers"
            )
        marks = [np.where(live, channel == level, np.nan) for level in levels]
        return np.array(marks[1:] if len(levels) == 2 else marks)
    for start, stop in flat_stretches(channel, sfreq or len(channel) / 100):
        live[start:stop] = False
    forms = np.full((6, len(channel)), np.nan)
    if not live.any() or np.ptp(channel[live]) == 0:
        raise Unusable(f"{name} is flat throughout, or steps between over {_MOST_LEVELS} values")
    scores = (channel - channel[live].mean()) / channel[live].std()
    for start, stop in stretches_where(live):
        part = scores[start:stop]
        envelope = np.abs(hilbert(part))
        forms[:, start:stop] = part, part**2, part**3, np.abs(part), envelope, envelope**2
    return forms


def without_drivers(
    sides: Sequence[np.ndarray], courses: np.ndarray, sfreq: float | None, names: Sequence[str]
) -> list[np.ndarray]:
    """What is left of each side's channels, over the samples for which all needed lags of the drivers are known."""
    n_times = sides[0].shape[1]
    if courses.shape[1] != n_times:
        raise Unusable(f"given has {courses.shape[1]} samples and x has {n_times}, so give each as a Signal")
    if np.isnan(courses).any():
        raise Unusable("given has a gap or a flat stretch, so take a stretch without one")
    if np.ptp(courses, axis=1).max() < 1e-9:
        raise Unusable("given is constant over the time that is tested, so it cannot be allowed for")
    back, ahead = n_times // 4, n_times // 16
    if sfreq is not None:
        back, ahead = min(back, round(_BACK * sfreq)), min(ahead, round(_AHEAD * sfreq))
    # Time is a common driver too: two series that both drift predict each other.
    courses = np.vstack([courses, np.linspace(-1, 1, n_times) ** np.c_[[1, 2, 3]]])
    lagged = LaggedCourses(courses - courses.mean(axis=1, keepdims=True), back, ahead)
    left = [
        np.array([_left_of(channel, lagged, name) for channel in side]) for side, name in zip(sides, names, strict=True)
    ]
    known = ~np.isnan(np.vstack(left)).any(axis=0)
    return [side[:, known] for side in left]


def _left_of(series: np.ndarray, lagged: LaggedCourses, name: str) -> np.ndarray:
    fits: list[Fit] = [lagged.fit(version) for version in _versions(series, lagged)]
    best = min(fits, key=lambda fit: fit.cost)
    if np.nanvar(best.residual) < _LEAST_LEFT:
        raise Unusable(f"given explains all of {name}, so nothing is left to test")
    return best.residual


def _versions(series: np.ndarray, lagged: LaggedCourses) -> list[np.ndarray]:
    """The series, and its root and logarithm, on which a driver that multiplies a power only adds to it.

    Their slopes have a geometric mean of 1, which makes their likelihoods comparable (Box and Cox, 1964).
    """
    scaled = series / series.std()
    positive = scaled if scaled.min() > 0 else scaled - scaled.min() + 0.02
    typical = np.exp(np.log(positive[lagged.back : lagged.back + lagged.n_rows + 1]).mean())
    return [scaled - scaled.mean(), 2 * np.sqrt(positive * typical), typical * np.log(positive)]
