"""Plain faults of a signal, for people to read."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from .._runtime import _cache
from .._runtime._problems import Unusable, listing, plural
from ._cells import channels_of, identity, source_of, whole_of
from ._signal import Signal
from ._stretches import flat_stretches, stretches_where


def signal_faults(signal: Signal) -> list[str]:
    """Gaps and flat stretches, with the channels that share each."""
    key = "faults", identity(signal)
    if (faults := _cache.results.get(key, counted=False)) is None:
        faults = _faults(signal)
        _cache.results.put(key, faults, sum(map(len, faults)))
    return list(faults)


def note_faults(cells: Iterable[Any]) -> None:
    """Of the recordings behind these cells whose samples are at hand, so that a report need not read them again."""
    for cell in cells:
        if isinstance(cell, Signal) and source_of(cell).format and _cache.samples.holds(source_of(cell).key):
            with suppress(Unusable):
                signal_faults(whole_of(cell))


def _faults(signal: Signal) -> list[str]:
    found: dict[str, list[str]] = {}
    for name, channel in channels_of(signal):
        for what, stretches in (
            ("missing", stretches_where(np.isnan(channel))),
            ("flat", flat_stretches(channel, signal.sfreq, 0.4)),
        ):
            if count := int(np.diff(stretches).sum()):
                extent = (
                    "throughout"
                    if count == signal.n_times
                    else f"for {round(count / signal.sfreq, 1) or count / signal.sfreq:g} s"
                )
                gaps = f" in {plural(len(stretches), 'gap')}" if what == "missing" and count < signal.n_times else ""
                found.setdefault(f"{what} {extent}{gaps}", []).append(name)
    faults = [
        fault if len(names) == len(signal.ch_names) else f"{listing(names, 4)} {fault}"
        for fault, names in found.items()
    ]
    return faults if len(faults) <= 5 else [*faults[:4], f"{len(faults) - 4} more such faults"]
