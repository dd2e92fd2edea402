"""The shape of the plot of each interval against the one before it."""

from collections.abc import Callable

import numpy as np

from ._series import Measure, Series, sd


def axes(s: Series) -> tuple[float, float]:
    """SD1 and SD2: the spread across the line of identity, and along it."""
    return sd(s.diff) / np.sqrt(2), sd(np.round(s.earlier + s.later, 3)) / np.sqrt(2)


def _of_axes(name: str, unit: str, definition: str, formula: Callable[[float, float], float]) -> Measure:
    return Measure(name, "poincare", unit, definition, lambda s: formula(*s.shared(axes)), intervals=3, pairs=2)


MEASURES = [
    _of_axes("SD1", "ms", "Standard deviation across the line of identity", lambda sd1, sd2: sd1),
    _of_axes("SD2", "ms", "Standard deviation along the line of identity", lambda sd1, sd2: sd2),
    _of_axes("SD1SD2", "", "SD1 / SD2", lambda sd1, sd2: sd1 / sd2),
    _of_axes("S", "ms²", "Area of the ellipse, π SD1 SD2", lambda sd1, sd2: np.pi * sd1 * sd2),
    _of_axes("CSI", "", "Cardiac sympathetic index, SD2 / SD1", lambda sd1, sd2: sd2 / sd1),
    _of_axes("CVI", "", "Cardiac vagal index, log₁₀(16 SD1 SD2)", lambda sd1, sd2: np.log10(16 * sd1 * sd2)),
    _of_axes("CSI_Modified", "ms", "4 SD2² / SD1", lambda sd1, sd2: 4 * sd2**2 / sd1),
]
