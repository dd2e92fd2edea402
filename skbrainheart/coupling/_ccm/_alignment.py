"""Two signals on one grid of times."""

import numpy as np

from ..._data._signal import Signal
from ..._runtime._problems import Unusable
from ...preprocessing._resample import at_times


def on_one_grid(a: Signal, b: Signal, sfreq: float | None = None) -> tuple[np.ndarray, np.ndarray, float]:
    """Their samples over the time that both cover, at the slower one's rate or at a rate below it."""
    rate = min(a.sfreq, b.sfreq, sfreq or np.inf)
    start, stop = max(a.t0, b.t0), min(each.span[1] - 1 / each.sfreq for each in (a, b))
    if stop <= start:
        raise Unusable("the two signals share no time, so check that they are on one clock")
    times = start + np.arange(int((stop - start) * rate + 1e-6) + 1) / rate
    return at_times(a, times, rate), at_times(b, times, rate), rate
