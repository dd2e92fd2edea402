"""Which of a model's steps can run once for all folds, and which once for all permutations."""

from typing import Any

import numpy as np
from sklearn import preprocessing
from sklearn.feature_selection import VarianceThreshold

from ..._runtime._sklearn import published_by
from ...base._baselines import baseline_scalers, can_be_given_baseline
from ...base._by_group import ScalesByGroup
from ...base._composition import (
    Steps,
    leaves,
    paths,
    split_while,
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
    """A scaler with a baseline, if the model has only one baseline and its rows can be brought there."""
    scalers = [scaler for _, step in steps for scaler in baseline_scalers(step)]
    if not scalers or any((own.by, own.baseline) != (scalers[0].by, scalers[0].baseline) for own in scalers):
        return None
    has_sampler = any(hasattr(step, "fit_resample") for _, step in steps)
    if has_sampler and needs_baseline_in_each_fit(steps):
        return None
    return scalers[0] if all(can_be_given_baseline(step) for _, step in steps) else None


def needs_baseline_in_each_fit(steps: Steps) -> bool:
    """Whether such a scaler lies beyond the first steps, which ignore labels and are fitted once per fold."""
    blind, _ = split_while(steps[:-1], ignores_labels)
    return any(baseline_scalers(step) for _, step in steps[len(blind) :])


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
