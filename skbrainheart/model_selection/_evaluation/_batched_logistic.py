"""Logistic regression for many arrangements of the labels at once.

Fitting them one by one spends most of its time outside the arithmetic, and is most of a permutation test.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

from ._linear_model import LinearModel, row_weights

_TOLERANCE = 1e-6  # of the mean loss's gradient: a hundredth of scikit-learn's default
_ROUGH = 1e-6  # the gradient down to which single precision finds the way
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
    hessian = design.T @ design * curvature / len(X) + np.diag(penalty.mean(axis=0)[0] + 1e-12)
    root = np.linalg.cholesky(hessian)
    inverse = solve_triangular(root, np.eye(len(root)), lower=True)
    shrink = inverse[:, :-1] @ inverse[:, :-1].T / fitted.C
    exact = _Problems(design @ inverse.T, shrink, 2.0 * truth - 1, weights / 2, 1 / sizes)

    found, converged = _minimised(exact, root, is_whole)
    coefs = (found.reshape(-1, len(root)) @ inverse).reshape(len(labels), -1, len(root))
    models = [_Logistic(classes, own[0] if len(own) == 1 else own.T) for own in coefs]
    return [model if done else None for model, done in zip(models, converged, strict=True)]


class _Problems(NamedTuple):
    """In coordinates where the Hessian starts as the identity: the first step is Newton's, and all sizes are alike."""

    design: np.ndarray
    shrink: np.ndarray  # the penalty's Hessian, times the number of rows
    signs: np.ndarray  # by arrangement, class and row: 1 or -1
    weights: np.ndarray
    shares: np.ndarray  # of one row in each arrangement's mean

    def gradient(self, flat: np.ndarray) -> np.ndarray:
        """Each arrangement's coefficients are one row, and so is its gradient."""
        coefs = flat.reshape(-1, len(self.shrink)).astype(self.design.dtype)
        if self.signs.shape[1] == 1:
            errors = (coefs / 2 @ self.design.T).reshape(self.signs.shape)
            np.tanh(errors, out=errors)  # twice the probability, less 1
        else:
            errors = 2 * softmax((coefs @ self.design.T).reshape(self.signs.shape), axis=1) - 1
        errors -= self.signs
        errors *= self.weights
        of_penalty = (coefs @ self.shrink).reshape(flat.shape) * self.shares[:, 0]
        return (errors.reshape(len(coefs), -1) @ self.design).reshape(flat.shape) + of_penalty


def _minimised(exact: _Problems, root: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each problem's coefficients, and whether they converged. Far from that, single precision is enough."""
    problems = _Problems(*(own.astype(np.float32) for own in exact))
    coefs = np.zeros((len(wanted), exact.signs.shape[1] * len(root)))
    slope, history = problems.gradient(coefs).astype(float), []  # type: ignore[var-annotated]
    going = wanted
    for number in range(_STEPS):
        if problems is not exact and (np.abs(slope[wanted]).max(initial=0) < _ROUGH or number == _STEPS // 2):
            problems = exact
            slope = exact.gradient(coefs)
        if problems is exact:
            steepest = np.abs(slope.reshape(-1, len(root)) @ root.T).reshape(len(wanted), -1).max(axis=1)
            going = wanted & ~(steepest < _TOLERANCE)
            if not going.any():
                break
        step = -_direction(slope, history[-_MEMORY:]) * going[:, None]
        coefs += step
        before, slope = slope, problems.gradient(coefs).astype(float, copy=False)
        curvature = _dots(step, slope - before)
        history.append((step, slope - before, 1 / np.where(curvature > 1e-200, curvature, np.inf)))
    return coefs, wanted & ~going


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
