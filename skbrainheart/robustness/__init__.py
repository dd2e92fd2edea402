"""Multivariate artifacts in features, and how much they move a model's predictions."""

from ._mcd import MCDArtifactDetector, MCDArtifactInjector
from ._test import robustness_test

__all__ = ["MCDArtifactDetector", "MCDArtifactInjector", "robustness_test"]
