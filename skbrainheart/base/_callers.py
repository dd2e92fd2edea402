"""The estimators that are running a step. scikit-learn gives a step no way to ask, so they are found on the stack."""

import sys
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline


def callers_of(step: Any) -> Iterator[tuple[Any, str, Any]]:
    """The estimators whose methods are running, the nearest first, each with the method's name and its ``X``."""
    frame: Any = sys._getframe()
    while frame := frame.f_back:
        if frame.f_code.co_varnames[:2] == ("self", "X"):
            caller, given = frame.f_locals.get("self"), frame.f_locals.get("X")
            if isinstance(caller, BaseEstimator) and caller is not step:
                yield caller, frame.f_code.co_name, given


def earlier_steps(step: Any) -> Iterator[Any]:
    """Those that came before this one in the running pipelines, the nearest first."""
    for caller, _, _ in callers_of(step):
        steps = [own for _, own in caller.steps] if isinstance(caller, Pipeline) else []
        place = next((number for number, own in enumerate(steps) if own is step), 0)
        yield from reversed(steps[:place])
        step = caller


def following_step(step: Any) -> Any:
    """The one to which the running pipeline hands this step's result. None if there is none."""
    for caller, _, _ in callers_of(step):
        if not isinstance(caller, Pipeline):
            break
        steps = [own for _, own in caller.steps if own is not None and not isinstance(own, str)]
        for own, following in pairwise(steps):
            if own is step:
                return following
        step = caller if steps[-1] is step else step
    return None
