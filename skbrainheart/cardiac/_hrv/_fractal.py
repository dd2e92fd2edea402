"""Fractal dimensions, and Lempel-Ziv complexity."""

import numpy as np

from ..._kernels import fractal as kernels
from ..._kernels import frozen
from ._entropy import over_blocks
from ._series import Measure, Series, slope


def _correlation_dimension(series: np.ndarray, tolerance: float) -> float:
    whole = ~np.isnan(series[1:] + series[:-1])
    x, y = series[:-1][whole], series[1:][whole]
    widest = kernels.widest_distance(x, y)
    radii = np.geomspace(1 + 0.025 * widest, 1 + 0.5 * widest, 64) / 2  # in ms, as in NeuroKit
    counts = kernels.pairs_within(x, y, radii)
    return slope(np.log(radii[counts > 0]), np.log(counts[counts > 0])) if np.count_nonzero(counts) > 1 else np.nan


def _higuchi(s: Series) -> float:
    s.require_variation()
    return -slope(np.log(np.arange(1, 11)), np.log(kernels.higuchi_lengths(frozen(s.gapped), 10)))


def _katz(s: Series) -> float:
    s.require_variation()
    ratio = np.abs(s.nn - s.nn[0]).max() / np.abs(s.diff).mean()
    return np.log(len(s.diff)) / np.log(ratio) if 1 + 1e-9 < ratio < np.inf else np.nan


def _lempel_ziv(series: np.ndarray, tolerance: float) -> float:
    valid = series[~np.isnan(series)]
    return kernels.phrase_count((valid > valid.mean()).view(np.uint8)) * np.log2(len(valid)) / len(valid)


_G = "fractal"
MEASURES = [
    Measure(
        "CD",
        _G,
        "",
        "Correlation dimension of the Poincaré plot",
        lambda s: over_blocks(s, _correlation_dimension),
        30,
        20,
    ),
    Measure("HFD", _G, "", "Higuchi's dimension, lags 1 to 10", _higuchi, 21),
    Measure("KFD", _G, "", "Katz's dimension", _katz, 10, 5),
    Measure(
        "LZC",
        _G,
        "",
        "Lempel-Ziv phrases of the series split at its mean, × log₂ n / n",
        lambda s: over_blocks(s, _lempel_ziv),
        20,
    ),
]
