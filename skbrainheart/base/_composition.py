"""Look inside any composition of estimators. Whatever asks which steps a model has goes through `walk`."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

from sklearn.base import BaseEstimator, clone, is_classifier, is_regressor
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import FeatureUnion, Pipeline

from .._runtime._sklearn import fitted_parts, is_ensemble, is_search, library_of, published_by, settings_of
from ._featurizer import BaseFeaturizer
from ._step import BaseStep

Steps = list[tuple[str, Any]]
CONTAINERS = (Pipeline, FeatureUnion, ColumnTransformer)  # they only pass rows on, and learn nothing themselves


def walk(estimator: Any, into: Callable[[Any], bool] = lambda _: True) -> Iterator[Any]:
    """The estimator, and all inside it: in pipelines, unions, column transformers, searches, ensembles and wrappers.

    It stops at an estimator for which `into` is false.
    """
    if _is_estimator(estimator):
        yield estimator
        if into(estimator):
            for part in parts_of(estimator):
                yield from walk(part, into)


def parts_as_given(value: Any) -> Iterator[Any]:
    """The very estimators that `clone` copies, so that a copy's can be changed. `walk` makes a search's anew."""
    for estimator in _estimators_in(value):
        if hasattr(estimator, "get_params") and not published_by(type(estimator), "sklearn.frozen"):
            yield estimator
            yield from parts_as_given(estimator.get_params(deep=False))


def rewritten(value: Any, replacement: Callable[[Any], Any]) -> Any:
    """A copy of a model, or of a parameter's value, with other estimators in the places of some, in grids too.

    `replacement` gives an estimator's stand-in, or None to keep it and look inside it. The copy shares what is
    unchanged with the original, so clone it before it is fitted.
    """
    if type(value) is dict:
        return {name: rewritten(item, replacement) for name, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(rewritten(item, replacement) for item in value)
    if not _is_estimator(value):
        return value
    if (other := replacement(value)) is not None:
        return other
    if len(list(parts_as_given(value))) < 2:
        return value
    changed = copy.copy(value)
    for name, parameter in value.get_params(deep=False).items():
        if any(True for _ in _estimators_in(parameter)):
            setattr(changed, name, rewritten(parameter, replacement))
    return changed


def members_of(ensemble: Any) -> Steps:
    """The named models of a vote or a stack. Empty for any other estimator."""
    given = vars(ensemble).get("estimators") if library_of(type(ensemble)) == "sklearn" else None
    return [(name, member) for name, member in given or () if not isinstance(member, str)]


def own_steps(model: Any) -> list[BaseStep]:
    """All steps that can speak for themselves, with each setting that a search may give them."""
    return [step for step in walk(model) if isinstance(step, BaseStep)]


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


def pipeline_like(model: Any, steps: Steps) -> Pipeline:
    """Of the model's own class of pipeline, since only imbalanced-learn's can hold samplers."""
    return (type(model) if isinstance(model, Pipeline) else Pipeline)(steps)


def leaves(estimator: Any) -> Iterator[Any]:
    """The estimators inside pipelines, unions and column transformers."""
    parts = walk(estimator, into=lambda part: isinstance(part, CONTAINERS))
    return (part for part in parts if not isinstance(part, CONTAINERS))


def inner_models(model: Any) -> list[Any]:
    """Those to which a search, a vote or another wrapper passes its rows. A forest is one model, not many trees."""
    is_wrapper = not isinstance(model, BaseStep) and not is_ensemble(model)
    return [part for part in parts_of(model) if predicts(part)] if is_wrapper else []


def paths(model: Any) -> Iterator[Steps]:
    """Each way that a row can take to a prediction: one for a pipeline, and more for a search or a vote."""
    *front, (name, last) = steps_of(model)
    inner = inner_models(last)
    if not inner:
        yield [*front, (name, last)]
    for part in inner:
        for path in paths(part):
            yield front + [(f"{name}-{own}", step) for own, step in path]


def fitted_paths(model: Any) -> Iterator[Steps]:
    """The same for a fitted model, with the fitted copies that its wrappers hold. A search has only its best."""
    *front, (name, last) = steps_of(model)
    inner = [] if isinstance(last, BaseStep) or is_ensemble(last) else fitted_parts(last)
    if not inner:
        yield [*front, (name, last)]
    for part in inner:
        for path in fitted_paths(part):
            yield front + [(f"{name}-{own}", step) for own, step in path]


def up_to_features(steps: Steps) -> Steps:
    """The first steps, as far as the one that turns signals into numbers. None if there is no such step."""
    before, rest = split_while(steps, lambda step: not gives_features([("", step)]))
    return [*before, rest[0]] if rest else []


def predicts(estimator: Any) -> bool:
    """Also true of a stack, which may show its ``predict`` only once it is fitted."""
    if hasattr(estimator, "predict"):
        return True
    return isinstance(estimator, BaseEstimator) and (is_classifier(estimator) or is_regressor(estimator))


def learns_nothing(estimator: Any) -> bool:
    """Whether each row's result is its own. Of other libraries' steps we cannot know that."""
    return all(isinstance(leaf, BaseStep) and leaf.learns_from == "nothing" for leaf in leaves(estimator))


def gives_features(steps: Steps) -> bool:
    return any(isinstance(leaf, BaseFeaturizer) for _, step in steps for leaf in leaves(step))


def makes_features(steps: Steps) -> bool:
    """Anywhere in them, also inside a wrapper."""
    return any(isinstance(part, BaseFeaturizer) for _, step in steps for part in walk(step))


def furthest_reaching(model: Any) -> BaseStep | None:
    """The step that looks furthest beyond a row, if any looks beyond one."""
    steps = [step for step in own_steps(model) if step.reach_seconds]
    return max(steps, key=lambda step: step.reach_seconds, default=None)


def pools_rows(estimator: Any) -> bool:
    return any(step.pools_rows for step in own_steps(estimator))


def split_while(steps: Steps, holds: Callable[[Any], bool]) -> tuple[Steps, Steps]:
    count = next((number for number, (_, step) in enumerate(steps) if not holds(step)), len(steps))
    return steps[:count], steps[count:]


def _is_estimator(value: Any) -> bool:
    return not isinstance(value, type) and (hasattr(value, "get_params") or hasattr(value, "fit"))


def parts_of(estimator: Any) -> list[Any]:
    if is_search(estimator):
        return _candidates(estimator)
    return list(_estimators_in(estimator.get_params(deep=False))) if hasattr(estimator, "get_params") else []


def _estimators_in(value: Any) -> Iterator[Any]:
    if _is_estimator(value):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _estimators_in(item)


def _candidates(search: Any) -> list[Any]:
    """The models that a search tries. Those that differ only in another library's parameters count as one."""
    current = {"": search.estimator, **search.estimator.get_params()}
    distinct = {}
    for setting in settings_of(search):
        kept = {name: value for name, value in setting.items() if _changes_steps(name, current, setting)}
        key = [(name, id(value) if _is_estimator(value) else repr(value)) for name, value in kept.items()]
        distinct[tuple(key)] = kept
    if list(distinct) == [()]:
        return [search.estimator]
    return [clone(search.estimator).set_params(**clone(kept, safe=False)) for kept in distinct.values()]


def _changes_steps(name: str, current: dict[str, Any], setting: dict[str, Any]) -> bool:
    """Whether a search's parameter swaps a step, or sets one of ours."""
    if any(True for _ in _estimators_in([current.get(name), setting[name]])):
        return True
    owner_name = name.rpartition("__")[0]
    owner = setting.get(owner_name, current.get(owner_name))
    is_inside_swapped = any(owner_name.startswith(f"{other}__") for other in setting)
    return isinstance(owner, BaseStep) or is_inside_swapped
