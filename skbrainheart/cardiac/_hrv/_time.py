"""Time-domain measures (Task Force 1996)."""

import numpy as np

from ._series import Measure, Series, sd


def _mad(s: Series) -> float:
    return np.median(np.abs(s.nn - s.percentile(50)))


def _over(s: Series, limit_ms: float) -> float:
    # The Task Force divides by the number of intervals: one more than the differences, without gaps.
    return 100 * np.count_nonzero(np.abs(s.diff) > limit_ms) / (len(s.diff) + 1)


_G = "time"
MEASURES = [
    Measure("MeanNN", _G, "ms", "Mean interval", lambda s: s.mean),
    Measure("SDNN", _G, "ms", "Standard deviation of the intervals", lambda s: s.sdnn),
    Measure("RMSSD", _G, "ms", "Root mean square of successive differences", lambda s: s.rmssd, pairs=1),
    Measure("SDSD", _G, "ms", "Standard deviation of successive differences", lambda s: sd(s.diff), pairs=2),
    Measure("CVNN", _G, "", "SDNN / MeanNN", lambda s: s.sdnn / s.mean),
    Measure("CVSD", _G, "", "RMSSD / MeanNN", lambda s: s.rmssd / s.mean, pairs=1),
    Measure("MedianNN", _G, "ms", "Median interval", lambda s: s.percentile(50)),
    Measure("MadNN", _G, "ms", "1.4826 × median absolute deviation", lambda s: 1.4826 * s.shared(_mad)),
    Measure("MCVNN", _G, "", "1.4826 × MAD / MedianNN", lambda s: 1.4826 * s.shared(_mad) / s.percentile(50)),
    Measure("IQRNN", _G, "ms", "Interquartile range", lambda s: s.percentile(75) - s.percentile(25)),
    Measure("SDRMSSD", _G, "", "SDNN / RMSSD", lambda s: s.sdnn / s.rmssd, pairs=1),
    Measure("Prc20NN", _G, "ms", "20th percentile", lambda s: s.percentile(20)),
    Measure("Prc80NN", _G, "ms", "80th percentile", lambda s: s.percentile(80)),
    Measure("pNN50", _G, "%", "Differences over 50 ms, per interval", lambda s: _over(s, 50), pairs=1),
    Measure("pNN20", _G, "%", "Differences over 20 ms, per interval", lambda s: _over(s, 20), pairs=1),
    Measure("MinNN", _G, "ms", "Shortest interval", lambda s: s.ordered[0]),
    Measure("MaxNN", _G, "ms", "Longest interval", lambda s: s.ordered[-1]),
]
