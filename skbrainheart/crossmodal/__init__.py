"""Models that learn from brain and heart together, and predict from one of them."""

from ._classifier import CrossModalClassifier
from ._regressor import CrossModalRegressor

__all__ = ["CrossModalClassifier", "CrossModalRegressor"]
