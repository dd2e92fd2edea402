"""A table of features, and each of its features alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._data._table import is_table
from .._runtime._problems import listing, warn
from ._study._columns import NESTING

ALL_FEATURES = "all features"


def each_alone(X: Any, arguments: list[Any]) -> Iterator[tuple[Any, pd.DataFrame]]:
    """All features, then one at a time. The columns that the `arguments` name, and those of the design, stay."""
    if is_table(X) or np.ndim(X) != 2:
        raise ValueError(
            "X holds signals, so it has no single features. Compute them first, with extract_features or "
            "model[:-1].fit_transform(X), and give the model's last steps."
        )
    frame = pd.DataFrame(X)
    named = {*NESTING, *(name for name in arguments if isinstance(name, str))}
    others = [name for name in frame.columns if name in named]
    features = [name for name in frame.columns if name not in named]
    if empty := frame[features].columns[frame[features].isna().all()].tolist():
        warn(f"These features have no value, and are left out: {listing(empty)}.")
        frame, features = frame.drop(columns=empty), [name for name in features if name not in empty]
    if len(features) < 2 or len({ALL_FEATURES, *features}) <= len(features):
        raise ValueError(f"X needs two or more features with distinct names, none of them {ALL_FEATURES!r}.")
    yield ALL_FEATURES, frame
    for name in features:
        yield name, frame[[name, *others]]
