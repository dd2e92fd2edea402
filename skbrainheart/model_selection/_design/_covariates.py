"""What the label may go with: time and the confounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._study._inputs import Study
from ._codes import centred, count, is_constant, means, residuals, sums
from ._confounds import encoded
from ._time import NEARLY_ALL, Time, share_in_one_order

DRIFT = "a steady drift in time"
_LEAST_SHARE, _LEAST_OF_RATINGS = 0.1, 0.001
_LEAST_WITNESSES = 5


@dataclass(frozen=True, eq=False)
class Covariates:
    values: np.ndarray  # a row per row, centred
    names: tuple[str, ...]  # of those that can be told from the label, and are in `values`
    inseparable: tuple[str, ...]  # of those that cannot


def least_share(study: Study, time: Time) -> float:
    """Of the label's variance, that must be left once a covariate is allowed for.

    What a drift leaves of people's own ratings is theirs, however little. What it leaves of a schedule that all
    followed can be mere jitter in their clocks.
    """
    return _LEAST_OF_RATINGS if are_own_ratings(study, time) else _LEAST_SHARE


def are_own_ratings(study: Study, time: Time) -> bool:
    """Whether the label is a number that varies within people, and no schedule that all followed."""
    is_rating = study.classes is None and not is_constant(study.y, study.subjects).all()
    return is_rating and share_in_one_order(study.y, study.subjects, time) < NEARLY_ALL


def covariates_of(
    labels: np.ndarray,
    subjects: np.ndarray,
    owners: np.ndarray,
    clusters: np.ndarray,
    time: Time | None,
    confounds: pd.DataFrame,
    *,
    least: float,
    can_fold: bool = False,
) -> Covariates:
    """`labels` has a row per row. They and the covariates are compared inside each of the `owners`.

    A model that `can_fold` a drift, as a tree does, tells the middle of a session from its ends.
    """
    labels = centred(labels, owners)
    values = np.empty((len(labels), 0))
    names: list[str] = []
    inseparable: list[str] = []

    def allow_for(name: str, columns: np.ndarray | None) -> bool:
        nonlocal values
        if columns is None:
            return False
        columns = centred(columns.reshape(len(labels), -1).astype(float), owners)
        columns = columns[:, np.abs(columns).max(axis=0) > 1e-6]
        if not columns.shape[1]:
            return True
        if not is_separable(labels, wider := np.hstack([values, columns]), clusters, least):
            inseparable.append(name)
            return False
        values = wider
        names.append(name)
        return True

    def allow_for_drift(times: np.ndarray | None) -> bool:
        is_allowed_for = allow_for(DRIFT, times)
        if can_fold and is_allowed_for and times is not None:
            allow_for(DRIFT, centred(times.astype(float), owners) ** 2)
        return is_allowed_for

    for name, column in confounds.items():
        own = encoded(column)
        # Where people are compared with each other, their usual level can matter apart from that of the moment.
        allow_for(str(name), np.hstack([own, means(own, subjects)[subjects]]))
    if time is not None and time.ranks is None:
        allow_for_drift(time.onsets)
    elif time is not None and not allow_for_drift(time.clock):
        if allow_for_drift(time.ranks):
            allow_for(DRIFT, time.dates)
        allow_for_drift(time.end_to_end)
    return Covariates(values, tuple(dict.fromkeys(names)), tuple(dict.fromkeys(inseparable)))


def is_separable(labels: np.ndarray, covariates: np.ndarray, clusters: np.ndarray, least: float = _LEAST_SHARE) -> bool:
    """Whether enough of the labels is left beside the covariates, and not just in one or two odd subjects."""
    left, whole = (sums((own**2).sum(axis=1), clusters) for own in (residuals(labels, covariates), labels))
    if left.sum() < least * whole.sum() or not whole.any():
        return False
    if least == _LEAST_OF_RATINGS or count(clusters) == 1:  # of ratings, everybody has some left
        return True
    return _witnesses(left) >= min(_LEAST_WITNESSES, _witnesses(whole) / 2)


def share_explained(labels: np.ndarray, covariates: np.ndarray) -> float:
    return float(1 - np.sum(residuals(labels, covariates) ** 2) / max(np.sum(labels**2), 1e-300))


def _witnesses(weights: np.ndarray) -> float:
    """Kish's effective number."""
    return float(weights.sum() ** 2 / np.sum(weights**2))
