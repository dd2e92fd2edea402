"""What changes inside a subject besides the label: time, and some confounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ._codes import centred, count, residuals, sums
from ._confounds import encoded
from ._time import Time

DRIFT = "a steady drift in time"
LEAST_SHARE = 0.1  # of the label's variance, that must be left once a covariate is allowed for
_LEAST_WITNESSES = 5


@dataclass(frozen=True, eq=False)
class Covariates:
    values: np.ndarray  # a row per row, centred
    names: tuple[str, ...]  # of those that can be told from the label, and are in `values`
    inseparable: tuple[str, ...]  # of those that cannot


def covariates_of(
    labels: np.ndarray, owners: np.ndarray, clusters: np.ndarray, time: Time, confounds: pd.DataFrame
) -> Covariates:
    """`labels` has a row per row. They and the covariates are compared inside each of the `owners`."""
    labels = centred(labels, owners)
    values = np.empty((len(labels), 0))
    names: list[str] = []
    inseparable: list[str] = []

    def allow_for(name: str, columns: np.ndarray | None) -> bool:
        nonlocal values
        if columns is None:
            return False
        columns = centred(columns.reshape(len(labels), -1).astype(float), owners)
        if np.abs(columns).max() < 1e-6:
            return True
        if not is_separable(labels, wider := np.hstack([values, columns]), clusters):
            inseparable.append(name)
            return False
        values = wider
        names.append(name)
        return True

    for name, column in confounds.items():
        allow_for(str(name), encoded(column))
    if time.ranks is None:
        allow_for(DRIFT, time.onsets)
    elif not allow_for(DRIFT, time.clock):
        allow_for(DRIFT, time.ranks)
        allow_for(DRIFT, time.end_to_end)
    return Covariates(values, tuple(dict.fromkeys(names)), tuple(dict.fromkeys(inseparable)))


def is_separable(labels: np.ndarray, covariates: np.ndarray, clusters: np.ndarray) -> bool:
    """Whether enough of the labels is left beside the covariates, and not just in one or two odd subjects."""
    left, whole = (sums((own**2).sum(axis=1), clusters) for own in (residuals(labels, covariates), labels))
    if left.sum() < LEAST_SHARE * whole.sum() or not whole.any():
        return False
    return count(clusters) == 1 or _witnesses(left) >= min(_LEAST_WITNESSES, _witnesses(whole) / 2)


def share_explained(labels: np.ndarray, covariates: np.ndarray) -> float:
    return float(1 - np.sum(residuals(labels, covariates) ** 2) / max(np.sum(labels**2), 1e-300))


def _witnesses(weights: np.ndarray) -> float:
    """Kish's effective number."""
    return float(weights.sum() ** 2 / np.sum(weights**2))
