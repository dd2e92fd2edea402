"""Logistic regression for many arrangements of the labels at once.

Fitting them one by one spends most of its time outside the arithmetic, and is most of a permutation test.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

from ._linear_model import LinearModel, row_weights

_TOLERANCE = 1e-6  # of the mean loss's gradient: a hundredth of scikit-learn's default
_STEPS, _MEMORY = 80, 8


class _Logistic(LinearModel):
    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        values = self.decision_function(X)
        return expit(np.outer(values, [-1, 1])) if values.ndim == 1 else softmax(values, axis=1)


def is_plain_logistic(fitted: Any, X: Any) -> bool:
    """Whether this fit has converged to the optimum of the problem that `refitted` solves."""
    return (
        type(fitted) is LogisticRegression
        and isinstance(X, np.ndarray)
        and X.shape[1] <= 1000
        and fitted.solver == "lbfgs"
        and getattr(fitted, "penalty", "l2") in ("l2", "deprecated")
        and getattr(fitted, "multi_class", "auto") in ("auto", "deprecated")
        and fitted.class_weight in (None, "balanced")
        and bool(fitted.fit_intercept and np.isfinite(fitted.C) and fitted.tol <= 1e-4)
        and fitted.n_iter_.max() < fitted.max_iter
    )


def refitted(fitted: Any, X: np.ndarray, labels: np.ndarray, used: np.ndarray | None = None) -> list[Any]:
    """The model for each row of `labels`, by L-BFGS on all together; None where that did not converge.

    `used` has the same shape, and flags the rows of `X` that each model is fitted on.
    """
    classes, design = fitted.classes_, np.c_[X, np.ones(len(X))]
    used = np.ones(labels.shape, bool) if used is None else used
    has_class = labels[:, None, :] == classes[:, None]  # by arrangement, class and row
    is_whole = (has_class & used[:, None, :]).any(axis=2).all(axis=1)
    sizes = np.maximum(used.sum(axis=1), 1)[:, None, None]
    weights = row_weights(has_class, used, balanced=bool(fitted.class_weight))[:, None, :] / sizes
    penalty = np.r_[np.ones(X.shape[1]), 0] / (fitted.C * sizes)
    # Two classes take one set of coefficients, and more take one each.
    truth, curvature = (has_class[:, 1:], 1 / 4) if len(classes) == 2 else (has_class, 1 / len(classes))
    shape = len(labels), truth.shape[1], design.shape[1]
    signs = 2.0 * truth - 1

    def gradient(coefs: np.ndarray) -> np.ndarray:
        values = (coefs.reshape(-1, shape[2]) @ design.T).reshape(truth.shape)
        errors = np.tanh(values / 2) if len(classes) == 2 else 2 * softmax(values, axis=1) - 1  # 2 probability - 1
        errors -= signs
        errors *= weights
        return (errors.reshape(-1, len(X)) @ design).reshape(shape) / 2 + penalty * coefs

    hessian = design.T @ design * curvature / len(X) + np.diag(penalty.mean(axis=0)[0] + 1e-12)
    coefs, converged = _minimised(gradient, hessian, shape, is_whole)
    models = [_Logistic(classes, own[0] if len(own) == 1 else own.T) for own in coefs]
    return [model if done else None for model, done in zip(models, converged, strict=True)]


def _minimised(
    gradient: Callable[[np.ndarray], np.ndarray], hessian: np.ndarray, shape: tuple[int, ...], wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each problem's coefficients, and whether they converged. In the coordinates used, the first step is Newton's."""
    inverse = solve_triangular(np.linalg.cholesky(hessian), np.eye(len(hessian)), lower=True)

    def times(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        return (values.reshape(-1, len(matrix)) @ matrix).reshape(shape[0], -1)

    coefs = np.zeros(shape)
    slope, history = gradient(coefs), []  # type: ignore[var-annotated]
    for _ in range(_STEPS):
        going = wanted & ~(np.abs(slope).max(axis=(1, 2)) < _TOLERANCE)
        if not going.any():
            break
        step = -_direction(times(slope, inverse.T), history[-_MEMORY:]) * going[:, None]
        coefs += times(step, inverse).reshape(shape)
        before, slope = slope, gradient(coefs)
        change = times(slope - before, inverse.T)
        curvature = _dots(step, change)
        history.append((step, change, 1 / np.where(curvature > 1e-200, curvature, np.inf)))
    return coefs, wanted & (np.abs(slope).max(axis=(1, 2)) < _TOLERANCE)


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
