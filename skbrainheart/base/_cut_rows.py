"""Steps that keep only a part of each row, and the time that a model reads after them."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._data._table import cell_kinds, level, row_spans
from ._composition import own_steps, parts_of
from ._featurizer import BaseFeaturizer
from ._stage import BaseStage
from ._table_stage import BaseTableStage

Spans = dict[Any, np.ndarray]  # by column, each row's start and end in seconds


class CutsRows(BaseTableStage, auto_wrap_output_keys=None):
    """What the evaluator must know of a stage that shortens rows. It reads no sample, and needs no channel."""

    def _columns_among(self, columns: Any) -> list[Any]:
        """Those of these columns of cells that it cuts."""
        raise NotImplementedError

    def _also_cutting(self, twins: Mapping[str, str]) -> Self:
        """A copy that cuts a column's twin wherever it cuts the column."""
        raise NotImplementedError

    def _kept_spans(self, spans: np.ndarray, onsets: np.ndarray | None) -> np.ndarray:
        """The start and end of what it keeps, of rows with these starts and ends."""
        raise NotImplementedError


def spans_read(model: Any, table: pd.DataFrame) -> np.ndarray:
    """As `row_spans`, but only as far as any part of the model, in any setting of a search, gets to see the row."""
    if not any(isinstance(step, CutsRows) for step in own_steps(model)):
        return row_spans(table)
    spans = {column: row_spans(table[[column]]) for column in cell_kinds(table)}
    read = list(_reads(model, spans, level(table, "onset")))
    return _hull(read) if read else row_spans(table)


def _reads(model: Any, spans: Spans, onsets: np.ndarray | None) -> Iterator[np.ndarray]:
    """The spans that are turned into numbers. It leaves in `spans` what the next step is given."""
    if isinstance(model, CutsRows):
        if columns := model._columns_among(spans):
            spans |= dict.fromkeys(columns, model._kept_spans(_hull([spans[name] for name in columns]), onsets))
    elif isinstance(model, BaseStage):
        yield from _stage_reads(model, spans)
    elif isinstance(model, Pipeline):
        for step in parts_of(model):
            yield from _reads(step, spans, onsets)
    elif parts := [part for part in parts_of(model) if own_steps(part)]:
        for part in parts:
            yield from _reads(part, dict(spans), onsets)
        if any(isinstance(step, BaseFeaturizer) for step in own_steps(model)):
            spans.clear()
    else:  # another library's step may read all that it is given
        yield from spans.values()


def _stage_reads(stage: BaseStage, spans: Spans) -> Iterator[np.ndarray]:
    main = stage.on or stage.reads.column
    given = [spans[main]] if main in spans else list(spans.values())
    if not isinstance(stage, BaseTableStage):
        yield from given
        yield from (spans[name] for name in (*stage.reads.needs, *stage.reads.may_use) if name in spans)
        spans.clear()
    elif stage.writes and given:
        spans[stage.writes] = _hull(given)


def _hull(spans: list[np.ndarray]) -> np.ndarray:
    starts, stops = np.transpose(spans, (2, 0, 1))
    return np.c_[np.fmin.reduce(starts), np.fmax.reduce(stops)]
