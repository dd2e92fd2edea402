"""The features that a model makes inside the folds: by stages that learn, in a wrapper, or beside other steps."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline

from ..._data._table import is_table
from ..._runtime._sklearn import take_rows
from ...base._by_group import transformed
from ...base._composition import (
    Steps,
    gives_features,
    inner_models,
    learns_nothing,
    makes_features,
    members_of,
    paths,
    rewritten,
    split_while,
    steps_of,
    up_to_features,
)
from ...base._extract import extract_features
from ._inputs import Study
from ._steps import is_same_model


def inner_features(study: Study, train: np.ndarray) -> pd.DataFrame | None:
    """Of all rows, side by side. Stages that learn are fitted on one fold's training rows. No score comes from that."""
    if not makes_features(study.learners):
        return None
    known: list[Steps] = []
    frames = []
    for prefix, head in _heads(study.model, [], ""):
        if not any(is_same_model(head, other) for other in known):
            known.append(head)
            with suppress(ValueError):  # a search passes over a candidate that fails
                frames.append(_features_of(head, study, train).add_prefix(prefix))
    return pd.concat(frames, axis=1) if frames else None


def prefixes_of(ensemble: Any) -> list[str]:
    """For each member of a vote or a stack, how its features' names start. None does where all have the same ones."""
    members = members_of(ensemble)
    heads = [up_to_features(next(paths(member))) for _, member in members]
    return ["" if is_same_model(*heads) else f"{name}__" for name, _ in members]


def _heads(model: Any, front: Steps, prefix: str) -> Iterator[tuple[str, Steps]]:
    """Each way in which the model makes features."""
    *own, (_, last) = steps_of(model)
    steps = [*front, *((name, step) for name, step in own if not hasattr(step, "fit_resample"))]
    head, _ = split_while(steps, learns_nothing)
    if gives_features(head):
        yield prefix, head
    elif head := up_to_features(steps):
        yield prefix, rewritten(head, _only_features)
    elif members := members_of(last):
        for (_, member), own_prefix in zip(members, prefixes_of(last), strict=True):
            yield from _heads(member, steps, prefix + own_prefix)
    else:
        for inner in inner_models(last):
            yield from _heads(inner, steps, prefix)


def _only_features(step: Any) -> Any:
    """Branches as far as their features: an imputer after those would hide what is missing."""
    if isinstance(step, ColumnTransformer):
        branches = [(name, _branch(own, "passthrough"), columns) for name, own, columns in step.transformers]
        return clone(step).set_params(transformers=branches)
    if isinstance(step, FeatureUnion):
        branches = [(name, _branch(own, own)) for name, own in step.transformer_list]
        return clone(step).set_params(transformer_list=branches)
    return None


def _branch(transformer: Any, without_features: Any) -> Any:
    if isinstance(transformer, str):
        return transformer
    head = up_to_features(steps_of(transformer))
    return Pipeline(rewritten(head, _only_features)) if head else without_features


def _features_of(head: Steps, study: Study, train: np.ndarray) -> pd.DataFrame:
    pipeline = Pipeline([(str(number), step) for number, (_, step) in enumerate(head)])
    if learns_nothing(pipeline) and is_table(study.X):
        return extract_features(pipeline, study.X, **study.running._asdict())
    pipeline = clone(pipeline).set_output(transform="pandas").fit(take_rows(study.X, train), study.y[train])
    return transformed(pipeline.steps, study.X)
