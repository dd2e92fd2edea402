"""Signals on one grid of times."""

from collections.abc import Sequence

import numpy as np

from ..._data._signal import Signal
from ..._runtime._problems import Unusable
from ...preprocessing._resample import at_times


def on_one_grid(
    a: Signal, b: Signal, sfreq: float | None = None, drivers: Sequence[Signal] = ()
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, float]:
    """The samples of each, and of all drivers, over the time that all cover.

    The rate is the slower one's of `a` and `b`, or `sfreq` if that is below it.
    """
    rate = min(a.sfreq, b.sfreq, sfreq or np.inf)
    start, stop = _shared_span([a, b])
    if stop <= start:
        raise Unusable("the two signals share no time, so check that they are on one clock")
    start, stop = _shared_span([a, b, *drivers])
    if stop <= start:
        raise Unusable("given shares no time with the two signals, so check that they are on one clock")
    times = start + np.arange(int((stop - start) * rate + 1e-6) + 1) / rate
    courses = np.vstack([at_times(driver, times, rate) for driver in drivers]) if drivers else None
    return at_times(a, times, rate), at_times(b, times, rate), courses, rate


def _shared_span(signals: Sequence[Signal]) -> tuple[float, float]:
    return max(each.t0 for each in signals), min(each.span[1] - 1 / each.sfreq for each in signals)
