"""Artifacts measured against the minimum covariance determinant."""

import warnings
from collections.abc import Iterator
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import solve_triangular
from sklearn.base import OneToOneFeatureMixin, OutlierMixin, TransformerMixin
from sklearn.covariance import MinCovDet
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from .._data._table import group_rows
from .._runtime._fingerprint import fingerprint
from .._runtime._sklearn import POSITIVE, Interval, StrOptions, validate_params
from ..base._step import BaseStep


class Ellipsoid(NamedTuple):
    centre: np.ndarray
    root: np.ndarray  # the covariance's Cholesky factor

    def distances(self, values: np.ndarray) -> np.ndarray:
        return np.linalg.norm(solve_triangular(self.root, np.nan_to_num(values - self.centre).T, lower=True), axis=0)


def _ellipsoid(values: np.ndarray, shrinkage: float | None, seed: int) -> Ellipsoid:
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


class _PerSubject(BaseStep):
    _parameter_constraints: ClassVar[dict] = {
        "shrinkage": [Interval(Real, 0, 1, closed="both"), None],
        "by": [str, None],
        "random_state": ["random_state"],
    }
    shrinkage: float | None
    by: str | None
    random_state: Any

    def fit(self, X: Any, y: Any = None) -> Self:
        """Estimate the robust covariance of all rows, and of each subject with over two rows per feature.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)
            A missing value counts as the centre's.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        validate_params(self)
        values = validate_data(self, X, dtype=np.float64, ensure_all_finite="allow-nan", ensure_min_samples=2)
        self.seed_ = int(check_random_state(self.random_state).randint(2**31))
        groups = {None: slice(None)} | {
            key: rows for key, rows in self._groups(X).items() if len(rows) > 2 * values.shape[1]
        }
        self.ellipsoids_ = {key: _ellipsoid(values[rows], self.shrinkage, self.seed_) for key, rows in groups.items()}
        return self

    def _groups(self, X: Any) -> dict[Any, Any]:
        named = isinstance(X, pd.DataFrame) and self.by is not None and self.by in X.index.names
        return group_rows(X.index.get_level_values(self.by).tolist()) if named else {}

    def _parts(self, X: Any) -> tuple[np.ndarray, Iterator[tuple[Any, Ellipsoid]]]:
        check_is_fitted(self)
        values = validate_data(
            self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan", copy=True, order="C"
        )
        groups = self._groups(X) or {None: np.arange(len(values))}
        return values, ((rows, self.ellipsoids_.get(key, self.ellipsoids_[None])) for key, rows in groups.items())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class MCDArtifactDetector(OutlierMixin, _PerSubject):
    """Find rows of features that lie far outside their subject's robust covariance.

    Parameters
    ----------
    n_sigma : float, default=3.0
    threshold : {"chi2", "distance"}, default="chi2"
        ``"chi2"`` flags a Mahalanobis distance as rare as `n_sigma` is in one dimension. ``"distance"``
        flags one over `n_sigma` itself, which in 45 dimensions nearly every row is.
    shrinkage : float, optional
        How far correlations are drawn towards 0. By default features over features plus rows.
    by : str or None, default="subject"
        The index level whose groups get a covariance of their own. Others get that of all rows.
    random_state : int or None, default=None

    Attributes
    ----------
    offset_ : float
        Minus the distance beyond which a row is an artifact.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.robustness import MCDArtifactDetector
    >>> clean = np.random.default_rng(0).normal(size=(200, 3))
    >>> MCDArtifactDetector(random_state=0).fit(clean).predict([[0, 0, 0], [9, 0, 0]])
    array([ 1, -1])
    """

    _parameter_constraints: ClassVar[dict] = {
        **_PerSubject._parameter_constraints,
        "n_sigma": [POSITIVE],
        "threshold": [StrOptions({"chi2", "distance"})],
    }

    def __init__(
        self,
        n_sigma: float = 3.0,
        *,
        threshold: str = "chi2",
        shrinkage: float | None = None,
        by: str | None = "subject",
        random_state: Any = None,
    ) -> None:
        self.n_sigma = n_sigma
        self.threshold = threshold
        self.shrinkage = shrinkage
        self.by = by
        self.random_state = random_state

    @property
    def offset_(self) -> float:
        """Minus the distance beyond which a row is an artifact."""
        rare = stats.chi2.isf(2 * stats.norm.sf(self.n_sigma), self.n_features_in_)
        return -float(np.sqrt(rare) if self.threshold == "chi2" else self.n_sigma)

    def score_samples(self, X: Any) -> np.ndarray:
        """Give minus each row's Mahalanobis distance.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)

        Returns
        -------
        ndarray of shape (n_rows,)
        """
        values, parts = self._parts(X)
        scores = np.empty(len(values))
        for rows, ellipsoid in parts:
            scores[rows] = -ellipsoid.distances(values[rows])
        return scores

    def decision_function(self, X: Any) -> np.ndarray:
        """Give how far inside the threshold each row is.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)

        Returns
        -------
        ndarray of shape (n_rows,)
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> np.ndarray:
        """Give -1 for an artifact, and 1 otherwise.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)

        Returns
        -------
        ndarray of shape (n_rows,)
        """
        return np.where(self.decision_function(X) < 0, -1, 1)


class MCDArtifactInjector(OneToOneFeatureMixin, TransformerMixin, _PerSubject):
    """Add artifacts that follow each subject's robust covariance to rows of features.

    A row's artifact depends only on the seed and on its own values.

    Parameters
    ----------
    low, high : float, default=4.0 and 8.0
        The artifact's Mahalanobis length is uniform between these.
    share : float, default=1.0
        The probability that a row gets one.
    shrinkage, by, random_state
        As in :class:`MCDArtifactDetector`.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.robustness import MCDArtifactInjector
    >>> clean = np.random.default_rng(0).normal(size=(2000, 3))
    >>> lengths = np.linalg.norm(MCDArtifactInjector(random_state=0).fit_transform(clean) - clean, axis=1)
    >>> round(lengths.mean())
    6
    """

    _parameter_constraints: ClassVar[dict] = {
        **_PerSubject._parameter_constraints,
        "low": [POSITIVE],
        "high": [POSITIVE],
        "share": [Interval(Real, 0, 1, closed="both")],
    }

    def __init__(
        self,
        low: float = 4.0,
        high: float = 8.0,
        *,
        share: float = 1.0,
        shrinkage: float | None = None,
        by: str | None = "subject",
        random_state: Any = None,
    ) -> None:
        self.low = low
        self.high = high
        self.share = share
        self.shrinkage = shrinkage
        self.by = by
        self.random_state = random_state

    def transform(self, X: Any) -> np.ndarray:
        """Add the artifacts.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)

        Returns
        -------
        ndarray of shape (n_rows, n_features)
        """
        values, parts = self._parts(X)
        if self.low > self.high:
            raise ValueError(f"low={self.low} is above high={self.high}. Swap them.")
        for rows, ellipsoid in parts:
            for row in rows:
                rng = np.random.default_rng([self.seed_, int(fingerprint(values[row])[:15], 16)])
                direction, length = rng.normal(size=values.shape[1]), rng.uniform(self.low, self.high)
                values[row] += (
                    (rng.random() < self.share) * length / np.linalg.norm(direction) * (ellipsoid.root @ direction)
                )
        return values
