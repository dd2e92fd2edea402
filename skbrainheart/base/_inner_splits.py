"""Give the subjects to every splitter inside a model.

scikit-learn passes groups on only to a search, or with metadata routing. So while a model is fitted, each of its
splitters of groups has a stand-in that knows them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._runtime._sklearn import takes_groups
from ._composition import parts_as_given
from ._scorers import needs_positive_class, scorer_for


def splitting_parts(model: Any) -> list[Any]:
    """The searches, selectors, calibrations, stacks and other estimators that cross-validate inside."""
    parts = (part for part in parts_as_given(model) if "cv" in part.get_params(deep=False))
    return [part for part in parts if not isinstance(part.cv, str)]


def fit_with_groups(model: Any, X: Any, y: np.ndarray, groups: np.ndarray, classes: np.ndarray | None) -> Any:
    """Fit the model itself. Its inner scores also get to work with these classes."""
    known = _KnownRows(y, groups)
    for part in splitting_parts(model):
        if takes_groups(part.cv):
            part.cv = _SplitterWithGroups(part.cv, known)
        scoring = getattr(part, "scoring", "")
        if classes is not None and (needs_positive_class(scoring) or (scoring == "roc_auc" and len(classes) > 2)):
            part.scoring = _ScorerOfAnyLabels(scoring)
    return model.fit(X, y)


def put_back(parts: Iterator[Any]) -> None:
    """Replace the stand-ins among these objects' attributes by what the user gave."""
    for part in list(parts):
        for name, value in list(getattr(part, "__dict__", {}).items()):
            if isinstance(value, _ScorerOfAnyLabels) and name == "scorer_":
                setattr(part, name, scorer_for(value.given, None))
            elif isinstance(value, _SplitterWithGroups | _ScorerOfAnyLabels):
                setattr(part, name, value.given)


class _ScorerOfAnyLabels:
    """An inner model may be given renumbered labels, so its own classes count."""

    def __init__(self, given: str) -> None:
        self.given = given

    def __call__(self, model: Any, X: Any, y: Any) -> float:
        return scorer_for(self.given, np.asarray(model.classes_))(model, X, y)


class _KnownRows:
    """The labels and groups of the training rows, and of each part of them that an inner split has made."""

    def __init__(self, y: np.ndarray, groups: np.ndarray) -> None:
        self.by_length: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
        self.add(y, groups)

    def add(self, y: np.ndarray, groups: np.ndarray) -> None:
        self.by_length.setdefault(len(y), []).append((y, groups))

    def like(self, n_rows: int, y: Any) -> list[tuple[np.ndarray, np.ndarray]]:
        """Those that these rows could be. Their labels may have been renamed or merged since."""
        candidates = self.by_length.get(n_rows, [])
        if y is None or np.ndim(y) > 1:
            return candidates
        now = pd.Series(np.asarray(y))
        return [(labels, groups) for labels, groups in candidates if now.groupby(labels).nunique().max() == 1]


class _SplitterWithGroups:
    def __init__(self, given: Any, known: _KnownRows) -> None:
        self.given, self.known = given, known

    def __deepcopy__(self, memo: dict) -> "_SplitterWithGroups":
        return self  # clones must share what is known

    def __getattr__(self, name: str) -> Any:
        if name not in ("n_splits", "shuffle", "random_state"):
            raise AttributeError(name)
        return getattr(self.given, name)

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        if X is None:
            return self.given.get_n_splits()
        return self.given.get_n_splits(X, y, _common_groups(self._candidates(X, y)))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        candidates = self._candidates(X, y)
        splits = list(self.given.split(X, y, _common_groups(candidates)))
        for train, _ in splits:
            for labels, own in candidates:
                self.known.add(labels[train], own[train])
        return iter(splits)

    def _candidates(self, X: Any, y: Any) -> list[tuple[np.ndarray, np.ndarray]]:
        return self.known.like(X.shape[0] if hasattr(X, "shape") else len(X), y)


def _common_groups(candidates: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray | None:
    """Groups that split no subject, whichever of the candidates the rows are."""
    if len(candidates) < 2:
        return candidates[0][1] if candidates else None
    rows = np.arange(len(candidates[0][1]))
    heads = [pd.Series(rows).groupby(groups).transform("first").to_numpy() for _, groups in candidates]
    links = coo_array(
        (np.ones(len(rows) * len(heads)), (np.tile(rows, len(heads)), np.concatenate(heads))), [len(rows)] * 2
    )
    return connected_components(links, directed=False)[1]
