"""What a fitted model holds. Fitted parts are attributes, which `walk` and ``get_params`` do not see."""

from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline

from ..base._composition import steps_of
from ..crossmodal import CrossModalClassifier, CrossModalRegressor
from ..preprocessing import GroupScaler


def reachable(value: Any, seen: set[int] | None = None, *, predicting: bool = False) -> Iterator[Any]:
    """Every object inside a model, a pipeline's steps in their order. With `predicting`, those that predict uses."""
    seen = set() if seen is None else seen
    if id(value) in seen or isinstance(value, type | ModuleType):
        return
    seen.add(id(value))
    yield value
    for part in _parts_of(value, predicting):
        yield from reachable(part, seen, predicting=predicting)


def _parts_of(value: Any, predicting: bool) -> Iterable[Any]:
    if predicting and isinstance(value, CrossModalClassifier | CrossModalRegressor):
        return [getattr(value, "source_", None)]
    if isinstance(value, dict):
        return value.values()
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, np.ndarray):
        return np.asarray(value).flat if value.dtype == object else ()
    return getattr(value, "__dict__", {}).values()


def fitted_scalers(model: Any) -> list[GroupScaler]:
    """The scalers by group that a prediction passes through, wherever they are."""
    parts = reachable(model, predicting=True)
    return [part for part in parts if isinstance(part, GroupScaler) and hasattr(part, "moments_")]


def is_fitted(model: Any) -> bool:
    if isinstance(model, Pipeline):
        return is_fitted(steps_of(model)[-1][1])
    if isinstance(model, FeatureUnion):
        return all(is_fitted(part) for _, part in model.transformer_list if not isinstance(part, str))
    if isinstance(model, FrozenEstimator):
        return is_fitted(model.estimator)
    return any(name.endswith("_") and not name.startswith("__") for name in vars(model))
