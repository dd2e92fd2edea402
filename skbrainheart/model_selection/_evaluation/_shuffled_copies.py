"""Copies of a fold's held-out rows with some features shuffled, without repeating what a shuffle cannot change."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge, RidgeClassifier

from ._fold_features import FoldFeatures, past_columnwise_steps
from ._linear_model import LinearModel

_LINEAR = (LinearRegression, LogisticRegression, Ridge, RidgeClassifier)
Shuffles = Sequence[tuple[np.ndarray, np.ndarray]]  # for each copy, its columns and the new order of their rows


class Copies:
    """`model` takes what `stacked` gives, which has `width` columns."""

    def __init__(self, fold: FoldFeatures) -> None:
        self.values, self.model, self.width = fold.values, fold.model, fold.values.shape[1]

    def stacked(self, shuffles: Shuffles) -> np.ndarray:
        copies = np.tile(self.values, (len(shuffles), 1, 1))
        for copy, (columns, order) in zip(copies, shuffles, strict=True):
            copy[:, columns] = self.values[:, columns][order]
        return copies.reshape(-1, self.width)


class _LinearCopies(Copies):
    """A linear model needs only the weighted sums, and a shuffle moves just its own columns' part of them."""

    def __init__(self, fold: FoldFeatures, linear: Any) -> None:
        self.values, self.weights = fold.values, np.atleast_2d(linear.coef_).T
        self.sums, self.width = self.values @ self.weights, self.weights.shape[1]
        unchanged = np.vstack([np.eye(self.width), np.broadcast_to(linear.intercept_, self.width)])
        self.model = LinearModel(getattr(linear, "classes_", None), unchanged[:, 0] if self.width == 1 else unchanged)

    def stacked(self, shuffles: Shuffles) -> np.ndarray:
        copies = np.tile(self.sums, (len(shuffles), 1, 1))
        for copy, (columns, order) in zip(copies, shuffles, strict=True):
            part = self.values[:, columns] @ self.weights[columns]
            copy += part[order] - part
        return copies.reshape(-1, self.width)


def copies_of(fold: FoldFeatures, *, only_predicts: bool) -> Copies:
    """A metric that ranks the rows gets the model's own sums, since another rounding would break their ties."""
    fold, last = past_columnwise_steps(fold)
    return _LinearCopies(fold, last) if only_predicts and type(last) in _LINEAR else Copies(fold)
