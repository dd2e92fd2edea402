"""Put a recording on another's clock, so that one person's heart can lie beside another's EEG."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ._beats import Beats
from ._signal import Signal
from ._source import Source

_Cell = TypeVar("_Cell", Signal, Beats)


def moved(cell: _Cell, offset: float) -> _Cell:
    """The same window of the same recording, on a clock that shows `offset` seconds more. No sample is read.

    Each call makes a recording of its own. For windows that share one, move the whole and cut them from it.
    """
    if offset == 0:
        return cell
    if isinstance(cell, Signal):
        return Signal._of(_MovedSource(cell._source, float(offset)), *cell._position)
    start, stop = cell.span
    return Beats._of(cell._source.shifted(float(offset)), (start + offset, stop + offset))


def between(cell: _Cell, start: float, stop: float) -> _Cell | None:
    """The part of a cell between two times in seconds. None if it has none."""
    return cell.crop(start, stop) if max(start, cell.span[0]) < min(stop, cell.span[1]) else None


class _MovedSource(Source):
    """Another source's samples, which are held and cached only once, under that source's key."""

    def __init__(self, parent: Source, offset: float) -> None:
        self._parent, self._offset = parent, offset
        self.layout = replace(parent.layout, t0=parent.layout.t0 + offset)
        self.is_row, self.splits, self.format = parent.is_row, parent.splits, parent.format
        self.start = None if parent.start is None else parent.start - offset

    def load(self) -> np.ndarray:
        return self._parent.load()

    compute = load

    def use(self) -> np.ndarray:
        return self._parent.use()

    def excerpt(self, start: int, stop: int) -> np.ndarray:
        return self._parent.excerpt(start, stop)

    def _some_channels(self, part: slice) -> Source:
        return _MovedSource(self._parent._some_channels(part), self._offset)

    def _origin(self) -> Any:
        return "moved", self._parent.key  # the key also holds the layout, and with it the new clock
