"""Arguments that give a value for each row: the target, the groups and the blocks."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer

from ..._data._table import is_table, level
from ..._runtime._problems import listing
from ...base._composition import parts_as_given

NESTING = ("session", "run", "block", "trial", "onset")


def per_row(X: Any, values: Any, what: str) -> np.ndarray:
    if isinstance(values, str):
        if (found := level(X, values)) is None:
            raise ValueError(
                f"The {what} {values!r} is no column of X, which has {listing(list(getattr(X, 'columns', [])))}."
            )
        return found
    array = values.to_numpy() if isinstance(values, pd.Series | pd.Index) else np.asarray(values)
    array = array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array
    if array.shape != (len(X),):
        raise ValueError(f"The {what} has shape {array.shape}, but X has {len(X)} rows. Give one value per row.")
    indexed = isinstance(values, pd.Series) and isinstance(X, pd.DataFrame) and isinstance(X.index, pd.MultiIndex)
    if indexed and not values.index.equals(X.index) and set(values.index) == set(X.index):
        raise ValueError(f"The {what} has the rows of X in another order. Align them with .loc[X.index].")
    return array


def blocks_of(X: Any, blocks: Any) -> np.ndarray:
    if isinstance(blocks, str) and level(X, blocks) is None:
        raise ValueError(f"blocks is {blocks!r}, which is neither a column nor an index level of X.")
    return per_row(X, blocks, "blocks")


def nesting_among_features(X: Any, model: Any) -> list[str]:
    """None where the model picks its own columns, perhaps by their position."""
    if not isinstance(X, pd.DataFrame) or is_table(X):
        return []
    picks = any(isinstance(part, ColumnTransformer) for part in parts_as_given(model))
    return [] if picks else [name for name in NESTING if name in X.columns]


def without_columns(X: Any, names: list[Any]) -> Any:
    """A column that an argument names is no feature."""
    if not isinstance(X, pd.DataFrame):
        return X
    return X.drop(columns=[name for name in names if isinstance(name, str) and name in X.columns])
