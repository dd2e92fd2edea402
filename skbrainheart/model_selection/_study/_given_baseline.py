"""Give the baseline's rows to a scaler inside a search or an ensemble, whose features are made anew in each fit."""

from collections.abc import Iterable
from typing import Any, Self

import pandas as pd
from sklearn.pipeline import Pipeline

from ...base._by_group import fitted_in_turn, has_baseline, indexed_for, transformed
from ...base._composition import predicts, rewritten, split_while, steps_of
from ._steps import ignores_labels


class _Rows:
    """A parameter that clones share."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame

    def __deepcopy__(self, memo: dict) -> Self:
        return self


class _PipelineWithBaseline(Pipeline):
    """It has the steps and so the parameters of the one that it stands in for, and differs only in ``fit``."""

    steps: list

    def __init__(self, steps: list, *, memory: Any = None, verbose: bool = False, set_aside_rows: Any = None) -> None:
        super().__init__(steps, memory=memory, verbose=verbose)
        self.set_aside_rows = set_aside_rows

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        if self.set_aside_rows is None:
            return super().fit(X, y, **params)
        *front, (name, last) = self.steps
        blind, others = split_while(steps_of(Pipeline(front)) if front else [], ignores_labels)
        baseline, index = self.set_aside_rows.frame, X.index
        X = fitted_in_turn(blind, X, index, baseline)
        if not others and not any(has_baseline(step) for _, step in blind):  # the scaler is further inside
            last = given_baseline(last, indexed_for(last, transformed(blind, baseline), baseline.index))
            self.steps = [*front, (name, last)]
        rest = Pipeline([*others, (name, last)])
        rest.fit(indexed_for(rest, X, index), y, **params)
        return self


def given_baseline(model: Any, rows: pd.DataFrame) -> Any:
    """A copy whose outermost pipelines also fit their scalers on these rows, which are like those that it is given."""

    def stand_in(part: Any) -> Any:
        if type(part) is Pipeline and predicts(part):
            return _PipelineWithBaseline(part.steps, set_aside_rows=_Rows(rows))
        return None

    return rewritten(model, stand_in)


def drop_baseline(parts: Iterable[Any]) -> None:
    """Make plain pipelines of the stand-ins among these objects, so that a model which is kept holds no recordings."""
    for part in list(parts):
        if type(part) is _PipelineWithBaseline:
            del part.set_aside_rows
            part.__class__ = Pipeline
