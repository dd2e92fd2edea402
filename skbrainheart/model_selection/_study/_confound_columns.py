"""The confounds that a user gives, each read as a quantity or as names."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import cell_kinds, is_table
from ..._runtime._problems import listing
from ._columns import per_row
from ._dates import OTHER_DATE, as_dates

# Numbers in a column of such a name are codes.
PLACES_AND_DEVICES = (
    "amplifier|batch|cap|center|centre|classroom|clinic|cohort|dataset|device|experimenter|family|"
    "headset|hospital|lab|location|machine|operator|room|scanner|school|site|system|technician|ward"
)
_HOLDS_CODES = re.compile(f"(?i)({PLACES_AND_DEVICES})[ _-]?(id|code|no|nr|number)?")
_MOST_CODES, _PEOPLE_PER_CODE = 12, 4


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
    values = {str(name): _values(X, given) for name, given in columns.items()}
    return pd.DataFrame(values, pd.RangeIndex(len(X))).infer_objects()


def _values(X: Any, given: Any) -> Any:
    values = per_row(X, given, "confound")
    if isinstance(given, str):
        given = X.index.get_level_values(given) if given in X.index.names else X[given]
    return pd.Categorical(values) if isinstance(getattr(given, "dtype", None), pd.CategoricalDtype) else values


def checked_confounds(confounds: pd.DataFrame, subjects: np.ndarray) -> pd.DataFrame:
    confounds = confounds.reset_index(drop=True)
    for name, column in confounds.items():
        if (is_missing := (column.isna() | column.isin([np.inf, -np.inf, "", "n/a"])).to_numpy()).any():
            raise ValueError(
                f"The confound {name!r} is missing for subject {listing(pd.unique(subjects[is_missing]).tolist())}, "
                "so the test cannot allow for it there. Fill it in, or leave those rows out."
            )
        if column.nunique() == 1:
            raise ValueError(
                f"The confound {name!r} is {column.iloc[0]} in every row, so it cannot explain anything. "
                "Leave it out of the confounds."
            )
    n_people = len(pd.unique(subjects))
    return confounds.assign(**{str(name): _as_meant(str(name), column, n_people) for name, column in confounds.items()})


def _as_meant(name: str, column: pd.Series, n_people: int) -> pd.Series:
    """An age from a file's name is text, and a site is often a number."""
    if isinstance(column.dtype, pd.CategoricalDtype) or _HOLDS_CODES.fullmatch(name):
        return column.astype("category")
    if (dates := as_dates(column)) is not None:
        return dates
    column = _numbers_in(name, column) if column.dtype.kind == "O" else column
    are_few = column.nunique() <= min(_MOST_CODES, n_people / _PEOPLE_PER_CODE)
    return column.astype("category") if are_few and column.dtype.kind in "iuf" and not (column % 1).any() else column


def _numbers_in(name: str, column: pd.Series) -> pd.Series:
    """The column itself if it holds names."""
    text = column.astype(str)
    distinct = text.drop_duplicates()
    if len(distinct) > _MOST_CODES and distinct.str.contains(r"\d").all() and all(map(OTHER_DATE.search, distinct)):
        raise ValueError(f"The confound {name!r} has dates such as {text.iloc[0]!r}. Write them as 2024-01-31.")
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    odd = text[numbers.isna()].unique().tolist()
    if odd and len(odd) <= len(distinct) / 5:
        raise ValueError(
            f"The confound {name!r} holds numbers, and also {listing([repr(value) for value in odd])}. "
            "Write each as a number, or make the column categorical if they are names."
        )
    return column if odd else numbers
