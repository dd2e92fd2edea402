"""Bring the rows of a baseline to the scaler that needs them, wherever it is in a model, and to no other step's fit."""

from collections.abc import Iterable
from typing import Any, Self

import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline

from .._runtime._sklearn import is_search
from ._by_group import ScalesByGroup, indexed_for, own_index, transformed
from ._composition import Steps, members_of, own_steps, steps_of, walk


def baseline_scalers(model: Any) -> list[ScalesByGroup]:
    return [step for step in own_steps(model) if isinstance(step, ScalesByGroup) and step.baseline is not None]


def can_be_given_baseline(step: Any) -> bool:
    """Whether `give_baseline` knows all that lies around its scalers. Other wrappers may not pass on the index."""
    holders = (part for part in walk(step) if baseline_scalers(part) and not isinstance(part, ScalesByGroup))
    plain = Pipeline, FeatureUnion, ColumnTransformer
    return all(type(part) in plain or is_search(part) or members_of(part) for part in holders)


def fitted_in_turn(steps: Steps, X: Any, index: pd.Index | None, baseline: Any, y: Any = None, then: Any = None) -> Any:
    """Fit the steps, and transform `X`. The baseline goes along as far as it is needed, also to the model `then`."""
    baseline_index = own_index(baseline)
    models = [*(step for _, step in steps), then]
    is_needed = [baseline is not None and bool(baseline_scalers(model)) for model in models]
    for number, (name, step) in enumerate(steps):
        X = indexed_for(step, X, index)
        rows = indexed_for(step, baseline, baseline_index) if is_needed[number] else None
        if rows is not None and isinstance(step, ScalesByGroup):
            X = step.fit(pd.concat([X, rows])).transform(X)
        else:
            if rows is not None:
                give_baseline(step, rows)
            X = step.fit_transform(X) if y is None else step.fit_transform(X, y)
        if any(is_needed[number + 1 :]):
            baseline = transformed([(name, step)], baseline, baseline_index)
    if is_needed[-1]:
        give_baseline(then, indexed_for(then, baseline, baseline_index))
    return X


def give_baseline(model: Any, rows: pd.DataFrame) -> None:
    """Change an unfitted model, so that its fits also use these rows, which are like those that it will be given."""
    if isinstance(model, Pipeline):
        model.__class__ = _PipelineWithBaseline
        model.set_aside_rows = _Rows(rows)
    elif isinstance(model, FeatureUnion):
        model.transformer_list = [(name, _branch(own, rows)) for name, own in model.transformer_list]
    elif isinstance(model, ColumnTransformer):
        model.transformers = [(name, _branch(own, rows), columns) for name, own, columns in model.transformers]
    elif is_search(model):
        give_baseline(model.estimator, rows)
    else:
        for _, member in members_of(model):
            give_baseline(member, rows)


def drop_baseline(parts: Iterable[Any]) -> None:
    """Make plain pipelines again of these objects, so that a model which is kept holds no recordings."""
    for part in list(parts):
        if type(part) is _PipelineWithBaseline:
            del part.set_aside_rows
            part.__class__ = Pipeline


def _branch(transformer: Any, rows: pd.DataFrame) -> Any:
    if baseline_scalers(transformer):
        transformer = transformer if isinstance(transformer, Pipeline) else Pipeline([("branch", transformer)])
        give_baseline(transformer, rows)
    return transformer


class _Rows:
    """A parameter that clones share."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    def like(self, X: pd.DataFrame | pd.Series) -> Any:
        """A column transformer gives a branch only some columns."""
        return self.frame[X.columns if isinstance(X, pd.DataFrame) else X.name]

    def __deepcopy__(self, memo: dict) -> Self:
        return self


class _PipelineWithBaseline(Pipeline):
    """It keeps its steps, and so the names that a search's parameters use. Only its fit differs."""

    def __init__(self, steps: list, *, memory: Any = None, verbose: bool = False, set_aside_rows: Any = None) -> None:
        super().__init__(steps, memory=memory, verbose=verbose)
        self.set_aside_rows = set_aside_rows

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        if self.set_aside_rows is None:
            return super().fit(X, y, **params)
        *front, (name, last) = steps_of(self)
        if isinstance(last, ScalesByGroup):
            self.fit_transform(X, y)
            return self
        features = fitted_in_turn(front, X, X.index, self.set_aside_rows.like(X), y, then=last)
        Pipeline([(name, last)]).fit(indexed_for(last, features, X.index), y, **params)
        return self

    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        if self.set_aside_rows is None:
            return super().fit_transform(X, y, **params)
        return fitted_in_turn(steps_of(self), X, X.index, self.set_aside_rows.like(X), y)
