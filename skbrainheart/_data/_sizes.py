"""How much memory recordings take, told without reading them."""

from collections.abc import Iterable
from typing import Any

from ._cells import source_of
from ._signal import Signal


def recording_bytes(cells: Iterable[Any]) -> int:
    """Of the whole recordings behind the signals among these cells."""
    layouts = (source_of(cell).layout for cell in cells if isinstance(cell, Signal))
    return sum(8 * layout.n_times * len(layout.ch_names) for layout in layouts)
