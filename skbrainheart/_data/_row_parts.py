"""The same part of all the cells of one row."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._runtime._problems import Unusable
from ._beats import Beats, BeatSource
from ._signal import Signal
from ._source import DerivedSource
from ._table import Cell

ROUNDING = 0.05  # s by which rounding to samples moves the ends of a row, at a usual signal's lowest rate


class Part(NamedTuple):
    """What is kept of a row."""

    length: float  # s
    anchor: float  # 0 for its start, 0.5 for its centre and 1 for its end
    at: float | None  # s from the row's onset to the anchor; by default the anchor meets the row's own

    @property
    def misfit(self) -> str:
        """Why a row cannot give it."""
        if self.at is None:
            return f"shorter than {self.length:g} s"
        start = self.at - self.anchor * self.length
        return f"does not cover {start:g} to {start + self.length:g} s from its onset"

    def start_in(self, start: Any, stop: Any, onset: Any) -> Any:
        """Where it starts in a row with these times. They may be arrays."""
        if self.at is None:
            return start + self.anchor * (stop - start - self.length)
        return onset + self.at - self.anchor * self.length


def parts_of_row(cells: Sequence[Cell], span: tuple[float, float], onset: float, part: Part) -> list[Cell | None]:
    """Windows on the cells' recordings. It raises `Unusable` if the row does not hold the part."""
    slack = max((1.5 / cell.sfreq for cell in cells if isinstance(cell, Signal)), default=ROUNDING)
    start = part.start_in(*span, onset)
    if start < span[0] - slack or start + part.length > span[1] + slack:
        raise Unusable(part.misfit)

    def cut(cell: Cell) -> Cell | None:
        if max(abs(cell.span[0] - span[0]), abs(cell.span[1] - span[1])) <= slack:
            # Each signal has rounded the row's ends to its own samples, and rounding twice would shift it.
            return _inside(cell, part.start_in(*cell.span, onset), part)
        if cell._position == cell._whole()._position:  # a device that started late or stopped early
            return cell._windows([start], part.length)[0]
        return _inside(cell, start, part)

    new = [cut(cell) if isinstance(cell, Signal) else None for cell in cells]
    # Beats from a detector have the span of their signal, and go on sharing it.
    shared = {cell.span: signal.span for cell, signal in zip(cells, new, strict=True) if signal}
    for number, cell in enumerate(cells):
        if isinstance(cell, Beats):
            new[number] = Beats._of(cell._source, shared[cell.span]) if cell.span in shared else cut(cell)
    return new


def _inside(cell: Cell, start: float, part: Part) -> Cell:
    """It never reaches beyond the cell: a part that rounding has pushed out is moved back."""
    if isinstance(cell, Beats):
        first, last = cell.span
        if start < first - ROUNDING or start + part.length > last + ROUNDING:
            raise Unusable(part.misfit)
        return Beats._of(cell._source, (max(start, first), min(start + part.length, last)))
    n_times = round(part.length * cell.sfreq)
    skipped, spare = cell._sample_at(start) - cell._start, cell.n_times - n_times
    if spare < 0 or not -1 <= skipped <= spare + 1:
        raise Unusable(part.misfit)
    return Signal._of(cell._source, cell._start + min(max(skipped, 0), spare), n_times)


def blank_like(cell: Cell, length: float, reason: str) -> Cell:
    """A gap of this many seconds in the cell's place. It keeps the channels, which a later step may be fitted on."""
    if isinstance(cell, Beats):
        return Beats._of(BeatSource.empty((cell.t0, cell.t0 + length), reason))
    layout = replace(cell._source.layout, t0=cell.t0, n_times=round(length * cell.sfreq))
    gap = partial(np.full, (len(layout.ch_names), layout.n_times), np.nan)
    return Signal._of(DerivedSource(gap, layout, "gap", is_row=True))
