"""Ways to draw the labels that a study could as well have had, if there is no effect."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.fft import dct, idct


class Scheme(Protocol):
    @property
    def words(self) -> str: ...

    @property
    def smallest_pvalue(self) -> float:
        """The share of all arrangements that must tie with the true one."""

    def permuted(self, rng: np.random.Generator) -> np.ndarray:
        """A label for each row."""


@dataclass(frozen=True, eq=False)
class Exchange:
    """Blocks of rows change places, within strata that they never leave."""

    words: str
    labels: np.ndarray  # of the blocks
    of_row: np.ndarray
    strata: list[np.ndarray]  # each with its blocks' numbers
    is_classes: bool = False
    offset: np.ndarray | None = None  # the part of each row's label that stays in place

    def permuted(self, rng: np.random.Generator) -> np.ndarray:
        labels = self.labels.copy()
        for blocks in self.strata:
            labels[blocks] = labels[rng.permutation(blocks)]
        return labels[self.of_row] if self.offset is None else self.offset + labels[self.of_row]

    @property
    def smallest_pvalue(self) -> float:
        counts = [Counter(self.labels[blocks].tolist()) for blocks in self.strata]
        log_count = sum(math.lgamma(c.total() + 1) - sum(math.lgamma(n + 1) for n in c.values()) for c in counts)
        # Classes that are equally frequent in every stratum can swap names, and the score stays.
        distinct = set(self.labels.tolist())
        if self.is_classes or len(distinct) == 2:
            twins = Counter(tuple(c[label] for c in counts) for label in distinct)
            log_count -= sum(math.lgamma(n + 1) for n in twins.values())
        return min(math.exp(-log_count), 1.0)


@dataclass(frozen=True, eq=False)
class Mirror:
    """Each subject's deviations from their own trend keep or change their sign, all together."""

    words: str
    deviations: np.ndarray  # of the rows
    subjects: np.ndarray
    offset: np.ndarray

    def permuted(self, rng: np.random.Generator) -> np.ndarray:
        signs = rng.choice([-1.0, 1.0], self.subjects.max() + 1)
        return self.offset + signs[self.subjects] * self.deviations

    @property
    def smallest_pvalue(self) -> float:
        return 0.5 ** (len(np.unique(self.subjects[self.deviations != 0])) - 1)


@dataclass(frozen=True, eq=False)
class Rephase:
    """Each series is a sum of cosines, and each of those keeps or changes its sign. The series wanders as before.

    A shift in time would not do: it puts a jump into the series, and moves its slowest wave out of step with that
    of the features, which the removal of the trend has shaped alike.
    """

    words: str
    labels: np.ndarray  # of the blocks
    of_row: np.ndarray
    series: list[np.ndarray]  # each with its blocks' numbers, in time
    offset: np.ndarray

    def permuted(self, rng: np.random.Generator) -> np.ndarray:
        labels = self.labels.copy()
        for blocks in self.series:
            signs = np.r_[1, rng.choice([-1, 1], len(blocks) - 1)]  # the first is the mean
            labels[blocks] = idct(signs * dct(labels[blocks]))
        return self.offset + labels[self.of_row]

    @property
    def smallest_pvalue(self) -> float:
        return 0.5 ** sum(len(blocks) - 1 for blocks in self.series)
