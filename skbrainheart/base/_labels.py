"""Any labels for a classifier that takes only 0, 1, 2 and so on."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from .._runtime._sklearn import library_of


class NumberedLabels(ClassifierMixin, BaseEstimator):
    """Numbers the classes for `estimator`, such as XGBoost's, and gives their names back."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, numbers = np.unique(y, return_inverse=True)
        self.estimator_ = clone(self.estimator).fit(X, numbers)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.classes_[np.asarray(self.estimator_.predict(X), int)]

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.estimator_.predict_proba(X)


def for_any_labels(classifier: Any) -> Any:
    return NumberedLabels(classifier) if library_of(type(classifier)) == "xgboost" else classifier
