"""Evaluation with held-out subjects, permutation tests, and an audit for leakage."""

from ._audit import audit
from ._compare import Comparison, compare
from ._evaluate import evaluate
from ._finding import Finding
from ._motor import component_curve, leave_one_action_out
from ._permutation import PermutationResult, permutation_test
from ._result import Evaluation
from ._within import within_person_test

__all__ = [
    "Comparison",
    "Evaluation",
    "Finding",
    "PermutationResult",
    "audit",
    "compare",
    "component_curve",
    "evaluate",
    "leave_one_action_out",
    "permutation_test",
    "within_person_test",
]
