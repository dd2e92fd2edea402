"""How surely each interval is a true one, from its signal and its neighbours.

Every piece of evidence adds to the log odds: each grade of the signal, how well the interval fits the rhythm, and the
same for the intervals around it. Other channels and movement add theirs later.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ..._measures._rhythm import rhythm_of

Grades = dict[str, np.ndarray]  # higher is better; one value for each beat or for each interval
_AROUND = 15  # intervals


class Weights(NamedTuple):
    """A logistic model, as ``tests/fit_confidence.py`` prints it."""

    base: float
    grades: Mapping[str, tuple[float, float]]  # for the interval's own grade, and for the mean around it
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
        return (expit(self.log_odds) / (1 + self.missed))[:-1] * (possible[1:] & possible[:-1])

    @property
    def trusted(self) -> np.ndarray:
        """Each interval's length in samples, weighted by its confidence."""
        return np.diff(self.positions) * self.confidence


def closeness(correlation: ArrayLike) -> np.ndarray:
    """A correlation as a grade: from 0.9 to 0.97 is as large a step as from 0.55 to 0.8."""
    return -np.log(1.02 - np.clip(correlation, 0, 1))


def evidence(grades: Grades, intervals: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each grade, an interval's own and the mean around it. An interval is as good as its worse beat."""
    own = {
        name: values if len(values) == len(intervals) else np.minimum(values[1:], values[:-1])
        for name, values in {**grades, "rhythm": rhythm_of(intervals).fit.clip(-3, 3)}.items()
    }
    return {name: (values, uniform_filter1d(values, _AROUND, mode="reflect")) for name, values in own.items()}


def judged(positions: np.ndarray, present: np.ndarray, grades: Grades, weights: Weights) -> Candidates:
    """Judge two or more beats."""
    intervals = np.diff(positions)
    log_odds = np.full(len(intervals), weights.base)
    for name, values in evidence(grades, intervals).items():
        log_odds += np.dot(weights.grades[name], values)
    missed, never = weights.dropouts * rhythm_of(intervals).missed, np.zeros(len(positions), bool)
    return Candidates(positions, present, np.r_[log_odds, -np.inf], np.r_[missed, 0], never, never)
