"""The shape of the plot of each interval against the one before it."""

from collections.abc import Callable

import numpy as np

from ..._measures._poincare import poincare_axes
from ._series import Measure, Series

Formula = Callable[[float, float], float]


def axes(s: Series) -> tuple[float, float]:
    """SD1 and SD2: the spread across the line of identity, and along it."""
    sd1, sd2 = poincare_axes(s.earlier, s.later)
    if s.options.convention == "m3cia":
        return sd1, np.sqrt(2 * s.sdnn**2 - sd1**2)
    return sd1, sd2


def _of_axes(
    name: str, unit: str, definition: str, formula: Formula, m3cia: tuple[str, Formula] | None = None
) -> Measure:
    other = None if m3cia is None else (m3cia[0], lambda s: m3cia[1](*s.shared(axes)))
    return Measure(name, "poincare", unit, definition, lambda s: formula(*s.shared(axes)), 3, 2, m3cia=other)


MEASURES = [
    _of_axes("SD1", "ms", "Standard deviation across the line of identity", lambda sd1, sd2: sd1),
    _of_axes(
        "SD2",
        "ms",
        "Standard deviation along the line of identity",
        lambda sd1, sd2: sd2,
        ("√(2 SDNN² − SD1²), here and below", lambda sd1, sd2: sd2),
    ),
    _of_axes("SD1SD2", "", "SD1 / SD2", lambda sd1, sd2: sd1 / sd2),
    _of_axes("S", "ms²", "Area of the ellipse, π SD1 SD2", lambda sd1, sd2: np.pi * sd1 * sd2),
    _of_axes("CSI", "", "Cardiac sympathetic index, SD2 / SD1", lambda sd1, sd2: sd2 / sd1),
    _of_axes(
        "CVI",
        "",
        "Cardiac vagal index, log₁₀(16 SD1 SD2)",
        lambda sd1, sd2: np.log10(16 * sd1 * sd2),
        ("log₁₀(SD1 SD2)", lambda sd1, sd2: np.log10(sd1 * sd2)),
    ),
    _of_axes("CSI_Modified", "ms", "4 SD2² / SD1", lambda sd1, sd2: 4 * sd2**2 / sd1),
]
