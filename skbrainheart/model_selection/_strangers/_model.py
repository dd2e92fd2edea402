"""A copy of a model whose coupling steps read a stranger's heart, which the table carries beside the person's own."""

from collections.abc import Collection
from functools import partial
from typing import Any, Self

import pandas as pd
from sklearn.base import clone
from sklearn.compose import ColumnTransformer

from ..._data._table import is_table
from ..._runtime._sklearn import published_by
from ...base._composition import own_steps, parts_as_given, predicts, rewritten
from ...base._cut_rows import CutsRows
from ...base._featurizer import BaseFeaturizer
from ...base._stage import BaseStage
from ...base._step import BaseStep
from ...base._table_stage import BaseTableStage

BESIDE_THE_HEART = ("resp", "acc")  # they go with it, but give no beats
_HEART_SIDE = ("ecg", "ppg", "beats", *BESIDE_THE_HEART)
_PREFIX = "stranger's "


def strangers_column(name: str) -> str:
    return _PREFIX + name


def has_coupling(model: Any) -> bool:
    return any(step.pairs_brain_with_heart for step in own_steps(model))


def heart_columns(model: Any) -> list[str]:
    """The heart's side, and any other column from which the model makes a part of it."""
    stages = [step for step in own_steps(model) if isinstance(step, BaseStage) and not isinstance(step, CutsRows)]
    sources = [stage.on or stage.reads.column for stage in stages if _writes_one_of(stage, _HEART_SIDE)]
    return list(dict.fromkeys([*_HEART_SIDE, *sources]))


def for_strangers(model: Any) -> Any:
    copied = clone(rewritten(model, partial(_stand_in, columns=heart_columns(model))))
    for part in parts_as_given(copied):
        if isinstance(part, ColumnTransformer):
            part.transformers = [_with_strangers_columns(*entry) for entry in part.transformers]
    return copied


def _writes_one_of(step: Any, columns: Collection[str]) -> bool:
    return isinstance(step, BaseTableStage) and (step.writes or step.on or step.reads.column) in columns


def _stand_in(step: Any, columns: list[str]) -> Any:
    if isinstance(step, BaseStep) and (step.pairs_brain_with_heart or isinstance(step, BaseStage)):
        return _wrapped(step, columns)
    if published_by(type(step), "sklearn.frozen") and has_coupling(step):
        raise ValueError("the coupling step is frozen")
    return None


def _wrapped(step: BaseStep, columns: list[str]) -> Any:
    if isinstance(step, CutsRows):
        return step._also_cutting({name: strangers_column(name) for name in columns})
    if not has_coupling(step):
        return _OnBothHearts(step) if _writes_one_of(step, columns) else step
    if predicts(step) or any(map(_needs_own_heart, own_steps(step)[1:])):
        raise ValueError(f"{type(step).__name__} does not keep the coupling apart from its other work")
    return _StrangersFeatures(step) if isinstance(step, BaseFeaturizer) else _OnStrangersHeart(step)


def _needs_own_heart(step: BaseStep) -> bool:
    if not isinstance(step, BaseStage) or step.pairs_brain_with_heart or _writes_one_of(step, _HEART_SIDE):
        return False
    return any(name in _HEART_SIDE for name in (step.on or step.reads.column, *step.reads.needs, *step.reads.may_use))


def _with_strangers_columns(name: str, transformer: Any, selected: Any) -> tuple[str, Any, Any]:
    """A column transformer must hand the stranger's heart on to the steps that need it."""
    if isinstance(selected, list) and any(isinstance(step, _Wrapper) for step in own_steps(transformer)):
        selected = [*selected, *(strangers_column(column) for column in selected if column in _HEART_SIDE)]
    return name, transformer, selected


def _carried(table: pd.DataFrame) -> list[str]:
    """The columns of which the table also has a stranger's."""
    return [name for name in table.columns if strangers_column(str(name)) in table.columns]


def _own_side(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=[strangers_column(name) for name in _carried(table)])


def _swapped(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return _own_side(table).assign(**{name: table[strangers_column(name)].to_numpy() for name in names})


class _Wrapper(BaseStage, auto_wrap_output_keys=None):
    """It stands in a step's place, and is fitted, searched and cached as that step is."""

    def __init__(self, step: Any) -> None:
        self.step = step

    @property
    def learns_from(self) -> str:  # type: ignore[override]
        return self.step.learns_from

    @property
    def reach_seconds(self) -> float:  # type: ignore[override]
        return self.step.reach_seconds

    def fit(self, X: Any, y: Any = None) -> Self:
        self.step.fit(self._given(X), y)
        self.n_features_in_ = X.shape[1]
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        return self.fit(X, y).transform(X)

    def set_params(self, **params: Any) -> Self:
        """By the step's own names, which a search's grid uses."""
        self.step.set_params(**params)
        return self

    def set_output(self, *, transform: str | None = None) -> Self:
        if hasattr(self.step, "set_output"):
            self.step.set_output(transform=transform)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        return self.step.get_feature_names_out(input_features)

    def _given(self, table: pd.DataFrame) -> pd.DataFrame:
        raise NotImplementedError

    def _identity(self) -> tuple[Any, ...]:
        return type(self).__name__, self.step, vars(self.step).get("on_"), vars(self.step).get("ch_names_")


class _OnBothHearts(_Wrapper, auto_wrap_output_keys=None):
    """A filter, detector or corrector on the heart's side, which treats the stranger's as it does the person's own."""

    def _given(self, table: pd.DataFrame) -> pd.DataFrame:
        return _own_side(table)

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        own = self.step.transform(_own_side(X))
        other = self.step.transform(_swapped(X, _carried(X)))
        column = self.step._output_column()
        return X.assign(**{column: own[column].to_numpy(), strangers_column(column): other[column].to_numpy()})


class _OnStrangersHeart(_Wrapper, auto_wrap_output_keys=None):
    """A coupling step. If it returns the table, the steps after it get the person's own heart back."""

    def _given(self, table: pd.DataFrame) -> pd.DataFrame:
        present = [name for name in _HEART_SIDE if name in table.columns]
        if not present or not set(present) <= set(_carried(table)):
            raise ValueError(f"a stranger's heart does not get through the steps before {type(self.step).__name__}")
        return _swapped(table, present)

    def transform(self, X: pd.DataFrame) -> Any:
        result = self.step.transform(self._given(X))
        if not is_table(result):
            return result
        hearts = [*(name for name in _HEART_SIDE if name in X.columns), *map(strangers_column, _carried(X))]
        return result.assign(**{name: X[name].to_numpy() for name in hearts})


class _StrangersFeatures(_OnStrangersHeart, BaseFeaturizer, auto_wrap_output_keys=None):
    """The same, where the evaluator must see that it makes features."""
