"""Models whose distances or kernel do not depend on the labels, so that a fold computes them once.

What they return predicts that fold's held-out rows and no others.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.metrics.pairwise import pairwise_kernels

from ..._runtime._sklearn import published_by

_MOST_VALUES = 5_000_000  # in a fold's kernel matrix


def is_plain_neighbours(fitted: Any) -> bool:
    is_known = published_by(type(fitted), "sklearn.neighbors") and type(fitted).__name__.startswith("KNeighbors")
    return is_known and fitted.weights in ("uniform", "distance", None)


def is_plain_kernel_machine(fitted: Any, X: np.ndarray) -> bool:
    is_known = published_by(type(fitted), "sklearn.svm") and type(fitted).__name__ in ("SVC", "SVR")
    return is_known and fitted.kernel in ("rbf", "linear", "poly", "sigmoid") and len(X) ** 2 <= _MOST_VALUES


class Neighbours:
    def __init__(self, fitted: Any, held_out: np.ndarray) -> None:
        distances, self.nearest = fitted.kneighbors(held_out)
        self.classes = getattr(fitted, "classes_", None)
        weights = np.ones(distances.shape)
        if fitted.weights == "distance":  # a row that equals training rows takes only those
            is_equal = distances == 0
            weights = np.where(is_equal.any(axis=1, keepdims=True), is_equal, 1 / np.where(is_equal, 1, distances))
        self.weights = weights

    def __call__(self, labels: np.ndarray) -> list[Any]:
        return [self._model(own[self.nearest]) for own in labels]

    def _model(self, labels: np.ndarray) -> Any:
        totals = self.weights.sum(axis=1)
        if self.classes is None:
            return _Answers(None, (self.weights * labels).sum(axis=1) / totals)
        votes = np.transpose([(self.weights * (labels == name)).sum(axis=1) for name in self.classes])
        return _Answers(self.classes, votes / totals[:, None])


@dataclass(frozen=True, eq=False)
class _Answers:
    classes_: Any
    values: np.ndarray  # the predictions, or each class's share of the votes

    def predict(self, X: Any) -> np.ndarray:
        return self.values if self.classes_ is None else self.classes_[self.values.argmax(axis=1)]

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.values


class KernelMachine:
    def __init__(self, fitted: Any, X: np.ndarray, held_out: np.ndarray) -> None:
        X, held_out = X.astype(float), held_out.astype(float)  # as libsvm does
        variance = X.var()
        by_rule = {"scale": 1 / (X.shape[1] * variance) if variance else 1.0, "auto": 1 / X.shape[1]}
        options = {"gamma": by_rule.get(fitted.gamma, fitted.gamma), "degree": fitted.degree, "coef0": fitted.coef0}
        options |= {"filter_params": True, "n_jobs": 1}  # a cluster's number of workers would change the rounding
        self.train, self.test = (pairwise_kernels(rows, X, metric=fitted.kernel, **options) for rows in (X, held_out))
        self.model = clone(fitted).set_params(kernel="precomputed")

    def __call__(self, labels: np.ndarray) -> list[Any]:
        return [None if np.all(own == own[0]) else self._model(own) for own in labels]

    def _model(self, labels: np.ndarray) -> Any:
        return _OnKernel(clone(self.model).fit(self.train, labels), self.test)


@dataclass(frozen=True, eq=False)
class _OnKernel:
    model: Any
    kernel: np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name not in ("classes_", "predict", "predict_proba", "decision_function"):
            raise AttributeError(name)
        found = getattr(self.model, name)
        return (lambda X: found(self.kernel)) if callable(found) else found
