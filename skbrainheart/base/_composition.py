"""Look inside scikit-learn's composite estimators."""

from collections.abc import Callable, Iterator
from typing import Any

from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline

from ._featurizer import BaseFeaturizer
from ._stage import BaseStage
from ._step import BaseStep

Steps = list[tuple[str, Any]]


def steps_of(model: Any) -> Steps:
    """The steps in the order that they run, with nested pipelines laid out flat."""
    if not isinstance(model, Pipeline):
        return [("model", model)]
    steps: Steps = []
    for name, step in model.steps:
        if type(step) is Pipeline:
            steps += [(f"{name}-{inner}", part) for inner, part in steps_of(step)]
        elif step is not None and not isinstance(step, str):
            steps.append((name, step))
    return steps


def leaves(estimator: Any) -> Iterator[Any]:
    """The estimators inside pipelines, unions and column transformers."""
    if isinstance(estimator, Pipeline):
        parts = [step for _, step in estimator.steps]
    elif isinstance(estimator, FeatureUnion):
        parts = [step for _, step in estimator.transformer_list]
    elif isinstance(estimator, ColumnTransformer):
        parts = [step for _, step, _ in estimator.transformers] + [estimator.remainder]
    else:
        if estimator is not None and not isinstance(estimator, str):
            yield estimator
        return
    for part in parts:
        yield from leaves(part)


def learns_nothing(estimator: Any) -> bool:
    """Whether each row's result is its own. Of other libraries' steps we cannot know that."""
    return all(isinstance(leaf, BaseStep) and leaf.learns_from == "nothing" for leaf in leaves(estimator))


def gives_features(steps: Steps) -> bool:
    return any(isinstance(leaf, BaseFeaturizer) for _, step in steps for leaf in leaves(step))


def furthest_reaching(model: Any) -> BaseStage | None:
    """The stage that looks furthest beyond a row, if any looks beyond one."""
    stages = [value for value in model.get_params().values() if isinstance(value, BaseStage) and value.reach_seconds]
    return max(stages, key=lambda stage: stage.reach_seconds, default=None)


def split_while(steps: Steps, holds: Callable[[Any], bool]) -> tuple[Steps, Steps]:
    count = next((number for number, (_, step) in enumerate(steps) if not holds(step)), len(steps))
    return steps[:count], steps[count:]
