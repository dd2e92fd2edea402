"""What each member of a vote or a stack scores alone, and what it adds to the others."""

from collections.abc import Collection
from typing import Any

from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..._runtime._sklearn import is_search, published_by
from ...base._composition import members_of, parts_as_given, rewritten
from ...base._findings import Section, metric_in_words
from .._design._plan import Plan
from ._cross_validation import Fit
from ._rivals import Rival, rival_of


def member_rivals(plan: Plan) -> dict[str, tuple[Rival, Rival]]:
    """For each member, the ensemble of it alone and that of all the others. They are trained anew on the same folds."""
    *front, (name, last) = plan.study.learners
    names = [own for own, _ in members_of(_ensemble_in(last))]
    if len(names) < 2:
        return {}
    choices = {own: (frozenset([own]), frozenset(names) - {own}) for own in names}
    distinct = {kept for pair in choices.values() for kept in pair}
    rivals = {kept: rival_of(plan, learners=[*front, (name, _only(last, kept))]) for kept in distinct}
    pairs = {own: (rivals[alone], rivals[others]) for own, (alone, others) in choices.items()}
    return {own: (alone, others) for own, (alone, others) in pairs.items() if alone and others}


def fusion_section(plan: Plan, fit: Fit) -> Section | None:
    values: dict[str, float] = {}
    for name, (alone, others) in member_rivals(plan).items():
        values |= {f"{name} alone": alone.fit.score, f"{name} adds": fit.score - others.fit.score}
    if not values:
        return None
    text = (
        f"Each member's {metric_in_words(plan.metric.name)} alone, and how far the score falls without it. Each such "
        "model is trained anew on the same folds. Unless the interval of what a member adds lies above 0, it has not "
        "been shown to help."
    )
    return Section("fusion", "What each member adds", text, values)


def _ensemble_in(model: Any) -> Any:
    """The vote or stack that the model ends in, also inside a search or a calibration. None if there is none."""
    while model is not None and not members_of(model):
        if published_by(type(model), "sklearn.frozen"):  # it cannot be trained anew
            return None
        steps = getattr(model, "steps", None)
        model = steps[-1][1] if steps else getattr(model, "estimator", getattr(model, "regressor", None))
    return model


def _only(model: Any, kept: Collection[str]) -> Any:
    """A copy with only these members. One alone takes the ensemble's place, under the name that a search uses."""
    ensemble = _ensemble_in(model)
    members = [(name, member if name in kept else "drop") for name, member in ensemble.estimators]
    if len(kept) == 1:
        smaller = Pipeline([(name, member) for name, member in members if name in kept])
    else:
        smaller = clone(ensemble).set_params(estimators=members)
    model = clone(rewritten(model, lambda part: smaller if part is ensemble else None))
    dropped = {name for name, _ in members} - set(kept)
    for search in filter(is_search, parts_as_given(model)):
        space = "param_grid" if hasattr(search, "param_grid") else "param_distributions"
        grids = getattr(search, space)
        grids = grids if isinstance(grids, list) else [grids]
        setattr(search, space, [_still_valid(grid, search.estimator, dropped) for grid in grids])
    return model


def _still_valid(grid: dict[str, Any], model: Any, dropped: set[str]) -> dict[str, Any]:
    """The parameters that the model has, and those of a step that the grid swaps in."""
    names = [name for name in grid if name in model.get_params() and name.rpartition("__")[2] not in dropped]
    return {key: values for key, values in grid.items() if any(f"{key}__".startswith(f"{name}__") for name in names)}
