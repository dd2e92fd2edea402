"""Logistic regression for many arrangements of the labels at once.

Fitting them one by one spends most of its time outside the arithmetic, and is most of a permutation test.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

_TOLERANCE = 1e-6  # of the mean loss's gradient: a hundredth of scikit-learn's default
_STEPS, _MEMORY = 80, 8


class _Refitted(NamedTuple):
    """It predicts as scikit-learn's does, without the checks that the fit on the true labels has passed."""

    classes_: np.ndarray
    coefs: np.ndarray  # the intercept last

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return X @ self.coefs[:-1] + self.coefs[-1]

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return expit(np.outer(self.decision_function(X), [-1, 1]))


def is_plain_logistic(fitted: Any, X: Any) -> bool:
    """Whether this fit has converged to the optimum of the problem that `refitted` solves."""
    return (
        type(fitted) is LogisticRegression
        and isinstance(X, np.ndarray)
        and X.shape[1] <= 1000
        and len(fitted.classes_) == 2
        and fitted.solver == "lbfgs"
        and getattr(fitted, "penalty", "l2") in ("l2", "deprecated")
        and getattr(fitted, "multi_class", "auto") != "multinomial"
        and fitted.class_weight in (None, "balanced")
        and bool(fitted.fit_intercept and np.isfinite(fitted.C) and fitted.tol <= 1e-4)
        and fitted.n_iter_.max() < fitted.max_iter
    )


def plain_logistics(models: Sequence[Any], inputs: Sequence[Any]) -> dict[int, Any]:
    """By fold, the models that `refitted` can take."""
    pairs = enumerate(zip(models, inputs, strict=True))
    return {number: model for number, (model, X) in pairs if is_plain_logistic(model, X)}


def refitted(fitted: Any, X: np.ndarray, labels: np.ndarray, used: np.ndarray | None = None) -> list[Any]:
    """The model for each row of `labels`, by L-BFGS on all together; None where that did not converge.

    `used` has the same shape, and flags the rows of `X` that each model is fitted on.
    """
    truth, design = (labels == fitted.classes_[1]).astype(float), np.c_[X, np.ones(len(X))]
    used = np.ones(truth.shape) if used is None else used
    sizes = np.maximum(used.sum(axis=1, keepdims=True), 1)
    share = np.sum(truth * used, axis=1, keepdims=True) / sizes
    both = (share[:, 0] > 0) & (share[:, 0] < 1)
    weights = used / sizes
    if fitted.class_weight:
        weights /= 2 * np.where(truth > 0, share, 1 - share).clip(1e-12)
    penalty = np.r_[np.ones(X.shape[1]), 0] / (fitted.C * sizes)
    # In these coordinates the first step is Newton's.
    root = np.linalg.cholesky(design.T @ design / (4 * len(X)) + np.diag(penalty.mean(axis=0) + 1e-12))
    inverse = solve_triangular(root, np.eye(len(root)), lower=True)

    signs = 2 * truth - 1

    def gradient(coefs: np.ndarray) -> np.ndarray:
        errors = np.tanh(coefs / 2 @ design.T)  # 2 expit - 1, which NumPy vectorises
        errors -= signs
        errors *= weights
        return errors @ design / 2 + penalty * coefs

    coefs = np.zeros((len(labels), design.shape[1]))
    slope, history = gradient(coefs), []  # type: ignore[var-annotated]
    for _ in range(_STEPS):
        going = both & ~(np.abs(slope).max(axis=1) < _TOLERANCE)
        if not going.any():
            break
        step = -_direction(slope @ inverse.T, history[-_MEMORY:]) * going[:, None]
        coefs += step @ inverse
        before, slope = slope, gradient(coefs)
        change = (slope - before) @ inverse.T
        curvature = _dots(step, change)
        history.append((step, change, 1 / np.where(curvature > 1e-200, curvature, np.inf)))
    converged = both & (np.abs(slope).max(axis=1) < _TOLERANCE)
    return [_Refitted(fitted.classes_, own) if done else None for own, done in zip(coefs, converged, strict=True)]


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)[:, None]


def _direction(slope: np.ndarray, history: list[tuple]) -> np.ndarray:
    """Nocedal's two loops, for each row."""
    shares = []
    for step, change, scale in reversed(history):
        shares.append(scale * _dots(step, slope))
        slope = slope - shares[-1] * change
    if history:
        _, change, scale = history[-1]
        slope = slope / np.maximum(scale * _dots(change, change), 1e-3)
    for (step, change, scale), share in zip(history, reversed(shares), strict=True):
        slope = slope + step * (share - scale * _dots(change, slope))
    return slope
