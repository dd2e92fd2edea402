"""Take the steps that make features out of a search, a vote, a stack or a calibration, so that they run only once.

The audit then sees the same features as for a plain pipeline, and a scaler gets its baseline. No result changes, since
those steps treat each row, or each subject, on its own.
"""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin, clone
from sklearn.pipeline import FeatureUnion, Pipeline

from ..._runtime._sklearn import is_search, library_of, published_by, settings_of
from ...base._baselines import baseline_scalers
from ...base._composition import (
    Steps,
    gives_features,
    learns_nothing,
    members_of,
    pipeline_like,
    predicts,
    split_while,
    steps_of,
)
from ...base._step import BaseStep
from ._steps import ignores_labels, is_same_model


class _Split(NamedTuple):
    head: Steps  # empty where nothing can be handed over
    rest: Any  # with the names that a search's parameters use


class OwnColumns(TransformerMixin, BaseStep, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Gives one member of an ensemble its own features, from among those of all."""

    learns_from = "nothing"

    def __init__(self, member: str) -> None:
        self.member = member

    def fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        self.support_ = np.array([name.startswith(f"{self.member}__") for name in X.columns])
        return self

    def get_support(self) -> np.ndarray:
        return self.support_

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        own = X.loc[:, self.support_]
        return own.set_axis([name.removeprefix(f"{self.member}__") for name in own.columns], axis=1)


def steps_to_run(model: Any) -> Steps:
    """The model's steps. A wrapper at their end hands over its first ones."""
    *front, (name, last) = steps = steps_of(model)
    head, rest = _split(last, set())
    needs_baseline = any(baseline_scalers(step) for _, step in head)
    if not head or not (needs_baseline or all(learns_nothing(step) for _, step in front)):
        return steps
    return [*front, *((f"{name}-{own}", step) for own, step in head), (name, rest)]


def _split(model: Any, varied: set[str]) -> _Split:
    """`varied` are the model's parameters that a search sets."""
    if isinstance(model, Pipeline):
        return _split_pipeline(model, varied)
    if is_search(model):
        searched = {key for setting in settings_of(model) for key in setting}
        return _split_wrapper(model, "estimator", varied | {f"estimator__{key}" for key in searched})
    if members_of(model):
        return _split_ensemble(model, varied)
    if library_of(type(model)) == "sklearn" and not published_by(type(model), "sklearn.frozen"):
        for name in ("estimator", "regressor"):
            if predicts(getattr(model, name, None)):
                return _split_wrapper(model, name, varied)
    return _Split([], model)


def _split_wrapper(wrapper: Any, name: str, varied: set[str]) -> _Split:
    if name in varied:
        return _Split([], wrapper)
    head, rest = _split(getattr(wrapper, name), _inside(name, varied))
    return _Split(head, clone(wrapper).set_params(**{name: rest}) if head else wrapper)


def _split_pipeline(pipeline: Pipeline, varied: set[str]) -> _Split:
    *front, (name, last) = steps = pipeline.steps
    varied_steps = {key.partition("__")[0] for key in varied}
    n_fixed = next(n for n, (own, _) in enumerate(steps) if {own, "steps"} & varied_steps or n == len(front))
    if count := _to_hand_over(front[:n_fixed]):
        return _Split(steps_of(Pipeline(steps[:count])), _with_steps(pipeline, steps[count:]))
    if n_fixed == len(front) and not {name, "steps"} & varied and all(learns_nothing(step) for _, step in front):
        head, rest = _split(last, _inside(name, varied))
        if head:
            shared = steps_of(Pipeline(front)) if front else []
            own = [(f"{name}-{inner}", step) for inner, step in head]
            return _Split([*shared, *own], _with_steps(pipeline, [(name, rest)]))
    return _Split([], pipeline)


def _to_hand_over(fixed: Steps) -> int:
    """Those up to a scaler that needs its baseline, or else those that make the features and learn nothing."""
    blind, _ = split_while(fixed, ignores_labels)
    for number, (_, step) in enumerate(blind):
        if baseline_scalers(step):
            return number + 1
    head, _ = split_while(fixed, learns_nothing)
    return len(head) if gives_features(head) else 0


def _split_ensemble(ensemble: Any, varied: set[str]) -> _Split:
    members = members_of(ensemble)
    if getattr(ensemble, "passthrough", False) or varied & {"estimators", *(name for name, _ in ensemble.estimators)}:
        return _Split([], ensemble)
    splits = {name: _split(member, _inside(name, varied)) for name, member in members}
    heads = [split.head for split in splits.values()]
    if not all(heads):
        return _Split([], ensemble)
    if is_same_model(*heads):
        return _Split(heads[0], clone(ensemble).set_params(**{name: split.rest for name, split in splits.items()}))

    features, scalers = zip(*(split_while(head, learns_nothing) for head in heads), strict=True)
    if not all(map(gives_features, features)) or len(scalers[0]) > 1 or not is_same_model(*scalers):
        return _Split([], ensemble)
    if any(_inside(name, varied) and not isinstance(member, Pipeline) for name, member in members):
        return _Split([], ensemble)  # a step before such a member would change the names of its parameters
    union = FeatureUnion([(name, Pipeline(own)) for name, own in zip(splits, features, strict=True)])
    head = clone(Pipeline([("features", union), *scalers[0]])).set_output(transform="pandas").steps
    rests = {name: _after(OwnColumns(name), split.rest) for name, split in splits.items()}
    return _Split(head, clone(ensemble).set_params(**rests))


def _after(step: Any, model: Any) -> Pipeline:
    steps = model.steps if isinstance(model, Pipeline) else [("model", model)]
    return pipeline_like(model, [(f"columns of {step.member}", step), *steps])


def _with_steps(pipeline: Pipeline, steps: Steps) -> Pipeline:
    return clone(pipeline).set_params(steps=clone(steps, safe=False))


def _inside(name: str, parameters: set[str]) -> set[str]:
    return {key.removeprefix(f"{name}__") for key in parameters if key.startswith(f"{name}__")}
