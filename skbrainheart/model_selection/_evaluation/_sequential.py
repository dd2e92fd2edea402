"""A permutation test that stops once its decision is clear, and its exact p-value.

It looks at the count of null scores that reach the true one after fixed numbers of permutations. Under the null
hypothesis the true score's rank is uniform, so that count grows as in Pólya's urn, and the probability of each way to
stop is known. p is that of stopping with as much evidence or more, where an earlier stop for significance counts as
more (the stage-wise ordering of group sequential trials). It is therefore valid however the looks are chosen.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from .._design._design import ALPHA

LOOKS = (19, 49, 99, 149, 199, 299, 399, 499, 749, 999)
_DOUBT = 0.01  # the chance, at a look that stops, that endless permutations would decide otherwise


class Sequential(NamedTuple):
    """In place of a number of permutations."""

    level: float = ALPHA  # that p must reach: less than ALPHA for one of several tests
    only_if_slow: bool = False  # a model that is refitted for many labels at once then gets a fixed number

    def among(self, n_tests: int) -> "Sequential":
        return self._replace(level=self.level / n_tests)

    @property
    def fewest_for_significance(self) -> int:
        return next((count for count in LOOKS if self._is_significant(count, 0)), LOOKS[-1])

    def has_decided(self, count: int, reached: int) -> bool:
        """After `count` permutations, of which `reached` scored as high as the true labels."""
        return bool(self._is_significant(count, reached) or _is_futile(count, reached))

    def pvalue(self, count: int, reached: int) -> float:
        """Of a test that stopped there."""
        going, stopped_as_significant = np.ones(1), 0.0  # by the number reached, the probability of still running
        for drawn in range(1, count + 1):
            rises = going * np.arange(1, drawn + 1) / (drawn + 1)
            going = np.r_[going - rises, 0] + np.r_[0, rises]
            if drawn in LOOKS and drawn < count:
                is_significant = self._is_significant(drawn, np.arange(drawn + 1))
                stopped_as_significant += going[is_significant].sum()
                going[is_significant | _is_futile(drawn, np.arange(drawn + 1))] = 0
        return min(round(float(stopped_as_significant + going[: reached + 1].sum()), 12), 1.0)

    def _is_significant(self, count: int, reached: int | np.ndarray) -> np.ndarray:
        return _chance_that_p_is_under(self.level, count, reached) >= 1 - _DOUBT


def _is_futile(count: int, reached: int | np.ndarray) -> np.ndarray:
    return _chance_that_p_is_under(ALPHA, count, reached) <= _DOUBT


def _chance_that_p_is_under(level: float, count: int, reached: int | np.ndarray) -> np.ndarray:
    return betainc(reached + 1, count - reached + 1, level)
