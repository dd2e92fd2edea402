"""What the linear models that are refitted for many labels at once have in common."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class LinearModel:
    """It predicts as scikit-learn's do, without the checks that the fit on the true labels has passed."""

    classes_: Any  # None for a regressor
    coefs: np.ndarray  # the intercept last; with over two classes, a column for each

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return X @ self.coefs[:-1] + self.coefs[-1]

    def predict(self, X: np.ndarray) -> np.ndarray:
        values = self.decision_function(X)
        if self.classes_ is None:
            return values
        return self.classes_[(values > 0).astype(int) if values.ndim == 1 else values.argmax(axis=1)]


def row_weights(has_class: np.ndarray, used: np.ndarray, *, balanced: bool) -> np.ndarray:
    """By arrangement and row. They sum to the number of rows used. `has_class` is by arrangement, class and row."""
    if not balanced:
        return used.astype(float)
    members = has_class & used[:, None, :]
    counts = np.maximum(members.sum(axis=2, keepdims=True), 1)
    return (members / counts).sum(axis=1) * used.sum(axis=1, keepdims=True) / has_class.shape[1]
