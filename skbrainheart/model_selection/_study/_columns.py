"""Arguments that give a value for each row: the target, the groups, the blocks and the confounds."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import cell_kinds, is_table, level
from ..._runtime._problems import listing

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


def named_columns(confounds: Any) -> list[str]:
    """The confounds that are given by name."""
    names = [confounds] if isinstance(confounds, str) else confounds
    is_names = isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)
    return list(names) if is_names and len(set(names)) == len(names) else []


def confounds_of(X: Any, confounds: Any) -> pd.DataFrame:
    if confounds is None or (isinstance(confounds, list | tuple) and not confounds):
        columns = {}
    elif names := named_columns(confounds):
        columns = {name: name for name in names}
    elif isinstance(confounds, pd.Series) or (not isinstance(confounds, dict) and np.ndim(confounds) == 1):
        columns = {getattr(confounds, "name", None) or "the confound": confounds}
    elif isinstance(confounds, pd.DataFrame | dict):
        columns = dict(confounds.items())
    elif np.ndim(confounds) == 2:
        columns = {f"confound {number}": values for number, values in enumerate(np.transpose(confounds), 1)}
    else:
        raise ValueError(f"confounds is {confounds!r}. Give names of columns, or a frame with one row per row.")
    if signals := [name for name in named_columns(confounds) if is_table(X) and name in cell_kinds(X)]:
        raise ValueError(f"The confound {signals[0]!r} holds signals. Give a column of numbers or names.")
    values = {str(name): per_row(X, given, "confound") for name, given in columns.items()}
    return pd.DataFrame(values, pd.RangeIndex(len(X))).infer_objects()


def checked_confounds(confounds: pd.DataFrame, subjects: np.ndarray) -> pd.DataFrame:
    confounds = confounds.reset_index(drop=True)
    for name, column in confounds.items():
        if (is_missing := (column.isna() | column.isin([np.inf, -np.inf, ""])).to_numpy()).any():
            raise ValueError(
                f"The confound {name!r} is missing for subject {listing(pd.unique(subjects[is_missing]).tolist())}, "
                "so the test cannot allow for it there. Fill it in, or leave those rows out."
            )
        if column.nunique() == 1:
            raise ValueError(
                f"The confound {name!r} is {column.iloc[0]} in every row, so it cannot explain anything. "
                "Leave it out of the confounds."
            )
    return confounds.apply(_numbers_if_meant) if confounds.shape[1] else confounds


def _numbers_if_meant(column: pd.Series) -> pd.Series:
    """An age from a file's name is text, and each year would otherwise be a level of its own."""
    if column.dtype.kind != "O":
        return column
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.notna().all() else column


def without_columns(X: Any, names: list[Any]) -> Any:
    """A column that an argument names is no feature."""
    if not isinstance(X, pd.DataFrame):
        return X
    return X.drop(columns=[name for name in names if isinstance(name, str) and name in X.columns])
