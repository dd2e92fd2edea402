"""A row's intervals, with what several measures share computed once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._data._beats import Beats
from ..._measures._poincare import sd, successive_intervals
from ..._runtime._problems import Unusable


class Series:
    """The valid intervals of one row, in ms. No pair or difference spans an invalid one."""

    def __init__(self, beats: Beats, options: Any) -> None:
        self.beats, self.options = beats, options
        self.rr, self.valid = beats.rr_ms, beats.valid
        self.nn = self.rr[self.valid]
        self.earlier, self.later = successive_intervals(self.rr, self.valid)
        self.diff = np.round(self.later - self.earlier, 3)
        self.cautions: list[str] = []  # about values that are given all the same
        self._shared: dict[Any, Any] = {}

    def shared(self, function: Callable[..., Any], *args: Any) -> Any:
        """``function(self, *args)``, computed once for all the measures that need it."""
        if (function, args) not in self._shared:
            self._shared[function, args] = function(self, *args)
        return self._shared[function, args]

    @cached_property
    def mean(self) -> float:
        return self.nn.mean()

    @cached_property
    def sdnn(self) -> float:
        return sd(self.nn)

    @cached_property
    def rmssd(self) -> float:
        return np.sqrt(self.diff @ self.diff / len(self.diff))

    @cached_property
    def gapped(self) -> np.ndarray:
        """All intervals, with NaN for the invalid ones."""
        return np.where(self.valid, self.rr, np.nan)

    @cached_property
    def stamps(self) -> np.ndarray:
        """The end of each valid interval, in seconds from the first beat."""
        return np.cumsum(self.rr)[self.valid] / 1000

    @cached_property
    def ordered(self) -> np.ndarray:
        return np.sort(self.nn)

    def require_variation(self) -> None:
        if self.sdnn == 0:
            raise Unusable("a perfectly steady rhythm leaves some features undefined")

    def percentile(self, percent: float) -> float:
        return np.interp(percent / 100 * (len(self.nn) - 1), np.arange(len(self.nn)), self.ordered)


def slope(x: np.ndarray, y: np.ndarray) -> Any:
    """Of the least-squares line, for each column of `y`."""
    centred = x - x.mean()
    return centred @ y / (centred @ centred)


@dataclass(frozen=True)
class Measure:
    """One HRV feature. The docs' table is made from these."""

    name: str
    group: str
    unit: str
    definition: str
    compute: Callable[[Series], Any]
    intervals: int = 2  # the fewest valid intervals that it needs
    pairs: int = 0  # and the fewest pairs of successive ones
    duration: str = ""  # the shortest row, where time sets that and not the number of beats
    m3cia: tuple[str, Callable[[Series], Any]] | None = None  # that convention's formula, where it differs
