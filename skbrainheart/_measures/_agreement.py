"""The agreement of paired measurements."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._runtime._problems import warn


def as_floats(values: ArrayLike) -> np.ndarray:
    """Floats, since differences of whole numbers can wrap round. What is missing or infinite is NaN."""
    given = np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    if given.dtype.kind in "mM":
        raise ValueError(f"The values are of the type {given.dtype}. Convert them to numbers, such as milliseconds.")
    floats = np.where(pd.isna(given), np.nan, given).astype(float)
    return np.where(np.isfinite(floats), floats, np.nan)


def complete_pairs(*columns: ArrayLike, subjects: ArrayLike | None = None) -> pd.DataFrame:
    """The measurements in the columns 0, 1, ... and any subjects in ``subject``, without rows that lack one."""
    shapes = [np.shape(column) for column in (*columns, subjects) if column is not None]
    if len(set(shapes)) > 1 or len(shapes[0]) != 1:
        raise ValueError(f"The inputs have the shapes {shapes}. Give one value per pair.")
    indexes = [column.index for column in (*columns, subjects) if isinstance(column, pd.Series)]
    if any(not index.equals(indexes[0]) and set(index) == set(indexes[0]) for index in indexes):
        warn(
            "The inputs have the same index in another order, and are paired by position. To pair them by their "
            "index, give y.loc[x.index]."
        )
    frame = pd.DataFrame(dict(enumerate(map(as_floats, columns))))
    if subjects is not None:
        frame["subject"] = np.asarray(subjects)
    frame = frame.dropna()
    if len(frame) < 3:
        raise ValueError(f"Only {len(frame)} pairs are complete. Give at least 3.")
    return frame


def within_subjects(pairs: pd.DataFrame) -> np.ndarray:
    """Both measurements less their subject's mean, in two rows."""
    return (pairs[[0, 1]] - pairs.groupby("subject").transform("mean")).to_numpy().T


def limits_of_agreement(x: ArrayLike, y: ArrayLike) -> pd.Series:
    frame = complete_pairs(x, y)
    bias, std = (frame[0] - frame[1]).agg(["mean", "std"])
    return pd.Series({"bias": bias, "std": std, "low": bias - 1.96 * std, "high": bias + 1.96 * std, "n": len(frame)})
