"""Which of a model's steps can run once for all folds, and which once for all permutations."""

from typing import Any

import numpy as np
from sklearn import preprocessing
from sklearn.feature_selection import VarianceThreshold
from sklearn.pipeline import Pipeline

from ..._runtime._sklearn import is_search, published_by
from ...base._by_group import ScalesByGroup, has_baseline
from ...base._composition import (
    Steps,
    leaves,
    members_of,
    own_steps,
    paths,
    predicts,
    split_while,
    walk,
)
from ...base._step import BaseStep

# scikit-learn's steps cannot say what they learn from. These, and all imputers and decompositions, ignore labels.
_BLIND = (
    preprocessing.Binarizer,
    preprocessing.KernelCenterer,
    preprocessing.MaxAbsScaler,
    preprocessing.MinMaxScaler,
    preprocessing.Normalizer,
    preprocessing.PowerTransformer,
    preprocessing.QuantileTransformer,
    preprocessing.RobustScaler,
    preprocessing.StandardScaler,
    VarianceThreshold,
)


def baseline_scaler(steps: Steps) -> ScalesByGroup | None:
    """A scaler with a baseline, where only steps that ignore labels come before it, on each way through the model."""
    if scalers := _baseline_scalers(_first_blind(steps)):
        return scalers[0]
    wrappers = [part for part in walk(steps[-1][1]) if predicts(part) and any(map(has_baseline, own_steps(part)))]
    if not wrappers or not all(type(part) is Pipeline or is_search(part) or members_of(part) for part in wrappers):
        return None  # others may not pass on the rows' index
    for path in paths(Pipeline(steps)):
        found = _baseline_scalers(_first_blind(path))
        if len(found) < len(_baseline_scalers(path)):
            return None
        scalers += found
    are_alike = all((own.by, own.baseline) == (scalers[0].by, scalers[0].baseline) for own in scalers)
    return scalers[0] if scalers and are_alike else None


def _first_blind(steps: Steps) -> Steps:
    return split_while(steps[:-1], ignores_labels)[0]


def _baseline_scalers(steps: Steps) -> list[ScalesByGroup]:
    return [leaf for _, step in steps for leaf in leaves(step) if has_baseline(leaf)]


def is_same_model(*models: Steps) -> bool:
    """Whether these lists have equal steps, whatever their names."""
    first, *others = (_settings([step for _, step in steps]) for steps in models)
    return all(other == first for other in others)


def _settings(value: Any) -> Any:
    """In a form that can be compared with ``==``."""
    if hasattr(value, "get_params") and not isinstance(value, type):
        return type(value), _settings(value.get_params(deep=False))
    if isinstance(value, dict | list | tuple):
        return [_settings(item) for item in (value.items() if isinstance(value, dict) else value)]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def is_linear(model: Any) -> bool:
    return all(published_by(type(path[-1][1]), "sklearn.linear_model") for path in paths(model))


def ignores_labels(step: Any) -> bool:
    """Such a step gives the same result for every permutation, so each fold fits it once."""
    return all(map(_leaf_ignores_labels, leaves(step)))


def _leaf_ignores_labels(leaf: Any) -> bool:
    if isinstance(leaf, BaseStep):
        return leaf.learns_from in ("nothing", "rows")
    return type(leaf) in _BLIND or published_by(type(leaf), "sklearn.impute", "sklearn.decomposition")
