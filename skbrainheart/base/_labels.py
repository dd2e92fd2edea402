"""Any labels for a classifier that takes only 0, 1, 2 and so on."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone, is_classifier

from .._runtime._sklearn import library_of
from ._composition import rewritten


class NumberedLabels(ClassifierMixin, BaseEstimator):
    """Numbers the classes for `estimator`, such as XGBoost's, and gives their names back.

    A search may name the parameters of `estimator` as if they were its own.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, numbers = np.unique(y, return_inverse=True)
        self.estimator_ = clone(self.estimator).fit(X, numbers)
        return self

    def set_params(self, **params: Any) -> Self:
        own = {name if name.startswith("estimator") else f"estimator__{name}": value for name, value in params.items()}
        return super().set_params(**own)

    @property
    def feature_importances_(self) -> np.ndarray:
        """For a selector of features."""
        return self.estimator_.feature_importances_

    def predict(self, X: Any) -> np.ndarray:
        return self.classes_[np.asarray(self.estimator_.predict(X), int)]

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.estimator_.predict_proba(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = library_of(type(self.estimator)) == "xgboost"
        return tags


def for_any_labels(model: Any) -> Any:
    """The model with each of XGBoost's classifiers made to take any labels, wherever it is."""
    return rewritten(model, _numbered)


def _numbered(step: Any) -> Any:
    if isinstance(step, NumberedLabels):
        return step
    return NumberedLabels(step) if library_of(type(step)) == "xgboost" and is_classifier(step) else None
