"""Multivariate artifacts in features, and how much they move a model's predictions."""

from ._artifact_effects import robustness_test
from ._mcd import MCDArtifactDetector, MCDArtifactInjector

__all__ = ["MCDArtifactDetector", "MCDArtifactInjector", "robustness_test"]
