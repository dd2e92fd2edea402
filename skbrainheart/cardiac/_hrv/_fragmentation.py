"""Patterns in the direction of change: fragmentation, and symbolic dynamics."""

from typing import NamedTuple

import numpy as np

from ..._data._stretches import stretches_where
from ._series import Measure, Series


class Patterns(NamedTuple):
    triples: np.integer  # of successive valid intervals
    inflections: np.integer
    segments: np.ndarray  # the number of differences in each run of one direction
    alternations: np.ndarray  # the number of turns in each run of 4 or more alternating differences
    alternating_segments: int  # the runs of one direction that have a difference in one of those


def _patterns(s: Series) -> Patterns:
    s.require_variation()
    signs = np.sign(np.round(np.diff(s.gapped), 3))
    turns = signs[1:] * signs[:-1]
    segments = np.diff(np.r_[stretches_where(signs > 0), stretches_where(signs < 0)]).ravel()
    stretches = stretches_where(turns < 0)
    stretches = stretches[stretches[:, 1] - stretches[:, 0] >= 3]
    alternations = stretches[:, 1] - stretches[:, 0]
    # One run can end an alternation and begin the next.
    segment_numbers = np.r_[0, np.cumsum(~(turns > 0))]
    shared = np.sum(segment_numbers[stretches[:-1, 1]] == segment_numbers[stretches[1:, 0]])
    alternating = int((alternations + 1).sum() - shared)
    return Patterns(np.sum(~np.isnan(turns)), np.sum(turns <= 0), segments, alternations, alternating)


def _short(s: Series) -> np.ndarray:
    return s.shared(_patterns).segments < 3


def _pas(s: Series) -> float:
    return (s.shared(_patterns).alternations + 1).sum() / np.float64(len(s.diff))


def _listed_pas(s: Series) -> float:
    found = s.shared(_patterns)
    count = found.alternating_segments if s.options.revision > 1 else (found.alternations + 1).sum()
    return 100 * count / np.float64(len(found.segments))


def _words(s: Series) -> dict[str, float]:
    """Shares of the four kinds of word of three symbols, where a symbol is an interval's quartile."""
    s.require_variation()
    symbols = np.where(s.valid, np.searchsorted([s.percentile(q) for q in (25, 50, 75)], s.rr, "right"), np.nan)
    steps = np.sign(np.diff(symbols))
    whole = ~np.isnan(steps[1:] + steps[:-1])
    first, second = steps[:-1][whole], steps[1:][whole]
    changes, turns = np.abs(first) + np.abs(second), first * second
    kinds = {"0V": changes == 0, "1V": changes == 1, "2LV": turns > 0, "2UV": turns < 0}
    return {name: found.sum() / np.float64(len(found)) for name, found in kinds.items()}


def _symbolic(kind: str, words: str) -> Measure:
    definition = f"Share of the words of three quartile symbols with {words}"
    return Measure(f"Symbolic_EqualProb4_{kind}", "symbolic", "", definition, lambda s: s.shared(_words)[kind], 10, 5)


_G = "fragmentation"
MEASURES = [
    Measure(
        "PIP",
        _G,
        "",
        "Inflection points per interval",
        lambda s: s.shared(_patterns).inflections / (s.shared(_patterns).triples + 2),
        10,
        5,
        m3cia=(
            "Per inner interval, in %",
            lambda s: 100 * s.shared(_patterns).inflections / s.shared(_patterns).triples,
        ),
    ),
    Measure(
        "IALS",
        _G,
        "",
        "1 / mean length of the runs of acceleration or deceleration",
        lambda s: len(s.shared(_patterns).segments) / s.shared(_patterns).segments.sum(),
        10,
        5,
    ),
    Measure(
        "PSS",
        _G,
        "",
        "Share of the changes that lie in runs of under 3",
        lambda s: s.shared(_patterns).segments @ _short(s) / s.shared(_patterns).segments.sum(),
        10,
        5,
        m3cia=("Share of the runs, in %", lambda s: 100 * _short(s).sum() / np.float64(len(_short(s)))),
    ),
    Measure(
        "PAS",
        _G,
        "",
        "Share of the differences in alternations of 4 or more",
        _pas,
        10,
        5,
        m3cia=("Share of the runs that take part in one, in %", _listed_pas),
    ),
    _symbolic("0V", "no change"),
    _symbolic("1V", "one change"),
    _symbolic("2LV", "two like changes"),
    _symbolic("2UV", "two unlike changes"),
]
