"""Ridge regression, and its classifier, for many arrangements of the labels at once."""

from numbers import Real
from typing import Any

import numpy as np
from sklearn.linear_model import Ridge, RidgeClassifier

from ..._data._table import group_rows
from ._linear_model import LinearModel, row_weights


def is_plain_ridge(fitted: Any, X: Any) -> bool:
    """Whether this fit is the exact solution of the problem that `refitted` solves."""
    return (
        type(fitted) in (Ridge, RidgeClassifier)
        and isinstance(X, np.ndarray)
        and X.dtype == np.float64
        and fitted.solver in ("auto", "cholesky", "svd")
        and isinstance(fitted.alpha, Real)
        and getattr(fitted, "class_weight", None) in (None, "balanced")
        and bool(float(fitted.alpha) > 0 and fitted.fit_intercept and not fitted.positive)
    )


def refitted(fitted: Any, X: np.ndarray, labels: np.ndarray, used: np.ndarray | None = None) -> list[Any]:
    """The model for each row of `labels`; None where that lacks a class. `used` flags the rows that each is fitted on.

    Arrangements that weigh the rows alike, as all do without class weights, share one factorisation.
    """
    classes = getattr(fitted, "classes_", None)
    used = np.ones(labels.shape, bool) if used is None else used
    if classes is None:
        targets, weights, is_whole = labels[:, None, :].astype(float), used.astype(float), used.any(axis=1)
    else:
        has_class = labels[:, None, :] == classes[:, None]
        targets = 2.0 * (has_class[:, 1:] if len(classes) == 2 else has_class) - 1
        weights = row_weights(has_class, used, balanced=bool(fitted.class_weight))
        is_whole = (has_class & used[:, None, :]).any(axis=2).all(axis=1)

    models: list[Any] = [None] * len(labels)
    keys = (own.tobytes() if whole else None for own, whole in zip(weights, np.ravel(is_whole), strict=True))
    for alike in group_rows(keys).values():
        columns = targets[alike].reshape(-1, len(X)).T
        coefs = _solved(X, columns, weights[alike[0]], fitted.alpha).reshape(X.shape[1] + 1, len(alike), -1)
        for place, number in enumerate(alike):
            own = coefs[:, place]
            models[number] = LinearModel(classes, own[:, 0] if own.shape[1] == 1 else own)
    return models


def _solved(X: np.ndarray, targets: np.ndarray, weights: np.ndarray, alpha: float) -> np.ndarray:
    """A column of coefficients for each column of targets, with the intercept last."""
    rows = weights > 0
    X, targets, weights = X[rows], targets[rows], weights[rows]
    x_mean, target_mean = (weights @ own / weights.sum() for own in (X, targets))
    root = np.sqrt(weights)[:, None]
    X, targets = root * (X - x_mean), root * (targets - target_mean)
    ridge = alpha * np.eye(min(X.shape))
    if X.shape[1] <= len(X):
        coefs = np.linalg.solve(X.T @ X + ridge, X.T @ targets)
    else:
        coefs = X.T @ np.linalg.solve(X @ X.T + ridge, targets)
    return np.vstack([coefs, target_mean - x_mean @ coefs])
