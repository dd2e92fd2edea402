"""Whether a row has what the cardiac stages need."""

import numpy as np

from .._data._beats import Beats, main_fault
from .._data._signal import Signal
from .._data._table import channel_names
from .._runtime._problems import Unusable, listing


def usable_share(beats: Beats) -> float:
    """Valid intervals as a share of the row, less the two part intervals at its ends."""
    seconds = np.diff(beats.times)[beats.valid]
    if len(seconds) == 0:
        return 0.0
    total = seconds.sum()
    return float(total / max(beats.duration - 2 * total / len(seconds), total))


def require_intervals(beats: Beats, min_usable: float) -> None:
    if np.count_nonzero(beats.valid) < 2:
        raise Unusable(main_fault(beats) or "fewer than 2 valid intervals")
    if usable_share(beats) < min_usable:
        raise Unusable(main_fault(beats) or f"valid intervals cover under {min_usable:.0%} of the row")


def require_channel(channel: str | None, cells: list[Signal], column: str) -> None:
    names = channel_names(cells)
    if channel is not None and names and channel not in names:
        raise ValueError(f"channel is {channel!r}, but {column} has only {listing(names)}. Name one of them.")
