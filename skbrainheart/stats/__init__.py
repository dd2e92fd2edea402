"""Statistical tests for brain-heart studies."""

from .._measures._multiplicity import holm
from ..model_selection._contrast._contrast import contrast
from ..model_selection._contrast._result import Contrast
from ._agreement import bland_altman, icc3, repeated_measures_correlation
from ._friedman import ClusterResult, friedman_cluster_test
from ._one_way import one_way_tests
from ._reliability import Reliability, reliability
from ._robust import bootstrap_m_estimator
from ._sample_size import sample_size
from ._trimmed_anova import trimmed_means_anova

__all__ = [
    "ClusterResult",
    "Contrast",
    "Reliability",
    "bland_altman",
    "bootstrap_m_estimator",
    "contrast",
    "friedman_cluster_test",
    "holm",
    "icc3",
    "one_way_tests",
    "reliability",
    "repeated_measures_correlation",
    "sample_size",
    "trimmed_means_anova",
]
