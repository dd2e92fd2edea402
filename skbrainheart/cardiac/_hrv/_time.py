"""Time-domain measures, and the heart rate."""

import numpy as np

from ..._measures._poincare import sd
from ..._runtime._problems import Unusable
from ._series import Measure, Series


def _mad(s: Series) -> float:
    ordered = np.sort(np.abs(s.nn - s.percentile(50)))  # ten times quicker than np.median on so few
    return (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _share_over(limit_ms: int) -> Measure:
    def percent(s: Series, extra: int) -> float:
        return 100 * np.count_nonzero(np.abs(s.diff) > limit_ms) / (len(s.diff) + extra)

    # The Task Force divides by the number of intervals: one more than the differences, without gaps.
    definition, other = f"Differences over {limit_ms} ms, per interval", ("Per difference", lambda s: percent(s, 0))
    return Measure(f"pNN{limit_ms}", _G, "%", definition, lambda s: percent(s, 1), pairs=1, m3cia=other)


def _segments(s: Series, minutes: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of each segment that valid intervals half fill."""
    which = (s.stamps // (60 * minutes)).astype(int)
    counts, sums = np.bincount(which), np.bincount(which, s.nn)
    full = sums >= 30_000 * minutes
    if full.sum() < 3:
        raise Unusable("too short for some long_term features")
    means = sums / counts
    return means[full], np.sqrt(np.bincount(which, (s.nn - means[which]) ** 2) / (counts - 1))[full]


def _long_term(minutes: int) -> list[Measure]:
    segments = f"{minutes} min segments"
    formulas = {
        "SDANN": (f"Standard deviation of the means of {segments}", lambda s: sd(s.shared(_segments, minutes)[0])),
        "SDNNI": (f"Mean of the SDNN of {segments}", lambda s: s.shared(_segments, minutes)[1].mean()),
    }
    return [
        Measure(f"{name}{minutes}", "long_term", "ms", text, formula, duration=f"{2.5 * minutes:g} min")
        for name, (text, formula) in formulas.items()
    ]


def _rate_mad(s: Series) -> float:
    rates = 60_000 / s.nn
    return np.median(np.abs(rates - np.median(rates)))


_G = "time"
MEASURES = [
    Measure("MeanNN", _G, "ms", "Mean interval", lambda s: s.mean),
    Measure("SDNN", _G, "ms", "Standard deviation of the intervals", lambda s: s.sdnn),
    Measure("RMSSD", _G, "ms", "Root mean square of successive differences", lambda s: s.rmssd, pairs=1),
    Measure("SDSD", _G, "ms", "Standard deviation of successive differences", lambda s: sd(s.diff), pairs=2),
    Measure("CVNN", _G, "", "SDNN / MeanNN", lambda s: s.sdnn / s.mean),
    Measure("CVSD", _G, "", "RMSSD / MeanNN", lambda s: s.rmssd / s.mean, pairs=1),
    Measure("MedianNN", _G, "ms", "Median interval", lambda s: s.percentile(50)),
    Measure(
        "MadNN",
        _G,
        "ms",
        "1.4826 × median absolute deviation",
        lambda s: 1.4826 * s.shared(_mad),
        m3cia=("Without the factor", _mad),
    ),
    Measure("MCVNN", _G, "", "1.4826 × MAD / MedianNN", lambda s: 1.4826 * s.shared(_mad) / s.percentile(50)),
    Measure("IQRNN", _G, "ms", "Interquartile range", lambda s: s.percentile(75) - s.percentile(25)),
    Measure("SDRMSSD", _G, "", "SDNN / RMSSD", lambda s: s.sdnn / s.rmssd, pairs=1),
    Measure("Prc20NN", _G, "ms", "20th percentile", lambda s: s.percentile(20)),
    Measure("Prc80NN", _G, "ms", "80th percentile", lambda s: s.percentile(80)),
    _share_over(50),
    _share_over(20),
    Measure("MinNN", _G, "ms", "Shortest interval", lambda s: s.ordered[0]),
    Measure("MaxNN", _G, "ms", "Longest interval", lambda s: s.ordered[-1]),
    *(measure for minutes in (1, 2, 5) for measure in _long_term(minutes)),
    Measure("MeanHR", "rate", "/min", "Mean heart rate, 60,000 / MeanNN", lambda s: 60_000 / s.mean),
    Measure("SDHR", "rate", "/min", "Standard deviation of the beat-to-beat rate", lambda s: sd(60_000 / s.nn)),
    Measure("MadHR", "rate", "/min", "Median absolute deviation of the beat-to-beat rate", _rate_mad),
    Measure("MinHR", "rate", "/min", "60,000 / MaxNN", lambda s: 60_000 / s.ordered[-1]),
    Measure("MaxHR", "rate", "/min", "60,000 / MinNN", lambda s: 60_000 / s.ordered[0]),
]
