"""Which rows are held out together."""

from numbers import Integral
from typing import Any

import numpy as np

from ..._runtime._jobs import JobOptions
from ._blocks import Blocks
from ._inputs import Study

Split = tuple[np.ndarray, np.ndarray]


class Splitter:
    """The folds for any arrangement of the labels.

    Stratified folds depend on the labels, so each permutation gets its own. Otherwise the true
    labels alone would enjoy balanced folds, and p would be too small.
    """

    def __init__(self, study: Study, cv: Any) -> None:
        self.groups, self.given_groups, self.stratify = (study.groups, study.given_groups, study.classes is not None)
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
            takes_groups = not hasattr(self.cv, "get_metadata_routing") or _asks_for_groups(self.cv)
            return list(self.cv.split(self.frame, y, self.given_groups if takes_groups else None))
        folds = deal(self.groups, y if self.stratify else None, int(self.cv))[self.groups]
        return [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in range(int(self.cv))]


def prepare(study: Study, cv: Any, blocks: Any, running: JobOptions) -> tuple[Splitter, Blocks]:
    """Compute the study's features. Its folds and blocks come first, so that a mistake in them costs no wait."""
    cv = reusable(cv)
    arranged = Splitter(study, cv), Blocks(study, blocks)
    study.compute_features(running)
    return (Splitter(study, cv), Blocks(study, blocks)) if study.in_gaps else arranged


def holds_out_groups(cv: Any) -> bool:
    return cv is None or isinstance(cv, Integral)


def reusable(cv: Any) -> Any:
    """Given splits as a list, since a generator would serve only once."""
    return cv if holds_out_groups(cv) or hasattr(cv, "split") else list(cv)


def _asks_for_groups(cv: Any) -> bool:
    """scikit-learn's plain splitters warn when they are given groups."""
    return not type(cv).__module__.startswith("sklearn.") or bool(
        cv.get_metadata_routing().consumes("split", ["groups"])
    )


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
