"""A number that varies inside people holds two questions: its ups and downs within each, and their means."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._study._inputs import Study
from ._codes import centred, codes_of, count, firsts, means, members, residuals, sums, within
from ._covariates import DRIFT, Covariates, covariates_of, least_share
from ._schemes import Exchange, Mirror, Rephase, Scheme
from ._time import Time
from ._units import Units

ENOUGH_PEOPLE = 10  # for a test in which each subject has just two arrangements
_OWN_TREND = 6  # ratings, from which a subject gets a trend of their own


@dataclass(frozen=True, eq=False)
class Trend:
    """What is removed from ratings and from predictions alike, before they are compared within people.

    Its arrays have a row per rating.
    """

    subjects: np.ndarray
    own_clock: np.ndarray  # zero for subjects without a trend of their own
    shared: np.ndarray  # covariates with one slope for everybody

    def removed(self, values: np.ndarray) -> np.ndarray:
        return residuals(self._without_own(values), self._without_own(self.shared))

    def only(self, ratings: np.ndarray) -> "Trend":
        return Trend(codes_of(self.subjects[ratings]), self.own_clock[ratings], self.shared[ratings])

    def _without_own(self, values: np.ndarray) -> np.ndarray:
        values, clock = centred(values, self.subjects), centred(self.own_clock, self.subjects)
        spread = sums(clock**2, self.subjects)
        slopes = sums((values.T * clock).T, self.subjects).T / np.where(spread > 0, spread, 1)
        return values - (slopes.T[self.subjects].T * clock).T


@dataclass(frozen=True, eq=False)
class Ratings:
    """The ratings that the rows repeat, as each window of a trial does."""

    of_row: np.ndarray
    trend: Trend
    covariates: Covariates

    def deviations(self, y: np.ndarray) -> np.ndarray:
        """For each rating."""
        found = self.trend.removed(means(y, self.of_row))
        return np.where(np.abs(found) > 1e-12 * np.abs(y).max(), found, 0)

    def levels(self, y: np.ndarray) -> np.ndarray:
        """For each subject."""
        return means(means(y, self.of_row), self.trend.subjects)

    def differ_between_people(self, y: np.ndarray) -> bool:
        """Whether people's means differ by more than the scatter of their own ratings explains."""
        values, subjects = means(y, self.of_row), self.trend.subjects
        n_people = count(subjects)
        between = np.sum((self.levels(y)[subjects] - values.mean()) ** 2) / max(n_people - 1, 1)
        return bool(between > np.sum(centred(values, subjects) ** 2) / max(len(values) - n_people, 1))


def ratings_of(study: Study, units: Units, time: Time) -> Ratings:
    of_row = within(units.of_row, study.subjects)
    first = firsts(of_row)
    subjects, values = study.subjects[first], study.y[first][:, None]

    def by_rating(times: np.ndarray | None) -> np.ndarray | None:
        return None if times is None else means(times.astype(float), of_row)

    clock = by_rating(time.end_to_end if time.clock is None else time.clock)
    ranks = None if time.ranks is None else time.ranks[first]
    coarse = Time(time.pieces[first], by_rating(time.onsets), ranks, by_rating(time.clock), by_rating(time.dates))
    least = least_share(study, time)
    confounds = _by_rating(study.confounds, of_row)
    covariates = covariates_of(values, subjects, subjects, subjects, coarse, confounds, least=least)
    trend = Trend(subjects, np.zeros(len(first)), covariates.values)
    if clock is not None and DRIFT not in covariates.inseparable:
        own = Trend(subjects, clock * (np.bincount(subjects) >= _OWN_TREND)[subjects], covariates.values)
        is_left = np.sum(own.removed(values) ** 2) >= least * np.sum(centred(values, subjects) ** 2)
        trend = own if is_left else trend
    return Ratings(of_row, trend, covariates)


def _by_rating(confounds: pd.DataFrame, of_row: np.ndarray) -> pd.DataFrame:
    ways = {name: "mean" if column.dtype.kind == "f" else "first" for name, column in confounds.items()}
    return confounds.groupby(of_row).agg(ways) if ways else confounds


def within_scheme(study: Study, ratings: Ratings, units: Units, time: Time) -> Scheme:
    """Means and trends stay in place, and only the deviations from them move (Freedman and Lane 1983)."""
    deviations, of_row = ratings.deviations(study.y), ratings.of_row
    offset = study.y - deviations[of_row]
    if study.blocks is None and len(np.unique(ratings.trend.subjects[deviations != 0])) >= ENOUGH_PEOPLE:
        words = "each subject's ratings are mirrored about their own mean and trend, or not"
        return Mirror(words, deviations[of_row], study.subjects, offset)

    in_time = of_row[time.order][np.sort(firsts(of_row[time.order]))]
    strata = within(ratings.trend.subjects, units.strata[units.of_row[firsts(of_row)]])
    series = [in_time[own] for own in members(strata[in_time])]
    if study.blocks is None and _wander(deviations, series):
        words = "each subject's ratings are replaced by others that wander alike"
        return Rephase(words, deviations, of_row, series, offset)
    words = "ratings change places within each subject, about their mean and trend"
    return Exchange(words, deviations, of_row, series, offset=offset)


def _wander(values: np.ndarray, series: list[np.ndarray]) -> bool:
    """Whether successive values resemble each other, which a shuffle would wrongly destroy."""
    parts = [values[own] - values[own].mean() for own in series if len(own) >= _OWN_TREND]
    spread, size = sum(own @ own for own in parts), sum(map(len, parts))
    if not spread:
        return False
    correlation = sum(own[1:] @ own[:-1] for own in parts) / spread
    # Removing a mean and a trend gives independent values a correlation of about -2 / their number.
    return bool(correlation + 2 * len(parts) / size > 1.28 / math.sqrt(size))
