"""Evaluation with held-out subjects, permutation tests, and an audit for leakage."""

from ._audit import audit
from ._evaluate import evaluate
from ._finding import Finding
from ._permutation import PermutationResult, permutation_test
from ._result import Evaluation

__all__ = ["Evaluation", "Finding", "PermutationResult", "audit", "evaluate", "permutation_test"]
