"""Quicker ways to fit a fold's model again on other labels. They change no result beyond rounding."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import _batched_logistic, _batched_ridge
from ._cross_validation import Fit, Fold
from ._shared_distances import KernelMachine, Neighbours, is_plain_kernel_machine, is_plain_neighbours

# From a row of training labels for each arrangement to its model, or to None where the usual fit must do.
Refitter = Callable[..., list[Any]]


def linear_refitters(fit: Fit) -> dict[int, Refitter]:
    """By fold. These also take flags for the training rows that each arrangement uses."""
    return _by_fold(fit, _linear)


def refitters(fit: Fit) -> dict[int, Refitter]:
    """By fold, for its own training and held-out rows."""
    return _by_fold(fit, lambda model, fold: _linear(model, fold) or _sharing_distances(model, fold))


def solves_at_once(refitter: Refitter) -> bool:
    return not isinstance(refitter, KernelMachine)


def _by_fold(fit: Fit, refitter_of: Callable[[Any, Fold], Refitter | None]) -> dict[int, Refitter]:
    found = map(refitter_of, fit.pooled.models, fit.folds)
    return {number: refitter for number, refitter in enumerate(found) if refitter is not None}


def _linear(model: Any, fold: Fold) -> Refitter | None:
    if _batched_logistic.is_plain_logistic(model, fold.train_input):
        return partial(_batched_logistic.refitted, model, fold.train_input)
    if _batched_ridge.is_plain_ridge(model, fold.train_input):
        return partial(_batched_ridge.refitted, model, fold.train_input)
    return None


def _sharing_distances(model: Any, fold: Fold) -> Refitter | None:
    if not isinstance(fold.train_input, np.ndarray):
        return None
    if is_plain_neighbours(model):
        return Neighbours(model, fold.test_input)
    if is_plain_kernel_machine(model, fold.train_input):
        return KernelMachine(model, fold.train_input, fold.test_input)
    return None
