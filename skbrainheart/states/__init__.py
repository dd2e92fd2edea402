"""Recurring states of many features, and the complexity of their sequence."""

from ._complexity import SequenceComplexity
from ._consensus import ConsensusKMeans, compare_state_counts
from ._sequence import StateSequence
from ._symbols import effort_to_compress, lempel_ziv

__all__ = [
    "ConsensusKMeans",
    "SequenceComplexity",
    "StateSequence",
    "compare_state_counts",
    "effort_to_compress",
    "lempel_ziv",
]
