"""Random forests that grow the very trees of scikit-learn's, without its checks for each tree.

On a few hundred rows those checks take most of the time. The trees are grown by scikit-learn's own builder, which is
private and may change, so these classes stand in only once they have reproduced a fit of the original.
"""

import math
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.utils import compute_sample_weight

from ..._runtime._sklearn import tree_builders

_AS_USUAL = {
    "max_leaf_nodes": None,
    "max_samples": None,
    "monotonic_cst": None,
    "min_weight_fraction_leaf": 0,
    "ccp_alpha": 0,
    "oob_score": False,
    "warm_start": False,
}
_LARGEST_SEED = np.iinfo(np.int32).max


class _Grower:
    """The two classes' fit and mean. Any setting or input that it does not know goes to scikit-learn's own."""

    trees_: list[Any] | None = None

    def fit(self: Any, X: Any, y: Any, sample_weight: Any = None) -> Any:
        rows = _dense(X)
        if sample_weight is not None or rows is None or np.ndim(y) != 1 or not _is_plain(self):
            return super().fit(X, y, sample_weight)  # type: ignore[misc]
        if is_classifier(self):
            self.classes_, y = np.unique(y, return_inverse=True)
        self.trees_ = _grown(self, rows, np.asarray(y))
        return self

    def _mean(self: Any, X: Any) -> Any:
        rows = np.ascontiguousarray(X, np.float32)
        return sum(tree.predict(rows) for tree in self.trees_) / len(self.trees_)


class _QuickClassifier(_Grower, RandomForestClassifier):
    def predict_proba(self, X: Any) -> np.ndarray:
        return super().predict_proba(X) if self.trees_ is None else self._mean(X)

    def predict(self, X: Any) -> np.ndarray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


class _QuickRegressor(_Grower, RandomForestRegressor):
    def predict(self, X: Any) -> np.ndarray:
        return super().predict(X) if self.trees_ is None else self._mean(X)[:, 0]


def quick_forest(step: Any) -> Any:
    """The stand-in for a forest that reproduces it, or else the step itself."""
    quick = {RandomForestClassifier: _QuickClassifier, RandomForestRegressor: _QuickRegressor}.get(type(step))
    if quick is None or not _is_plain(step):
        return step
    stand_in = quick(**step.get_params(deep=False))
    return stand_in if _agree(step, stand_in) else step


def _agree(forest: Any, stand_in: Any) -> bool:
    """On a small problem with unequal classes."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(300, 12)), rng.choice(3, 300, p=[0.6, 0.3, 0.1])
    method = "predict_proba" if is_classifier(forest) else "predict"
    try:
        copies = (clone(own).set_params(n_estimators=3, max_features="sqrt") for own in (forest, stand_in))
        theirs, ours = (getattr(copy.fit(X[:200], y[:200]), method)(X[200:]) for copy in copies)
    except (ImportError, AttributeError, TypeError, ValueError, KeyError):
        return False
    return bool(np.array_equal(theirs, ours))


def _is_plain(forest: Any) -> bool:
    return (
        all(getattr(forest, name) == value for name, value in _AS_USUAL.items())
        and all(isinstance(own, Integral) for own in (forest.min_samples_leaf, forest.min_samples_split))
        and isinstance(forest.random_state, Integral)
        and forest.criterion in ("gini", "entropy", "log_loss", "squared_error")
        and getattr(forest, "class_weight", None) in (None, "balanced")
        and forest.n_jobs in (None, 1)
    )


def _dense(X: Any) -> np.ndarray | None:
    """None for sparse or missing values."""
    if hasattr(X, "tocsr"):
        return None
    rows = np.asarray(X, np.float32)
    return rows if rows.ndim == 2 and np.isfinite(rows).all() else None


def _grown(forest: Any, X: np.ndarray, y: np.ndarray) -> list[Any]:
    criteria, splitter_of, builder_of, tree_of = tree_builders()
    n_rows, n_features = X.shape
    classifies = is_classifier(forest)
    n_classes = np.array([y.max() + 1 if classifies else 1], np.intp)
    weights = compute_sample_weight("balanced", y) if getattr(forest, "class_weight", None) else None
    shares = None if weights is None else weights / weights.sum()
    targets = np.ascontiguousarray(y[:, None], np.float64)
    leaf, depth = forest.min_samples_leaf, forest.max_depth or _LARGEST_SEED
    split, n_tried = max(forest.min_samples_split, 2 * leaf), _count_tried(forest.max_features, n_features)

    rng, trees = np.random.RandomState(forest.random_state), []
    for seed in [rng.randint(_LARGEST_SEED) for _ in range(forest.n_estimators)]:
        if forest.bootstrap:
            rng.seed(seed)
            drawn = rng.randint(0, n_rows, n_rows) if shares is None else rng.choice(n_rows, n_rows, p=shares)
            weights = np.bincount(drawn, minlength=n_rows).astype(float)
        rng.seed(seed)
        criterion = criteria[forest.criterion](1, n_classes if classifies else n_rows)
        splitter = splitter_of(criterion, n_tried, leaf, 0.0, rng, None)
        trees.append(tree_of(n_features, n_classes, 1))
        builder = builder_of(splitter, split, leaf, 0.0, depth, forest.min_impurity_decrease)
        builder.build(trees[-1], X, targets, weights)
    return trees


def _count_tried(max_features: Any, n_features: int) -> int:
    if isinstance(max_features, Integral):
        return int(max_features)
    by_name = {"sqrt": math.sqrt(n_features), "log2": math.log2(n_features), None: n_features}
    return max(int(by_name[max_features] if max_features in by_name else max_features * n_features), 1)
