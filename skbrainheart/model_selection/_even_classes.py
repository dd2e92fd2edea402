"""Classifiers that learn nothing from how common each class is among their training rows.

A held-out block of time that is rich in one class leaves the training rows poor in it. A model that follows the
classes' shares then scores below chance. Permuted blocks are less evenly spread than a protocol's alternating ones,
so the null would be too low, and noise would pass for an effect.
"""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone, is_classifier
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._runtime._problems import warn
from .._runtime._sklearn import published_by, take_rows
from ..base._inner_splits import splitting_parts
from ..base._labels import for_any_labels


def with_even_classes(model: Any) -> Any:
    """A copy that weighs the classes equally, or else is fitted on equally many rows of each."""
    if isinstance(model, Pipeline):
        *front, (name, last) = model.steps
        return clone(model).set_params(steps=[*clone(front, safe=False), (name, with_even_classes(last))])
    if not isinstance(model, BaseEstimator) or not is_classifier(model):
        return model
    splits_inside = bool(splitting_parts(model))  # its own folds are made for all the training rows
    weights = [name for name in model.get_params() if name.rpartition("__")[2] == "class_weight"]
    if weights and (splits_inside or published_by(type(model), "sklearn.linear_model", "sklearn.svm")):
        return clone(model).set_params(**dict.fromkeys(weights, "balanced"))
    if splits_inside:
        warn(
            f"{type(model).__name__} makes folds of its own and has no class_weight, so its classes cannot be "
            "balanced, and p may be too small. Give a model with fixed settings."
        )
        return model
    return _Undersampled(model)


def _inner_has(method: str) -> Callable[[Any], bool]:
    return lambda self: hasattr(getattr(self, "estimator_", self.estimator), method)


class _Undersampled(ClassifierMixin, BaseEstimator):
    """Fits `estimator` on evenly spaced rows, as many of each class as the rarest has."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any) -> Self:
        labels = np.asarray(y)
        self.classes_, counts = np.unique(labels, return_counts=True)
        chosen = [
            np.flatnonzero(labels == label)[np.arange(counts.min()) * count // counts.min()]
            for label, count in zip(self.classes_, counts, strict=True)
        ]
        rows = np.sort(np.concatenate(chosen))
        self.estimator_ = for_any_labels(clone(self.estimator)).fit(take_rows(X, rows), labels[rows])
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.estimator_.predict(X)

    @available_if(_inner_has("predict_proba"))
    def predict_proba(self, X: Any) -> np.ndarray:
        return self.estimator_.predict_proba(X)

    @available_if(_inner_has("decision_function"))
    def decision_function(self, X: Any) -> np.ndarray:
        return self.estimator_.decision_function(X)
