"""The agreement of paired measurements."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def complete_pairs(*columns: ArrayLike) -> pd.DataFrame:
    if len({np.shape(column) for column in columns}) > 1 or np.ndim(columns[0]) != 1:
        raise ValueError(
            f"The inputs have the shapes {[np.shape(column) for column in columns]}. Give one value per pair."
        )
    frame = pd.DataFrame(dict(enumerate(map(np.asarray, columns)))).dropna()
    if len(frame) < 3:
        raise ValueError(f"Only {len(frame)} pairs are complete. Give at least 3.")
    return frame


def limits_of_agreement(x: ArrayLike, y: ArrayLike) -> pd.Series:
    frame = complete_pairs(x, y)
    bias, std = (frame[0] - frame[1]).agg(["mean", "std"])
    return pd.Series({"bias": bias, "std": std, "low": bias - 1.96 * std, "high": bias + 1.96 * std, "n": len(frame)})
