"""All that the package takes from scikit-learn's private modules and attributes, which any release may move."""

import sys
from numbers import Real
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils import _safe_indexing
from sklearn.utils._param_validation import HasMethods, Interval, StrOptions

__all__ = ["HasMethods", "Interval", "StrOptions"]

POSITIVE = Interval(Real, 0, np.inf, closed="neither")


def validate_params(estimator: Any) -> None:
    """Hold its parameters to its ``_parameter_constraints``."""
    estimator._validate_params()


def take_rows(X: Any, rows: np.ndarray) -> Any:
    """Rows by position, of a frame, an array or a list."""
    return _safe_indexing(X, rows)


def is_search(estimator: Any) -> bool:
    return isinstance(estimator, BaseSearchCV)


def output_container(transformer: Any) -> str:
    """What ``set_output``, or else the global configuration, asks of it: "default", "pandas" or "polars"."""
    own = getattr(transformer, "_sklearn_output_config", {})
    return own.get("transform", get_config()["transform_output"])


def published_by(cls: type, *packages: str) -> bool:
    """Whether one of these public packages offers this very class, wherever it keeps the code. Imports nothing."""
    loaded = [vars(sys.modules[name]) for name in packages if name in sys.modules]
    return any(names.get(cls.__name__) is cls for names in loaded)
