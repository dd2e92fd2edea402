"""Which rows are held out together."""

from numbers import Integral
from typing import Any

import numpy as np

from ..._runtime._sklearn import takes_groups
from ._inputs import Study

Split = tuple[np.ndarray, np.ndarray]


class Splitter:
    """The folds for any arrangement of the labels.

    Stratified folds depend on the labels, so each permutation gets its own. Otherwise the true
    labels alone would enjoy balanced folds, and p would be too small.
    """

    def __init__(self, study: Study, cv: Any) -> None:
        self.groups, self.given_groups = study.groups, study.given_groups
        self.stratify = study.classes is not None
        self.cv: Any = cv
        self.fixed: list[Split] | None = None
        if holds_out_groups(cv):
            self.cv = min(5, study.n_groups) if cv is None else cv
            if not 2 <= self.cv <= study.n_groups:
                raise ValueError(f"cv is {cv}, but {study.n_groups} subjects allow 2 to {study.n_groups} folds.")
        elif not hasattr(cv, "split"):
            renumbered = np.cumsum(study.kept) - 1  # the user counted the rows that are left out too
            given = [[np.arange(len(study.kept))[side] for side in split] for split in cv]
            given = [split for split in given if study.kept[split[1]].any() or not len(split[1])]
            self.cv = None
            self.fixed = [(renumbered[a[study.kept[a]]], renumbered[b[study.kept[b]]]) for a, b in given]
        self.frame = study.index.to_frame()[[]]  # the index alone, for splitters that read it
        self.observed = self(study.y)
        if not self.observed or not all(len(train) and len(test) for train, test in self.observed):
            raise ValueError("cv gives no fold, or one with no rows on a side. Check the splitter.")

    @property
    def description(self) -> str:
        if isinstance(self.cv, Integral):
            return f"{self.cv} folds of whole groups"
        return f"{len(self.fixed)} given splits" if self.fixed is not None else repr(self.cv)

    def __call__(self, y: np.ndarray) -> list[Split]:
        if self.fixed is not None:
            return self.fixed
        if not isinstance(self.cv, Integral):
            return list(self.cv.split(self.frame, y, self.given_groups if takes_groups(self.cv) else None))
        folds = deal(self.groups, y if self.stratify else None, int(self.cv))[self.groups]
        return [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in range(int(self.cv))]


def holds_out_groups(cv: Any) -> bool:
    return cv is None or isinstance(cv, Integral)


def reusable(cv: Any) -> Any:
    """Given splits as a list, since a generator would serve only once."""
    return cv if holds_out_groups(cv) or hasattr(cv, "split") else list(cv)


def deal(groups: np.ndarray, y: np.ndarray | None, n_folds: int) -> np.ndarray:
    """Each group's fold. Groups are sorted by the classes that they have, then by size, and dealt in turn."""
    sizes = np.bincount(groups)
    keys = [-sizes]
    if y is not None:
        classes, codes = np.unique(y, return_inverse=True)
        has = np.zeros((len(classes), len(sizes)), bool)
        has[codes, groups] = True
        keys += list(has)
    folds = np.empty(len(sizes), int)
    folds[np.lexsort(keys)] = np.arange(len(sizes)) % n_folds
    return folds
