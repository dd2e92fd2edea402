"""Rows that only set each subject's scale. To score them too would judge a person by the rows that calibrated them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import group_rows, identities, is_table, row_spans
from ...base._by_group import in_baseline
from ._hand_over import steps_to_run
from ._steps import baseline_scaler


@dataclass(frozen=True, eq=False)
class Baseline:
    X: pd.DataFrame
    by: str  # the index level whose groups it scales
    set_aside: np.ndarray  # for each row that the user gave: is it in the baseline, or does it overlap one that is?
    features: Any = None


def baseline_of(model: Any, X: Any, labels: np.ndarray) -> Baseline | None:
    """None where the model has no baseline, or one that the study cannot do without, such as one of two classes."""
    scaler = baseline_scaler(steps_to_run(model))
    if scaler is None or not isinstance(X, pd.DataFrame) or scaler.by not in X.index.names:
        return None
    chosen, has_label = in_baseline(scaler, X), ~pd.isna(labels)
    if not chosen.any():
        raise ValueError(f"baseline={scaler.baseline!r} matches no row. The first row is {X.index[0]}.")
    set_aside = chosen | _overlapping(X, chosen)
    if (chosen & has_label).any():
        left = set(labels[has_label & ~set_aside].tolist())
        is_part_of_each = left <= set(labels[has_label & chosen].tolist())
        if len(left) < 2 or is_part_of_each:
            return None
    return Baseline(X[chosen], scaler.by, set_aside)


def _overlapping(X: pd.DataFrame, chosen: np.ndarray) -> np.ndarray:
    overlaps = np.zeros(len(X), bool)
    if not is_table(X):
        return overlaps
    starts, stops = row_spans(X).T
    for rows in map(np.array, group_rows(zip(*identities(X), strict=True)).values()):
        for own in rows[chosen[rows]]:
            overlaps[rows] |= (starts[rows] < stops[own] - 1e-4) & (stops[rows] > starts[own] + 1e-4)
    return overlaps
