"""Compiled loops: arrays in, numbers out."""

import numpy as np


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only, contiguous view in double precision. A kernel is compiled anew for each other kind of array."""
    view = np.ascontiguousarray(array, dtype=np.float64).view()
    view.flags.writeable = False
    return view
