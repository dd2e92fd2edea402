"""Fit the steps that learn, fold by fold."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config, preprocessing
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.feature_selection import VarianceThreshold
from sklearn.pipeline import Pipeline
from threadpoolctl import threadpool_limits

from ..._runtime._problems import Problem, collecting, listing, report
from ..._runtime._sklearn import asks_for_groups, is_search, published_by, take_rows, takes_groups
from ...base._composition import Steps, leaves, split_while
from ...base._labels import for_any_labels
from ...base._step import BaseStep
from .._study._plan import Plan
from .._study._scoring import Metric, Pooled

# scikit-learn's steps cannot say what they learn from. These, and all imputers and decompositions, ignore labels.
_BLIND = (
    preprocessing.Binarizer,
    preprocessing.KernelCenterer,
    preprocessing.MaxAbsScaler,
    preprocessing.MinMaxScaler,
    preprocessing.Normalizer,
    preprocessing.PowerTransformer,
    preprocessing.QuantileTransformer,
    preprocessing.RobustScaler,
    preprocessing.StandardScaler,
    VarianceThreshold,
)
_NAMELESS = [f"sklearn.{name}" for name in ("linear_model", "svm", "neighbors", "discriminant_analysis", "naive_bayes")]


@dataclass(frozen=True, eq=False)
class Fold:
    """A split, with the steps that ignore labels already fitted and applied."""

    train: np.ndarray
    test: np.ndarray
    blind: list[Any]
    train_input: Any
    test_input: Any


@dataclass(frozen=True, eq=False)
class Trainer:
    """All that a worker needs to fit and score any labels on any split. It holds no more than that."""

    features: Any
    classes: np.ndarray | None
    groups: np.ndarray
    metric: Metric
    blind: Steps  # the first steps that learn, as far as they ignore labels
    model: Any  # the others

    def fold(self, train: np.ndarray, test: np.ndarray) -> Fold:
        train_input, test_input = take_rows(self.features, train), take_rows(self.features, test)
        fitted = [clone(step) for _, step in self.blind]
        for step in fitted:
            train_input = step.fit_transform(train_input)
            test_input = step.transform(test_input)
        return Fold(train, test, fitted, self.plain(train_input), self.plain(test_input))

    def fitted(self, fold: Fold, y: np.ndarray) -> Any:
        labels = y[fold.train]
        one_class = self.classes is not None and np.all(labels == labels[0])
        model = DummyClassifier() if one_class else clone(self.model)
        return model.fit(fold.train_input, labels, **_with_groups(model, self.groups[fold.train]))

    def pooled(self, folds: list[Fold], models: list[Any]) -> Pooled:
        return Pooled(models, [fold.test_input for fold in folds], self.classes)

    def score(self, pooled: Pooled, truth: np.ndarray) -> float:
        return self.metric(pooled, np.arange(len(truth)), truth)

    def plain(self, X: Any) -> Any:
        """An array for models that take no notice of names: checking a frame costs as much as their fit."""
        numeric = isinstance(X, pd.DataFrame) and all(dtype == np.float64 for dtype in X.dtypes)
        return X.to_numpy() if numeric and published_by(type(self.model), *_NAMELESS) else X

    def threads(self) -> AbstractContextManager:
        """Small matrix products are slower on several threads."""
        is_small = np.prod(getattr(self.features, "shape", 1)) < 2e6
        return threadpool_limits(1, "blas") if is_small else nullcontext()


@dataclass(frozen=True, eq=False)
class Fit:
    """The cross-validation of the true labels."""

    trainer: Trainer
    folds: list[Fold]
    pooled: Pooled
    rows: np.ndarray  # the study's row behind each pooled one
    truth: np.ndarray  # and its label
    score: float
    problems: tuple[Problem, ...]  # that arose inside the folds


def cross_validate(plan: Plan) -> Fit:
    study, trainer = plan.study, _trainer(plan)
    with collecting() as in_folds:
        folds = [trainer.fold(*split) for split in plan.splitter.observed]
        if study.classes is not None:
            _require_two_classes(folds, study.y)
        rows = held_out_rows(folds)
        with trainer.threads():
            pooled = trainer.pooled(folds, [trainer.fitted(fold, study.y) for fold in folds])
            score = trainer.score(pooled, study.y[rows])
    problems = list(dict.fromkeys(in_folds))  # each row is met once per fold
    report(problems, len(study.y))
    if not math.isfinite(score):
        raise ValueError(f"The score {plan.metric.name} is undefined for these predictions. Choose another.")
    return Fit(trainer, folds, pooled, rows, study.y[rows], score, tuple(problems))


def held_out_rows(folds: list[Fold]) -> np.ndarray:
    return np.concatenate([fold.test for fold in folds])


def ignores_labels(step: Any) -> bool:
    """Such a step gives the same result for every permutation, so each fold fits it once."""
    return all(map(_leaf_ignores_labels, leaves(step)))


def _leaf_ignores_labels(leaf: Any) -> bool:
    if isinstance(leaf, BaseStep):
        return leaf.learns_from in ("nothing", "rows")
    return type(leaf) in _BLIND or published_by(type(leaf), "sklearn.impute", "sklearn.decomposition")


def _trainer(plan: Plan) -> Trainer:
    study = plan.study
    blind, rest = split_while(study.learners[:-1], ignores_labels)
    name, last = study.learners[-1]
    if study.classes is not None:
        last = for_any_labels(last)
    # The user's own class of pipeline, since only imbalanced-learn's can hold samplers.
    model = type(study.model)([*rest, (name, last)]) if rest else last
    return Trainer(study.features, study.classes, study.given_groups, plan.metric, blind, model)


def _require_two_classes(folds: list[Fold], y: np.ndarray) -> None:
    for fold in folds:
        seen = np.unique(y[fold.train])
        if len(seen) < 2:
            raise ValueError(
                f"One fold would train on the class {listing(seen.tolist())} alone. "
                "Each class needs rows from at least two subjects."
            )


def _with_groups(model: Any, groups: np.ndarray) -> dict[str, Any]:
    """A search inside the model needs the subjects, to hold them out in turn."""
    name, last = model.steps[-1] if isinstance(model, Pipeline) else (None, model)
    if not is_search(last):
        return {}
    if get_config()["enable_metadata_routing"]:
        return {"groups": groups} if asks_for_groups(last.cv) else {}
    if not takes_groups(last.cv):
        return {}
    return {"groups" if name is None else f"{name}__groups": groups}
