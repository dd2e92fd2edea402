"""How labels may change places under the null hypothesis."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import group_rows, level
from ._inputs import Study, per_row


class Blocks:
    """Sets of rows that share a label and move as one, within strata that they never leave."""

    def __init__(self, study: Study, given: Any = None) -> None:
        self.y, self.is_classes = study.y, study.classes is not None
        self.series: list[np.ndarray] = []  # where labels are shifted, not shuffled
        subjects, strata = study.subjects, study.subjects
        recordings = subjects if study.recordings is None else study.recordings
        trials = level(study.X, "trial")
        if given is not None:
            named = (
                level(study.X, given) if isinstance(given, str) else per_row(study.kept, given, "blocks")[study.kept]
            )
            if named is None:
                raise ValueError(f"blocks is {given!r}, which is neither a column nor an index level of X.")
            blocks, self.scheme = (_within(subjects, named), "the given blocks change places within each subject")
            if not self._constant_over(blocks):
                raise ValueError(f"{study.target} varies inside a block. Give blocks over which it is constant.")
        if self._constant_over(subjects):
            blocks, strata, self.scheme = subjects, np.zeros_like(subjects), "subjects change places"
        elif given is not None:
            pass
        elif self._constant_over(recordings):
            blocks, self.scheme = recordings, "recordings change places within each subject"
        elif trials is not None and self._constant_over(blocks := _within(recordings, trials)):
            self.scheme = "trials change places within each subject"
        else:
            blocks = self._runs(recordings, level(study.X, "onset"))
        self.of_row = blocks
        first = np.unique(blocks, return_index=True)[1]
        self.labels = self.y[first]
        self.strata = [np.array(members) for members in group_rows(strata[first].tolist()).values()]

    def _constant_over(self, blocks: np.ndarray) -> bool:
        return bool(np.array_equal(self.y[np.unique(blocks, return_index=True)[1]][blocks], self.y))

    def _runs(self, recordings: np.ndarray, onsets: np.ndarray | None) -> np.ndarray:
        order = np.lexsort([np.arange(len(self.y)) if onsets is None else onsets, recordings])
        new_recording = np.diff(recordings[order], prepend=-1) != 0
        starts = new_recording | np.r_[True, self.y[order][1:] != self.y[order][:-1]]
        self.scheme = "stretches with one label change places within each subject"
        if not self.is_classes and _drifts(self.y[order][starts], recordings[order][starts]):
            self.series = np.split(order, np.flatnonzero(new_recording)[1:])
            self.scheme = "the labels drift, so they are shifted in time within each recording"
        return (np.cumsum(starts) - 1)[np.argsort(order)]

    def permuted(self, rng: np.random.Generator) -> np.ndarray:
        if self.series:
            y = self.y.copy()
            for rows in self.series:
                y[rows] = np.roll(self.y[rows], rng.integers(len(rows)))
            return y
        labels = self.labels.copy()
        for members in self.strata:
            labels[members] = labels[rng.permutation(members)]
        return labels[self.of_row]

    @property
    def smallest_pvalue(self) -> float:
        """The share of all arrangements that must tie with the true one."""
        if self.series:
            return math.exp(-sum(math.log(len(rows)) for rows in self.series))
        counts = [Counter(self.labels[members].tolist()) for members in self.strata]
        log_count = sum(math.lgamma(c.total() + 1) - sum(math.lgamma(n + 1) for n in c.values()) for c in counts)
        # Classes that are equally frequent in every stratum can swap names, and the score stays.
        distinct = set(self.labels.tolist())
        if self.is_classes or len(distinct) == 2:
            twins = Counter(tuple(c[label] for c in counts) for label in distinct)
            log_count -= sum(math.lgamma(n + 1) for n in twins.values())
        return min(math.exp(-log_count), 1.0)


def _within(outer: np.ndarray, names: np.ndarray) -> np.ndarray:
    return pd.MultiIndex.from_arrays([outer, pd.factorize(names)[0]]).factorize()[0]


def _drifts(values: np.ndarray, recordings: np.ndarray) -> bool:
    """Whether successive values resemble each other, which a shuffle would wrongly destroy."""
    counts = np.bincount(recordings)
    centred = values - (np.bincount(recordings, values) / counts)[recordings]
    together = recordings[1:] == recordings[:-1]
    correlation = (centred[1:] * centred[:-1])[together].sum() / (centred @ centred)
    # Centring alone gives independent values a correlation of about -1 / count.
    return bool(correlation + len(counts) / len(values) > 1.65 / math.sqrt(len(values)))
