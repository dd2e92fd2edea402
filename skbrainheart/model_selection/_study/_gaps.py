"""Rows that lie wholly in a gap. They are no observations, and an imputer would turn them into some."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import position, signal_from, source_of
from ..._data._signal import Signal
from ..._data._table import cell_kinds, cells_of, rows_by_source
from ..._runtime._problems import Unusable


def without_samples(table: pd.DataFrame, suspects: np.ndarray) -> np.ndarray:
    """Which of the suspects hold no sample and no beat. Only their recordings are read."""
    empty, has_signal = suspects.copy(), np.zeros(len(table), bool)
    for name, kind in cell_kinds(table).items():
        cells: list[Any] = [cell if still else None for cell, still in zip(cells_of(table, name), empty, strict=True)]
        if kind is not Signal:
            empty &= [cell is None or not len(cell.times) for cell in cells]
            continue
        for rows in rows_by_source(cells):
            has_signal[rows] = True
            try:
                for part in source_of(cells[rows[0]]).parts():
                    for row in rows:
                        data = signal_from(part, *position(cells[row])).data
                        empty[row] &= np.isnan(data[:, :1]).all() and np.isnan(data).all()
                    if not empty[rows].any():
                        break
            except Unusable:  # a damaged file, which the stages report
                empty[rows] = False
    return empty & has_signal
