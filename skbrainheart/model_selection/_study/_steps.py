"""Which of a model's steps can run once for all folds, and which once for all permutations."""

from typing import Any

from sklearn import preprocessing
from sklearn.base import clone
from sklearn.feature_selection import VarianceThreshold
from sklearn.pipeline import Pipeline

from ..._runtime._sklearn import is_search, published_by, settings_of
from ...base._by_group import ScalesByGroup
from ...base._composition import Steps, gives_features, learns_nothing, leaves, paths, split_while, steps_of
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


def steps_to_run(model: Any) -> Steps:
    """The model's steps. A search hands over its first ones, as far as they must run outside it."""
    *front, (name, last) = steps = steps_of(model)
    if not is_search(last) or not isinstance(last.estimator, Pipeline):
        return steps
    inner = last.estimator.steps
    varied = {key.partition("__")[0] for setting in settings_of(last) for key in setting}
    n_fixed = next(n for n, (own, _) in enumerate(inner) if {own, "steps"} & varied or n == len(inner) - 1)
    count = _to_hand_over(front, inner[:n_fixed])
    if not count:
        return steps
    head = [(f"{name}-{own}", step) for own, step in steps_of(Pipeline(inner[:count]))]
    return [*front, *head, (name, clone(last).set_params(estimator__steps=clone(inner[count:], safe=False)))]


def _to_hand_over(front: Steps, fixed: Steps) -> int:
    """Those up to a scaler that needs its baseline, or else those that make the features and learn nothing."""
    blind, _ = split_while(fixed, ignores_labels)
    for number, (_, step) in enumerate(blind):
        if _has_baseline(step):
            return number + 1
    head, _ = split_while(fixed, learns_nothing)
    return len(head) if gives_features(head) and all(learns_nothing(step) for _, step in front) else 0


def baseline_scaler(steps: Steps) -> ScalesByGroup | None:
    """A scaler with a baseline, where only steps that ignore labels come before it."""
    blind, _ = split_while(steps[:-1], ignores_labels)
    return next((step for _, step in blind if _has_baseline(step)), None)


def _has_baseline(step: Any) -> bool:
    return isinstance(step, ScalesByGroup) and step.baseline is not None


def is_linear(model: Any) -> bool:
    return all(published_by(type(path[-1][1]), "sklearn.linear_model") for path in paths(model))


def ignores_labels(step: Any) -> bool:
    """Such a step gives the same result for every permutation, so each fold fits it once."""
    return all(map(_leaf_ignores_labels, leaves(step)))


def _leaf_ignores_labels(leaf: Any) -> bool:
    if isinstance(leaf, BaseStep):
        return leaf.learns_from in ("nothing", "rows")
    return type(leaf) in _BLIND or published_by(type(leaf), "sklearn.impute", "sklearn.decomposition")
