"""Frequency bands that a user defines."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

BAND_NAMES = ("delta", "theta", "alpha", "beta", "gamma")


def check_bands(bands: Mapping[str, tuple[float, float]]) -> None:
    for name, edges in bands.items():
        pair = np.shape(edges) == (2,) and all(isinstance(edge, Real) for edge in edges)
        if not pair or not 0 <= edges[0] < edges[1] < np.inf:
            raise ValueError(f"The band {name!r} is {edges!r}. Give its lower and upper edge in Hz, as (8, 12).")
