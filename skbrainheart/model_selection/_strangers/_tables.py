"""The table of one pairing: each row with a stranger's heart beside its own."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import recordings_of, whole_of
from ..._data._strangers import between, moved
from ..._data._table import cell_kinds, cells_of, object_array
from ._matching import NOBODY, Rows
from ._model import strangers_column

_SLACK = 0.11  # seconds by which rounding to samples can make equal offsets or lengths differ


def of_equal_lengths(rows: Rows, donors: np.ndarray) -> pd.DataFrame | None:
    """The table with each row cut to its stranger's length, since less data is noisier. None if no row is longer."""
    lengths = np.diff(rows.spans).ravel()
    longer = np.flatnonzero((donors != NOBODY) & (lengths > lengths[donors] + _SLACK))
    if not len(longer):
        return None
    table = rows.table.copy(deep=False)
    for name in cell_kinds(table):
        cells = cells_of(table, name)
        for row in longer:
            start = rows.spans[row, 0]
            cells[row] = cells[row] and between(cells[row], start, start + lengths[donors[row]])
        table[name] = object_array(cells)
    return table


def with_strangers(table: pd.DataFrame, rows: Rows, donors: np.ndarray) -> tuple[pd.DataFrame, int]:
    """Also in how many places a stranger's recording lies, on average. A stage with context works through each."""
    hearts = list(zip(*(cells_of(rows.table, name) for name in rows.columns), strict=True))
    lengths = np.diff(rows.spans).ravel()
    placed: dict[Any, dict[float, list[Any]]] = {}  # by recording and offset, so that windows share their recording
    new: list[list[Any]] = [[None] * len(rows.columns)] * len(table)
    for row in np.flatnonzero(donors != NOBODY):
        donor, start = donors[row], rows.spans[row, 0]
        by_offset = placed.setdefault(recordings_of(hearts[donor]), {})
        exact = float(start - rows.spans[donor, 0])
        offset = next((known for known in by_offset if abs(known - exact) < _SLACK), exact)
        if offset not in by_offset:
            by_offset[offset] = [cell and moved(whole_of(cell), offset) for cell in hearts[donor]]
        stop = start + min(lengths[row], lengths[donor] + _SLACK)
        new[row] = [whole and between(whole, start, stop) for whole in by_offset[offset]]
    columns = zip(rows.columns, zip(*new, strict=True), strict=True)
    table = table.assign(**{strangers_column(name): object_array(cells) for name, cells in columns})
    return table, round(np.mean([len(by_offset) for by_offset in placed.values()]))
