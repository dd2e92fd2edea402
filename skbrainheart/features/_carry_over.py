"""Sliding features that one live update hands to the next."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data._beats import Beats, main_fault
from .._data._cells import source_of
from .._data._table import cells_of
from ..base._composition import leaves

_SETTLE = 2.0  # s before a row's end in which filters and detectors still lack what follows, so that nothing is kept


class Windows(NamedTuple):
    """The features of successive sliding windows."""

    onset: float  # of the first, in seconds
    values: np.ndarray  # of shape (n_windows, n_features)
    reasons: list[tuple[str, ...]]  # for each window, why some of its values are missing

    def part(self, first: int, stop: int, step: float) -> "Windows":
        return Windows(self.onset + first * step, self.values[first:stop], self.reasons[first:stop])


Measure = Callable[[pd.DataFrame], Windows]


class CarryOver(NamedTuple):
    """By featurizer, what the update before has left, and what this one leaves."""

    earlier: dict[Any, Any]
    later: dict[Any, Any]
    by_time: bool  # whether a window is kept for its time, even if its samples have been cleaned otherwise since
    of_intervals: tuple[type, ...]  # featurizers that read nothing but what `_contents` lists


_current: ContextVar[CarryOver | None] = ContextVar("carry_over", default=None)


@contextmanager
def carrying_over(earlier: dict[Any, Any], by_time: bool, of_intervals: tuple[type, ...]) -> Iterator[dict[Any, Any]]:
    """Let the stages inside start from `earlier`. It gives what they leave for the next update."""
    later: dict[Any, Any] = {}
    token = _current.set(CarryOver(earlier, later, by_time, of_intervals))
    try:
        yield later
    finally:
        _current.reset(token)


def measured(featurizer: Any, windows: pd.DataFrame, step: float, measure: Measure) -> Windows:
    """The features of all windows. In live use, `measure` is given only those that are new."""
    carry = _current.get()
    if carry is None:
        return measure(windows)
    earlier = carry.earlier.get(featurizer)
    if carry.by_time:
        found, carry.later[featurizer] = _by_time(windows, step, earlier, measure)
    elif list(windows.columns) == ["beats"] and all(type(leaf) in carry.of_intervals for leaf in leaves(featurizer)):
        found, carry.later[featurizer] = _by_intervals(windows, earlier or {}, measure)
    else:
        found = measure(windows)
    return found


def first_onset(windows: pd.DataFrame) -> float:
    return float(windows.index[0][2])


def _by_time(windows: pd.DataFrame, step: float, earlier: Windows | None, measure: Measure) -> tuple[Windows, Windows]:
    """All windows, and those that have settled."""
    onset = first_onset(windows)
    if earlier is None or onset < earlier.onset:
        found = measure(windows)
    else:
        passed = round((onset - earlier.onset) / step)
        kept = earlier.part(passed, passed + len(windows) - 1, step)
        new = measure(windows.iloc[len(kept.values) :])
        found = Windows(onset, np.vstack([kept.values, new.values]), kept.reasons + new.reasons)
    return found, found.part(0, max(len(windows) - math.ceil(_SETTLE / step), 0), step)


def _by_intervals(windows: pd.DataFrame, earlier: dict[Any, Any], measure: Measure) -> tuple[Windows, dict[Any, Any]]:
    """All windows, and each one's values and reasons by its intervals. This changes no result."""
    keys = [_contents(beats) for beats in cells_of(windows, "beats")]
    known = {key: earlier[key] for key in keys if key in earlier}
    if new := {key: number for number, key in enumerate(keys) if key not in known}:
        found = measure(windows.iloc[list(new.values())])
        known.update(zip(new, zip(found.values.tolist(), found.reasons, strict=True), strict=True))
    return Windows(
        first_onset(windows), np.array([known[key][0] for key in keys]), [known[key][1] for key in keys]
    ), known


def _contents(beats: Beats | None) -> tuple[Any, ...] | None:
    if beats is None:
        return None
    intervals = beats.rr_ms.tobytes(), beats.valid.tobytes()
    return *intervals, round(beats.duration, 6), main_fault(beats), source_of(beats).reviewed
