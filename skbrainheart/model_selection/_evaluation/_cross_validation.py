"""Fit the steps that learn, fold by fold."""

import math
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import Pipeline

from ..._runtime._automatic import thread_pools
from ..._runtime._problems import Problem, collecting, listing, report
from ..._runtime._progress import progress_bar
from ..._runtime._remembered import remembering
from ..._runtime._sklearn import is_ensemble, is_search, published_by, take_rows
from ...base._baselines import fitted_in_turn, give_baseline
from ...base._by_group import group_levels, in_one_process, indexed_for, transformed
from ...base._composition import Steps, members_of, pipeline_like, rewritten, split_while, walk
from ...base._inner_splits import fit_with_groups, splitting_parts
from ...base._labels import for_any_labels
from ...base._step import BaseStep
from .._design._plan import Plan
from .._study._scoring import Metric, Pooled
from .._study._steps import ignores_labels, needs_baseline_in_each_fit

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
    splits_inside: bool
    baseline: Any  # the features of rows that only set each subject's scale
    index: pd.Index | None = None  # of the features' rows

    def fold(self, train: np.ndarray, test: np.ndarray) -> Fold:
        steps = [(name, clone(step)) for name, step in self.blind]
        train_index, test_index = self.index_of(train), self.index_of(test)
        train_input = fitted_in_turn(steps, take_rows(self.features, train), train_index, self.baseline)
        test_input = transformed(steps, take_rows(self.features, test), test_index)
        inputs = self.as_input(train_input, train_index), self.as_input(test_input, test_index)
        return Fold(train, test, [step for _, step in steps], *inputs)

    def for_repeats(self) -> "Trainer":
        """For fits that are only scored. A forest that predicts then has a quicker stand-in."""
        if not any(map(is_ensemble, walk(self.model))):
            return self
        from ._quick_forest import quick_forest  # only now, since it loads all of scikit-learn's ensembles

        def stand_in(step: Any) -> Any:
            only_asks_for_predictions = isinstance(step, Pipeline) or is_search(step) or members_of(step)
            return None if only_asks_for_predictions else quick_forest(step)

        return replace(self, model=rewritten(self.model, stand_in))

    def index_of(self, rows: np.ndarray) -> pd.Index | None:
        return None if self.index is None else self.index[rows]

    def as_input(self, X: Any, index: pd.Index | None) -> Any:
        return self.plain(indexed_for(self.model, X, index))

    def fitted(self, fold: Fold, y: np.ndarray) -> Any:
        labels = y[fold.train]
        one_class = self.classes is not None and np.all(labels == labels[0])
        model = DummyClassifier() if one_class else clone(self.model)
        if self.splits_inside:
            return fit_with_groups(model, fold.train_input, labels, self.groups[fold.train], self.classes)
        return model.fit(fold.train_input, labels)

    def pooled(self, folds: list[Fold], models: list[Any]) -> Pooled:
        return Pooled(models, [fold.test_input for fold in folds], self.classes)

    def predicted(self, folds: list[Fold], models: list[Any], y: np.ndarray) -> "Predicted":
        rows = held_out_rows(folds)
        return Predicted(self.pooled(folds, models), np.arange(len(rows)), rows, y[rows])

    @contextmanager
    def repeating(self) -> Iterator[None]:
        """For further fits. The one on the true labels has already checked the parameters and given the warnings."""
        with self.threads(), config_context(skip_parameter_validation=True), quietly():
            yield

    def score(self, pooled: Pooled, truth: np.ndarray) -> float:
        return self.metric(pooled, np.arange(len(truth)), truth)

    def plain(self, X: Any) -> Any:
        """An array for models that take no notice of names: checking a frame costs as much as their fit."""
        numeric = isinstance(X, pd.DataFrame) and all(dtype == np.float64 for dtype in X.dtypes)
        return X.to_numpy() if numeric and published_by(type(self.model), *_NAMELESS) else X

    def threads(self) -> AbstractContextManager:
        """Small matrix products are slower on several threads."""
        is_small = np.prod(getattr(self.features, "shape", 1)) < 2e6
        return thread_pools().limit(limits=1, user_api="blas") if is_small else nullcontext()


@dataclass(frozen=True, eq=False)
class Predicted:
    """Some held-out rows, ready to be scored."""

    pooled: Pooled
    places: np.ndarray  # among the pooled ones
    rows: np.ndarray  # in the study
    truth: np.ndarray

    def only(self, chosen: np.ndarray) -> "Predicted":
        return Predicted(self.pooled, self.places[chosen], self.rows[chosen], self.truth[chosen])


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

    @property
    def predicted(self) -> Predicted:
        return Predicted(self.pooled, np.arange(len(self.rows)), self.rows, self.truth)


def cross_validate(plan: Plan) -> Fit:
    study, trainer = plan.study, _trainer(plan)
    if not trainer.blind:  # rows are also taken faster from an array
        trainer = replace(trainer, features=trainer.plain(trainer.features))
    with collecting() as in_folds, remembering(study.running.cache_dir):
        with progress_bar(len(plan.splitter.observed), "folds", study.running.progress) as bar:
            folds = [trainer.fold(*split) for split in bar.over(plan.splitter.observed)]
        if study.classes is not None:
            _require_two_classes(folds, study.y)
        rows = held_out_rows(folds)
        with trainer.threads(), progress_bar(len(folds), "fits", study.running.progress) as bar:
            pooled = trainer.pooled(folds, [trainer.fitted(fold, study.y) for fold in bar.over(folds)])
            score = trainer.score(pooled, study.y[rows])
    problems = list(dict.fromkeys(in_folds))  # each row is met once per fold
    report(problems, len(study.y))
    if not math.isfinite(score):
        raise ValueError(f"The score {plan.metric.name} is undefined for these predictions. Choose another.")
    return Fit(trainer, folds, pooled, rows, study.y[rows], score, tuple(problems))


@contextmanager
def quietly() -> Iterator[None]:
    """For work that repeats what has already given its warnings."""
    with collecting(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def held_out_rows(folds: list[Fold]) -> np.ndarray:
    return np.concatenate([fold.test for fold in folds])


def _trainer(plan: Plan) -> Trainer:
    study = plan.study
    *front, (name, last) = for_any_labels(study.learners)
    blind, rest = split_while(front, ignores_labels)
    # A wrapper that turns its rows into an array drops their index, which its parts can trace to a pipeline's rows.
    drops_index = group_levels(last) and not (isinstance(last, BaseStep) or is_search(last) or members_of(last))
    model = pipeline_like(study.model, [*rest, (name, last)]) if rest or drops_index else last
    baseline = None if study.baseline is None else study.baseline.features
    if baseline is not None and needs_baseline_in_each_fit(study.learners):
        blind, model = [], clone(Pipeline([*front, (name, last)]))
        give_baseline(model, baseline)
    return Trainer(
        features=study.features,
        classes=study.classes,
        groups=study.given_groups,
        metric=plan.metric,
        blind=blind,
        model=in_one_process(model) if group_levels(model) else model,
        splits_inside=bool(splitting_parts(model)),
        baseline=baseline,
        index=study.row_index,
    )


def _require_two_classes(folds: list[Fold], y: np.ndarray) -> None:
    for fold in folds:
        seen = np.unique(y[fold.train])
        if len(seen) < 2:
            raise ValueError(
                f"One fold would train on the class {listing(seen.tolist())} alone. "
                "Each class needs rows from at least two subjects."
            )
