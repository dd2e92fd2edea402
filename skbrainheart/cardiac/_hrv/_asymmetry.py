"""How decelerations (a longer next interval) differ from accelerations in the Poincaré plot."""

from collections.abc import Callable

import numpy as np

from ._series import Measure, Series


def _deceleration_share(s: Series, weights: np.ndarray) -> float:
    return weights[s.diff > 0].sum() / weights[s.diff != 0].sum()


def _angles(s: Series) -> np.ndarray:
    return np.abs(np.arctan2(s.later, s.earlier) - np.pi / 4)


def _area_share(s: Series) -> float:
    return _deceleration_share(s, s.shared(_angles) * (s.earlier**2 + s.later**2))


def _variances(s: Series) -> dict[str, np.ndarray]:
    """Each of the three variances split between decelerations and accelerations. Ties give half to both."""
    sums = s.earlier + s.later
    along = sums - sums[0] - (sums - sums[0]).mean()
    slower = (1 + np.sign(s.diff)) / 2
    sides = np.array([slower, 1 - slower]) / (2 * (len(sums) - 1))
    short, long = sides @ s.diff**2, sides @ along**2
    return {"1": short, "2": long, "": (short + long) / 2}


def _parts(term: str, words: str, side: int) -> list[Measure]:
    letter, kind = (("d", "decelerations"), ("a", "accelerations"))[side]

    def share(s: Series) -> float:
        return s.shared(_variances)[term][side] / s.shared(_variances)[term].sum()

    deviation = f"SD{term or 'NN'}{letter}"
    return [
        _measure(
            f"C{term}{letter}",
            "",
            f"Share of the {words} variance from {kind}",
            share,
            ("Its square root", lambda s: np.sqrt(share(s))),
        ),
        _measure(
            deviation,
            "ms",
            f"Root of the {words} variance from {kind}",
            lambda s: np.sqrt(s.shared(_variances)[term][side]),
        ),
    ]


def _listed_gi(s: Series) -> float:
    return 4 * s.earlier @ s.later / (s.nn[0] ** 2 + s.nn[-1] ** 2 + 2 * s.earlier @ s.earlier)


def _autocorrelation(s: Series) -> float:
    s.require_variation()
    return (s.earlier - s.mean) @ (s.later - s.mean) / np.sum((s.earlier - s.mean) ** 2)


def _measure(
    name: str, unit: str, definition: str, compute: Callable[[Series], float], m3cia: tuple | None = None
) -> Measure:
    return Measure(name, "asymmetry", unit, definition, compute, 4, 3, m3cia=m3cia)


MEASURES = [
    _measure(
        "GI",
        "%",
        "Guzik's index: decelerations' share of the distances from the line of identity",
        lambda s: 100 * _deceleration_share(s, np.abs(s.diff)),
        ("4 Σ RRᵢ RRᵢ₊₁ / (RR₁² + RRₙ² + 2 Σ RRᵢ²), no unit", _listed_gi),
    ),
    _measure(
        "SI",
        "%",
        "Slope index: their share of the angles from it",
        lambda s: 100 * _deceleration_share(s, s.shared(_angles)),
        ("Autocorrelation at lag 1, no unit", _autocorrelation),
    ),
    _measure(
        "AI",
        "%",
        "Area index: their share of the sectors' areas",
        lambda s: 100 * _area_share(s),
        ("(above − below) / (above + below), no unit", lambda s: 2 * _area_share(s) - 1),
    ),
    _measure(
        "PI",
        "%",
        "Porta's index: accelerations' share of all changes",
        lambda s: 100 * np.sum(s.diff < 0) / np.sum(s.diff != 0),
        ("Decelerations / accelerations, no unit", lambda s: np.sum(s.diff > 0) / np.sum(s.diff < 0)),
    ),
    *(
        measure
        for term, words in (("1", "short-term"), ("2", "long-term"), ("", "total"))
        for side in (0, 1)
        for measure in _parts(term, words, side)
    ),
]
