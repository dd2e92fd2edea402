"""Quicker ways to fit a fold's model again on other labels. They change no result beyond rounding."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from . import _batched_logistic, _batched_ridge
from ._cross_validation import Fit, Fold
from ._shared_distances import KernelMachine, Neighbours, is_plain_kernel_machine, is_plain_neighbours

# From a row of training labels for each arrangement to its model, or to None where the usual fit must do.
Refitter = Callable[..., list[Any]]
_AGREEMENT = 0.05  # of the spread of a model's decision values
_linear_by_fit: WeakKeyDictionary[Fit, dict[int, Refitter]] = WeakKeyDictionary()  # for the test and the interval


def linear_refitters(fit: Fit, y: np.ndarray) -> dict[int, Refitter]:
    """By fold. These also take flags for the training rows that each arrangement uses."""
    if fit not in _linear_by_fit:
        _linear_by_fit[fit] = _by_fold(fit, partial(_linear, y=y))
    return _linear_by_fit[fit]


def refitters(fit: Fit, y: np.ndarray) -> dict[int, Refitter]:
    """By fold, for its own training and held-out rows."""
    return _by_fold(fit, _sharing_distances) | linear_refitters(fit, y)


def solves_at_once(refitter: Refitter) -> bool:
    return not isinstance(refitter, KernelMachine)


def _by_fold(fit: Fit, refitter_of: Callable[[Any, Fold], Refitter | None]) -> dict[int, Refitter]:
    found = map(refitter_of, fit.pooled.models, fit.folds)
    return {number: refitter for number, refitter in enumerate(found) if refitter is not None}


def _linear(model: Any, fold: Fold, y: np.ndarray) -> Refitter | None:
    """Only where it finds the true labels' model too. On unscaled features, scikit-learn stops far from the optimum."""
    X = fold.train_input
    if _batched_logistic.is_plain_logistic(model, X):
        refitter = partial(_where_solvable, _batched_logistic.refitted, model, X)
    elif _batched_ridge.is_plain_ridge(model, X):
        refitter = partial(_where_solvable, _batched_ridge.refitted, model, X)
    else:
        return None
    (found,) = refitter(y[None, fold.train])
    if found is None:
        return None
    ours = found.decision_function(X)
    theirs = (X @ model.coef_.T + model.intercept_).reshape(ours.shape)
    return refitter if np.abs(ours - theirs).mean() <= _AGREEMENT * theirs.std(axis=0).mean() else None


def _where_solvable(refitted: Callable[..., list[Any]], model: Any, X: Any, labels: np.ndarray, *used: Any) -> list:
    try:
        return refitted(model, X, labels, *used)
    except np.linalg.LinAlgError:  # large features that repeat each other
        return [None] * len(labels)


def _sharing_distances(model: Any, fold: Fold) -> Refitter | None:
    if not isinstance(fold.train_input, np.ndarray):
        return None
    if is_plain_neighbours(model):
        return Neighbours(model, fold.test_input)
    if is_plain_kernel_machine(model, fold.train_input):
        return KernelMachine(model, fold.train_input, fold.test_input)
    return None
