"""An array of samples that knows whose each row is, for the evaluator to hand to a model."""

from typing import Any

import numpy as np
import pandas as pd

from ._resampled_array import ResampledArray


class IndexedArray(ResampledArray):
    """A choice of its rows and a pickled copy keep their part of the index. All else that is derived forgets it."""

    row_index: pd.Index | None = None

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        rows = key[0] if isinstance(key, tuple) and len(key) == 2 and key[1] is Ellipsis else key
        if self.row_index is not None and isinstance(rows, np.ndarray) and rows.ndim == 1:
            found.row_index = self.row_index[rows]
        return found

    def __reduce__(self) -> Any:
        return with_index, (self.view(ResampledArray), self.row_index)


def with_index(array: np.ndarray, index: pd.Index | None) -> np.ndarray:
    result = array.view(IndexedArray)
    result.row_index = index
    return result
