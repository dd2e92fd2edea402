"""Cache keys for data and parameters."""

import uuid
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

# By name, since reading a file needs keys too, and should not load scikit-learn.
_COMPOSITIONS = ("Pipeline", "FeatureUnion", "ColumnTransformer")


def fingerprint(*values: Any) -> str:
    """A digest that is equal only for equal values.

    A value that cannot be compared by content, such as a function, gives a new digest each time:
    a missed cache entry costs time, but a stale one would give a wrong number.
    """
    digest = xxhash.xxh3_128()
    _feed(digest, values)
    return digest.hexdigest()


def file_fingerprint(path: Path) -> str:
    """Of a file's bytes."""
    digest = xxhash.xxh3_128()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()


def _feed(digest: xxhash.xxh3_128, value: Any) -> None:
    if value is None or isinstance(value, str | int | float | bytes | np.generic):
        digest.update(f"{value!r};".encode())
    elif isinstance(value, np.ndarray) and value.dtype != object:
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
    elif isinstance(value, list | tuple | dict | np.ndarray):
        digest.update(f"{type(value).__name__}{len(value)}".encode())
        for item in value.items() if isinstance(value, dict) else value:
            _feed(digest, item)
    elif hasattr(value, "_identity"):
        _feed(digest, value._identity())
    elif type(value).__name__ in _COMPOSITIONS and type(value).__module__.startswith("sklearn."):
        _feed(digest, (type(value).__name__, value.get_params(deep=False)))
    else:
        digest.update(uuid.uuid4().bytes)
