"""Open a fold's fitted model where it has its features, however it is composed, so that those can be changed."""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, wraps
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler
from sklearn.utils import get_tags

from ..._data._table import is_table
from ..._runtime._sklearn import fitted_parts, is_ensemble, take_rows
from ...base._by_group import indexed_for, transformed
from ...base._composition import Steps, makes_features, members_of, pools_rows, split_while, steps_of, up_to_features
from ...base._step import BaseStep
from .._study._inner_features import prefixes_of
from ._cross_validation import Fit, Fold, Trainer, quietly

_COLUMNWISE = (SimpleImputer, MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler)


class FoldFeatures(NamedTuple):
    """A fold's held-out features. A name recurs where several members of an ensemble have that feature."""

    values: np.ndarray
    names: list[str]
    model: Any  # it takes such values, or several copies of them one below the other
    pools_rows: bool  # whether it would mix such copies


def features_by_fold(features: Any, fit: Fit) -> list[FoldFeatures]:
    """Empty where the model's last step takes signals."""
    with quietly():
        folds = [_of_fold(features, fit.trainer, *pair) for pair in zip(fit.folds, fit.pooled.models, strict=True)]
    return folds if all(fold.names for fold in folds) else []


def past_columnwise_steps(fold: FoldFeatures) -> tuple[FoldFeatures, Any]:
    """The same fold, opened after its imputers and scalers, and the last step if no other is left."""
    feed = fold.model[0] if isinstance(fold.model, Pipeline) else None
    if not isinstance(feed, _Feed) or fold.values.dtype == object:
        return fold, None
    head, rest = split_while(feed.steps, _is_columnwise)
    rows = _Feed(feed.columns, feed.dtypes, feed.index, head, None).transform(fold.values.copy())
    if rows.shape != fold.values.shape:  # an imputer has dropped an empty column
        return fold, None
    opener = _Opener(feed.index)
    model = opener.stand_in(rest, feed.last, rows, fold.names)
    return fold._replace(values=opener.values[0], model=model), None if rest else feed.last


def _is_columnwise(step: Any) -> bool:
    """Whether each value that it gives depends on the one in its place alone."""
    return type(step) in _COLUMNWISE and not getattr(step, "add_indicator", False)


def _of_fold(features: Any, trainer: Trainer, fold: Fold, model: Any) -> FoldFeatures:
    opener = _Opener(trainer.index_of(fold.test))
    rows = take_rows(features, fold.test)
    opened = opener.opened([*(("", step) for step in fold.blind), *steps_of(model)], rows, _names_of(rows), "")
    values = np.hstack([np.empty((len(fold.test), 0)), *opener.values])
    return FoldFeatures(values, opener.names, opened, opener.pools_rows)


class _Opener:
    """Gathers the features of each part of a model, and gives each part a stand-in that reads them from among all."""

    def __init__(self, index: pd.Index | None) -> None:
        self.index = index
        self.values: list[np.ndarray] = []
        self.names: list[str] = []
        self.pools_rows = False

    def opened(self, steps: Steps, rows: Any, names: list[str], prefix: str) -> Any:
        front, last = steps[:-1], steps[-1][1]
        if head := up_to_features(front):
            front, rows = front[len(head) :], transformed(head, rows, self.index)
            names = [prefix + name for name in _names_of(rows, head[-1][1])]
        elif makes_features(steps) and (parts := _parts_of(last)):
            return self._wrapper(last, parts, transformed(front, rows, self.index), [], prefix)
        elif is_table(rows) and front:  # a column transformer may pick plain columns
            rows = transformed(front[:1], rows, self.index)
            names = [prefix + name for name in _names_of(rows, front[0][1])]
            return self.opened(steps[1:], rows, names, prefix)
        if is_table(rows) or len(getattr(rows, "shape", ())) != 2:
            return _Unchanged(partial(transformed, front, rows, self.index), last)

        # Scaling by subject comes before any shuffle, or values would be scaled by a stranger's rows.
        parts = _parts_of(last) if pools_rows(last) else []
        pooling = [number for number, (_, step) in enumerate(front, 1) if pools_rows(step)]
        count = len(front) if parts else max(pooling, default=0)
        if (later_names := _names_after(front[:count], names)) is not None:
            front, rows, names = front[count:], transformed(front[:count], rows, self.index), later_names
            if parts:
                return self._wrapper(last, parts, rows, names, prefix)
        return self.stand_in(front, last, rows, names)

    def _wrapper(self, wrapper: Any, parts: list[Any], rows: Any, names: list[str], prefix: str) -> Any:
        prefixes = prefixes_of(wrapper) if members_of(wrapper) else [""] * len(parts)
        stand_ins = {
            id(part): self.opened(steps_of(part), rows, names, prefix + own)
            for part, own in zip(parts, prefixes, strict=True)
        }
        return copy.deepcopy(wrapper, memo=stand_ins)  # which puts each in its part's place

    def stand_in(self, front: Steps, last: Any, rows: Any, names: list[str]) -> Pipeline:
        rows = rows.toarray() if issparse(rows) else rows
        labels = getattr(rows, "columns", None)
        frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(np.asarray(rows), columns=labels)
        is_numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
        columns = slice(len(self.names), len(self.names) + len(names))
        self.values.append(frame.to_numpy(float if is_numeric else object))
        self.names += names
        self.pools_rows |= any(pools_rows(step) for step in [*(step for _, step in front), last])
        feed = _Feed(columns, None if labels is None else frame.dtypes, self.index, front, last)
        return Pipeline([("feed", feed), ("model", last)])


class _Feed(BaseEstimator):
    """Takes one part's columns, in the form in which it had them, through its remaining steps."""

    def __init__(
        self, columns: slice, dtypes: pd.Series | None, index: pd.Index | None, steps: Steps, last: Any
    ) -> None:
        self.columns, self.dtypes, self.index, self.steps, self.last = columns, dtypes, index, steps, last

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> Any:
        X = np.asarray(X)
        rows: Any = X[:, self.columns]
        index = None if self.index is None else self.index[np.arange(len(X)) % len(self.index)]
        if self.dtypes is not None:
            rows = pd.DataFrame(rows, index, self.dtypes.index)
            rows = rows.astype(self.dtypes.to_dict()) if X.dtype == object else rows
        return indexed_for(self.last, transformed(self.steps, rows, index), index)


class _Unchanged(BaseEstimator):
    """Stands in for a part that takes signals, and gives its one answer for each copy of the rows."""

    def __init__(self, rows_of: Callable[[], Any], model: Any) -> None:
        self.rows_of, self.model = rows_of, model
        self.answers_: dict[str, np.ndarray] = {}

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def __getattr__(self, name: str) -> Any:
        if name not in ("classes_", "predict", "predict_proba", "decision_function"):
            raise AttributeError(name)
        method = getattr(self.model, name)

        @wraps(method)
        def repeated(X: np.ndarray) -> np.ndarray:
            if name not in self.answers_:
                self.answers_[name] = np.asarray(method(self.rows_of()))
            return self.answers_[name][np.arange(len(X)) % len(self.answers_[name])]

        return repeated if callable(method) else method

    def __sklearn_tags__(self) -> Any:
        return get_tags(self.model)


def _parts_of(model: Any) -> list[Any]:
    """The fitted models that get the very rows that this one gets."""
    keeps_rows = isinstance(model, BaseStep) or is_ensemble(model) or getattr(model, "passthrough", False)
    return [] if keeps_rows else fitted_parts(model)


def _names_of(rows: Any, maker: Any = None) -> list[str]:
    """Those of the columns, or else those that the step which made them gives."""
    names: Sequence[Any] = getattr(rows, "columns", ())
    count = rows.shape[1] if len(getattr(rows, "shape", ())) == 2 else 0
    if not len(names) and maker is not None:
        with suppress(AttributeError):  # one of its parts names nothing
            names = maker.get_feature_names_out()
    names = names if len(names) == count else range(count)
    return [name if isinstance(name, str) else f"x{name}" for name in names]


def _names_after(steps: Steps, names: list[str]) -> list[str] | None:
    """Those that are left after the steps. None if a step makes new features of them, as PCA does."""
    for _, step in steps:
        if hasattr(step, "get_support"):
            names = [name for name, is_kept in zip(names, step.get_support(), strict=True) if is_kept]
        elif hasattr(step, "transform"):
            given = getattr(step, "feature_names_in_", [f"x{number}" for number in range(len(names))])
            name_of = dict(zip(given, names, strict=True))
            kept = step.get_feature_names_out(given) if hasattr(step, "get_feature_names_out") else [None]
            if not set(kept) <= set(name_of):
                return None
            names = [name_of[name] for name in kept]
    return names
