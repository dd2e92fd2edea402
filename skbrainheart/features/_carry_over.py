"""Sliding features that one live update hands to the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np

SETTLE = 2.0  # s before a row's end in which filters and detectors still lack what follows, so that nothing is kept


class Windows(NamedTuple):
    """The features of successive sliding windows."""

    onset: float  # of the first, in seconds
    values: np.ndarray  # of shape (n_windows, n_features)
    reasons: list[tuple[str, ...]]  # for each window, why some of its values are missing

    def part(self, first: int, stop: int, step: float) -> "Windows":
        return Windows(self.onset + first * step, self.values[first:stop], self.reasons[first:stop])


class CarryOver(NamedTuple):
    """By stage, the settled windows of the update before, and those of this one."""

    earlier: dict[Any, Windows]
    later: dict[Any, Windows]


current: ContextVar[CarryOver | None] = ContextVar("carry_over", default=None)


@contextmanager
def carrying_over(earlier: dict[Any, Windows]) -> Iterator[dict[Any, Windows]]:
    """Let the stages inside start from `earlier`. It gives what they leave for the next update."""
    later: dict[Any, Windows] = {}
    token = current.set(CarryOver(earlier, later))
    try:
        yield later
    finally:
        current.reset(token)
