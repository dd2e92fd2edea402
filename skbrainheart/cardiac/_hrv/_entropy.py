"""Entropies of the intervals, at dimension 2 and a tolerance of 0.2 SDNN."""

from collections.abc import Callable

import numpy as np

from ..._kernels import entropy as kernels
from ..._measures._poincare import sd
from ._geometric import histogram
from ._series import Measure, Series

LONGEST = 5000  # intervals; comparing all pairs costs their square, so a longer row is averaged over blocks
MOST_SCALES = 40


def over_blocks(s: Series, function: Callable[[np.ndarray, float], float | np.ndarray]) -> np.ndarray:
    """The mean of ``function(intervals with NaN gaps, tolerance)`` over equal blocks."""
    s.require_variation()
    found = []
    for block in np.array_split(s.gapped, -(-len(s.gapped) // LONGEST)):
        valid = block[~np.isnan(block)]
        if len(valid) >= 10 and (spread := sd(valid)) > 0:
            found.append(function(block.copy(), 0.2 * spread))
    values = np.array(found or [np.nan])
    return np.nansum(values, axis=0) / np.sum(~np.isnan(values), axis=0)


def _sample_entropy(series: np.ndarray, tolerance: float) -> float:
    twos, threes = kernels.matching_pairs(series, tolerance)
    return np.log(twos / threes) if threes else np.nan


def _areas(series: np.ndarray, tolerance: float) -> np.ndarray:
    """The trapezoid area under each curve of entropy against scale, per scale that has a value."""
    curves = kernels.multiscale_entropies(series, tolerance, min(max(len(series) // 12 - 1, 2), MOST_SCALES))
    defined = [curve[~np.isnan(curve)] for curve in curves]
    return np.array([np.trapezoid(curve) / len(curve) if len(curve) > 1 else np.nan for curve in defined])


def _multiscale(name: str, number: int, definition: str) -> Measure:
    return Measure(
        name, "entropy", "nats", definition, lambda s: np.resize(s.shared(over_blocks, _areas), 3)[number], 60
    )


def _shannon(s: Series) -> float:
    shares = s.shared(histogram)[s.shared(histogram) > 0] / len(s.nn)
    return shares @ np.log2(1 / shares)


_G = "entropy"
MEASURES = [
    Measure("ApEn", _G, "nats", "Approximate entropy", lambda s: over_blocks(s, kernels.approximate_entropy), 30),
    Measure("SampEn", _G, "nats", "Sample entropy", lambda s: over_blocks(s, _sample_entropy), 30),
    Measure("ShanEn", _G, "bits", "Shannon entropy of the histogram of 1/128 s bins", _shannon, 20),
    Measure(
        "FuzzyEn",
        _G,
        "nats",
        "Fuzzy entropy, with exp(−distance / tolerance)",
        lambda s: over_blocks(s, kernels.fuzzy_entropy),
        30,
    ),
    _multiscale("MSEn", 0, "Area under sample entropy against scale, per scale"),
    _multiscale("CMSEn", 1, "The same, with each scale's entropy averaged over its offsets"),
    _multiscale("RCMSEn", 2, "The same, with the matches summed over the offsets"),
]
