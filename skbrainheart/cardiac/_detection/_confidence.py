"""How surely each interval is a true one, from its signal and its neighbours.

Two things must hold, and the less likely one gives the log odds. The *stretch* must be so clear that errors are rare
in it: dropping single intervals from a poor one would drop its true ectopic beats too, and bias what is left. And the
*interval* must have two good beats and nothing between them. Other channels and movement add their evidence later.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ..._measures._rhythm import Rhythm, rhythm_of, rolling_median

Grades = dict[str, np.ndarray]  # higher is better; one value for each beat or for each interval
_STEEPNESS = 2.0  # takes a clear signal's confidence near 1


class Weights(NamedTuple):
    """Two logistic models. A term is "base", a grade, or a grade's "mean" or "median" around the interval."""

    stretch: Mapping[str, float]
    interval: Mapping[str, float]
    dropouts: float  # the odds that beats leave no trace in this kind of signal


class Candidates(NamedTuple):
    """A detector's beats, with one value of each field for each beat and the interval after it."""

    positions: np.ndarray  # in samples, increasing
    present: np.ndarray  # whether its surroundings hold a heartbeat
    log_odds: np.ndarray  # that both beats are real and well placed
    missed: np.ndarray  # the odds that beats lie between them
    steady: np.ndarray  # whether it keeps time like a clock
    machine: np.ndarray  # whether that clock is no heart

    @classmethod
    def none(cls) -> "Candidates":
        return cls(*(np.empty(0, kind) for kind in (float, bool, float, float, bool, bool)))

    @property
    def confidence(self) -> np.ndarray:
        """Of each interval."""
        possible = self.present & ~self.machine
        return (expit(_STEEPNESS * self.log_odds) / (1 + self.missed))[:-1] * (possible[1:] & possible[:-1])

    @property
    def trusted(self) -> np.ndarray:
        """Each interval's length in samples, weighted by its confidence."""
        return np.diff(self.positions) * self.confidence


def closeness(correlation: ArrayLike) -> np.ndarray:
    """A correlation as a grade: from 0.9 to 0.97 is as large a step as from 0.55 to 0.8."""
    return -np.log(1.02 - np.clip(correlation, 0, 1))


def with_rhythm(grades: Grades, intervals: np.ndarray, rhythm: Rhythm) -> Grades:
    """The signal's grades, and those that the neighbouring intervals give."""
    return {**grades, "base": np.ones(len(intervals)), "rhythm": rhythm.fit.clip(-3, 3), "unsplit": -rhythm.split}


def term(name: str, grades: Grades) -> np.ndarray:
    """One value for each interval, which is as good as its worse beat."""
    grade, _, around = name.partition(" ")
    values = grades[grade]
    if around == "median":
        values = rolling_median(values, 21)
    elif around == "mean":  # on its better side, so that a burst of noise does not spoil its clear surroundings
        values = np.maximum(*(uniform_filter1d(values, 17, origin=side) for side in (-5, 5)))
    return values if len(values) == len(grades["base"]) else np.minimum(values[1:], values[:-1])


def judged(positions: np.ndarray, present: np.ndarray, grades: Grades, weights: Weights) -> Candidates:
    """Judge two or more beats."""
    intervals = np.diff(positions)
    rhythm = rhythm_of(intervals)
    grades = with_rhythm(grades, intervals, rhythm)
    stretch, interval = (sum(weight * term(name, grades) for name, weight in model.items()) for model in weights[:2])
    log_odds, never = np.minimum(stretch, interval), np.zeros(len(positions), bool)
    missed = weights.dropouts * rhythm.missed
    return Candidates(positions, present, np.r_[log_odds, -np.inf], np.r_[missed, 0], never, never)
