"""Fit the steps that learn, fold by fold, for the true labels or permuted ones."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import Pipeline
from threadpoolctl import threadpool_limits

from ..._runtime._problems import listing
from ..._runtime._sklearn import is_search, take_rows
from ...base._composition import leaves, split_while
from ...base._labels import for_any_labels
from ...base._stage import BaseStage
from ...preprocessing import GroupScaler
from .._study._folds import Splitter
from .._study._inputs import Study
from .._study._scoring import Metric, Pooled
from ._batched_logistic import is_plain_logistic, refitted

_BLIND = ("sklearn.impute.", "sklearn.decomposition.", "sklearn.preprocessing._data", "sklearn.feature_selection._var")
_NAMELESS = tuple(f"sklearn.{name}" for name in ("linear_model", "svm", "neighbors", "discriminant", "naive_bayes"))


@dataclass
class Fold:
    """A split, with the steps that ignore labels already fitted and applied."""

    train: np.ndarray
    test: np.ndarray
    blind: list[Any]
    train_input: Any
    test_input: Any


@dataclass
class Fit:
    """One pass over the folds."""

    folds: list[Fold]
    pooled: Pooled
    rows: np.ndarray  # the study's row behind each pooled one
    score: float


class CrossValidation:
    """All that a worker needs to score an arrangement of the labels. It holds no more than that."""

    def __init__(self, study: Study, splitter: Splitter, metric: Metric) -> None:
        self.features, self.classes, self.groups = study.features, study.classes, study.given_groups
        self.splitter, self.metric = splitter, metric
        self.blind, rest = split_while(study.learners[:-1], _ignores_labels)
        name, last = study.learners[-1]
        rest.append((name, last if self.classes is None else for_any_labels(last)))
        # The user's own class of pipeline, since only imbalanced-learn's can hold samplers.
        self.model = rest[0][1] if len(rest) == 1 else type(study.model)(rest)
        self.folds = [self._fold(*split) for split in splitter.observed]
        self.logistic: dict[Any, Any] = {}  # the folds' models that can be refitted for many labels at once

    def observed(self, y: np.ndarray) -> Fit:
        for fold in self.folds:
            if self.classes is not None and len(seen := np.unique(y[fold.train])) < 2:
                raise ValueError(
                    f"One fold would train on the class {listing(seen.tolist())} alone. "
                    "Each class needs rows from at least two subjects."
                )
        with self.threads():
            fit = self._fit(self.folds, y, [None] * len(self.folds))
        pairs = enumerate(zip(fit.pooled.models, self.folds, strict=True))
        self.logistic = {number: model for number, (model, fold) in pairs if is_plain_logistic(model, fold.train_input)}
        return fit

    def null_scores(self, arrangements: list[np.ndarray]) -> list[float]:
        numbers = {(fold.train.tobytes(), fold.test.tobytes()): number for number, fold in enumerate(self.folds)}
        ready: dict[Any, list[Any]] = {}
        scores = []
        for which, y in enumerate(arrangements):
            folds, models = [], []
            for train, test in self.splitter(y):
                number = numbers.get((train.tobytes(), test.tobytes()))
                folds.append(self._fold(train, test) if number is None else self.folds[number])
                if number in self.logistic and number not in ready:
                    ready[number] = refitted(
                        self.logistic[number], folds[-1].train_input, np.array(arrangements)[:, train]
                    )
                models.append(ready[number][which] if number in ready else None)
            scores.append(self._fit(folds, y, models).score)
        return scores

    def threads(self) -> AbstractContextManager:
        """Small matrix products are slower on several threads."""
        return threadpool_limits(1, "blas") if np.prod(getattr(self.features, "shape", 1)) < 2e6 else nullcontext()

    def _fold(self, train: np.ndarray, test: np.ndarray) -> Fold:
        inputs = [take_rows(self.features, rows) for rows in (train, test)]
        fitted = [clone(step) for _, step in self.blind]
        for step in fitted:
            inputs = [step.fit_transform(inputs[0]), step.transform(inputs[1])]
        return Fold(train, test, fitted, *map(self.plain, inputs))

    def plain(self, X: Any) -> Any:
        """An array for models that take no notice of names: checking a frame costs as much as their fit."""
        numeric = isinstance(X, pd.DataFrame) and all(dtype == np.float64 for dtype in X.dtypes)
        return X.to_numpy() if numeric and type(self.model).__module__.startswith(_NAMELESS) else X

    def _fit(self, folds: list[Fold], y: np.ndarray, models: list[Any]) -> Fit:
        """`models` has None for each fold that is still to be fitted."""
        for number, fold in enumerate(folds):
            if models[number] is not None:
                continue
            labels = y[fold.train]
            one_class = self.classes is not None and np.all(labels == labels[0])
            model = DummyClassifier() if one_class else clone(self.model)
            models[number] = model.fit(fold.train_input, labels, **_with_groups(model, self.groups[fold.train]))
        pooled, rows = (
            Pooled(models, [f.test_input for f in folds], self.classes),
            np.concatenate([f.test for f in folds]),
        )
        return Fit(folds, pooled, rows, self.metric(pooled, np.arange(len(rows)), y[rows]))


def _ignores_labels(step: Any) -> bool:
    """Such a step gives the same result for every permutation, so each fold fits it once."""
    return all(
        isinstance(leaf, GroupScaler)
        or (isinstance(leaf, BaseStage) and leaf.learns_from != "labels")
        or type(leaf).__module__.startswith(_BLIND)
        for leaf in leaves(step)
    )


def _with_groups(model: Any, groups: np.ndarray) -> dict[str, Any]:
    """A search inside the model needs the subjects, to hold them out in turn."""
    name, last = model.steps[-1] if isinstance(model, Pipeline) else (None, model)
    if not is_search(last) or "Group" not in type(last.cv).__name__:
        return {}
    return {"groups" if name is None or get_config()["enable_metadata_routing"] else f"{name}__groups": groups}
