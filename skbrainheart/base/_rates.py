"""Which of a model's stages notice the rate and the unit that a signal was stored in."""

from typing import Any, NamedTuple

import pandas as pd
from sklearn.pipeline import Pipeline

from .._runtime._sklearn import library_of
from ._composition import parts_of
from ._cut_rows import CutsRows
from ._featurizer import BaseFeaturizer
from ._stage import BaseStage


class Sensitivity(NamedTuple):
    is_read: bool = False
    on_rate: tuple[str, ...] = ()  # the names of the stages whose results change with it
    perhaps_on_rate: tuple[str, ...] = ()  # those, and users' featurizers, of which we cannot know
    on_unit: bool = False


def sensitivity_of(model: Any, table: pd.DataFrame, column: str) -> Sensitivity:
    """Of one column of signals. A stage after a ``Resample`` does not notice the rate."""
    readers, _ = _readers(model, table, column, is_resampled=False)
    exposed = [stage for stage, is_resampled in readers if not is_resampled]
    unknown = [s for s in exposed if isinstance(s, BaseFeaturizer) and library_of(type(s)) != "skbrainheart"]
    on_rate = [stage for stage in exposed if stage._rate_matters]
    on_unit = any(stage._unit_matters for stage, _ in readers)
    return Sensitivity(bool(readers), _names(on_rate), _names(on_rate + unknown), on_unit)


def _readers(model: Any, table: pd.DataFrame, column: str, is_resampled: bool) -> tuple[list[tuple[Any, bool]], bool]:
    """The stages that read the column, each with whether it is resampled by then; and whether it is afterwards."""
    if isinstance(model, CutsRows):
        return [], is_resampled
    if isinstance(model, BaseStage):
        main = getattr(model, "on_", None) or model._choose_column(table)
        if column not in (main, *model.reads.needs):
            return [], is_resampled
        return [(model, is_resampled)], is_resampled or (model._sets_rate and column == main)
    readers = []
    for part in parts_of(model):
        found, after = _readers(part, table, column, is_resampled)
        readers += found
        is_resampled = after if isinstance(model, Pipeline) else is_resampled
    return readers, is_resampled


def _names(stages: list[Any]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(type(stage).__name__ for stage in stages))
