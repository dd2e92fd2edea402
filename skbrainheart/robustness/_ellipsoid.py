"""A robust centre and covariance, and the plain minimum covariance determinant's estimate of them."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import solve_triangular
from sklearn.covariance import MinCovDet

from .._data._table import group_rows


class Ellipsoid(NamedTuple):
    centre: np.ndarray
    root: np.ndarray  # the covariance's Cholesky factor

    def distances(self, values: np.ndarray) -> np.ndarray:
        return np.linalg.norm(solve_triangular(self.root, np.nan_to_num(values - self.centre).T, lower=True), axis=0)

    def completed(self, values: np.ndarray) -> np.ndarray:
        """The rows, with each missing value as the row's others predict it. It then adds nothing to the distance."""
        offsets, covariance = values - self.centre, self.root @ self.root.T
        scale = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(scale, scale)
        for pattern, numbers in group_rows(row.tobytes() for row in np.isnan(values)).items():
            missing, rows = np.frombuffer(pattern, bool), np.array(numbers)
            if missing.any():
                known = ~missing
                slopes = np.linalg.solve(correlation[np.ix_(known, known)], correlation[np.ix_(known, missing)])
                offsets[np.ix_(rows, missing)] = offsets[np.ix_(rows, known)] / scale[known] @ slopes * scale[missing]
        return self.centre + offsets


def tail_of(n_sigma: float) -> float:
    """The share of a normal variable that lies so many deviations from its mean, or more."""
    return 2 * stats.norm.sf(n_sigma)


def chi2_distance(n_sigma: float, n_features: int) -> float:
    """The Mahalanobis distance that is as rare as `n_sigma` is in one dimension."""
    # Beyond this the tail is too small for a float, and the distance grows as `n_sigma` does.
    within = min(n_sigma, 35.0)
    return float(np.sqrt(stats.chi2.isf(tail_of(within), n_features))) + n_sigma - within


def plain_ellipsoid(values: np.ndarray, shrinkage: float | None, seed: int) -> Ellipsoid:
    frame, (n, p) = pd.DataFrame(values), values.shape
    centre, spread = frame.median().fillna(0).to_numpy(), frame.std().fillna(0).to_numpy()
    scale = np.where(spread > 1e-12 * np.abs(centre), spread, 1.0)
    standard = np.nan_to_num((values - centre) / scale)
    # Ratios and products of other features add no direction, and would make the determinant 0.
    _, sizes, axes = np.linalg.svd(standard, full_matrices=False)
    axes, location, covariance = axes[sizes > 1e-6 * sizes[0]], np.zeros(p), standard.T @ standard / n
    if len(axes) and n > 2 * len(axes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                robust = MinCovDet(random_state=seed).fit((standard @ axes.T)[:: n // 5000 + 1])
                location, covariance = robust.location_ @ axes, axes.T @ robust.covariance_ @ axes
            except ValueError:  # over half of the rows are equal
                pass
    share = p / (p + n) if shrinkage is None else shrinkage
    covariance = (1 - share) * covariance + np.diag(share * np.diag(covariance) + 1e-9)
    return Ellipsoid(centre + location * scale, scale[:, None] * np.linalg.cholesky(covariance))
