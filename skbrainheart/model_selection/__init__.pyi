from ._action_splits import leave_one_action_out
from ._audit._audit import Finding, audit
from ._compare import Comparison, compare, compare_single_features
from ._component_curve import component_curve
from ._design._summary import DesignSummary
from ._evaluation._evaluate import evaluate
from ._evaluation._permutation import permutation_test
from ._evaluation._result import Evaluation
from ._evaluation._tests import PermutationResult
from ._learning_curve import subject_learning_curve
from ._within_person import within_person_test

__all__ = [
    "Comparison",
    "DesignSummary",
    "Evaluation",
    "Finding",
    "PermutationResult",
    "audit",
    "compare",
    "compare_single_features",
    "component_curve",
    "evaluate",
    "leave_one_action_out",
    "permutation_test",
    "subject_learning_curve",
    "within_person_test",
]
