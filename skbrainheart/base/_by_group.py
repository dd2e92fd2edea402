"""Steps that scale each group's rows by rows of that same group, and how a model with a baseline is fitted."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ._composition import Steps, parts_as_given
from ._step import BaseStep


class ScalesByGroup(BaseStep):
    """What the evaluator must know of such a step."""

    by: str
    baseline: Any

    def _in_baseline(self, X: pd.DataFrame) -> np.ndarray:
        raise NotImplementedError


def in_baseline(scaler: ScalesByGroup, X: pd.DataFrame) -> np.ndarray:
    """Which rows set their group's scale."""
    return scaler._in_baseline(X)


def unscaled(steps: Steps) -> Steps:
    """Copies of the steps, in which all rows are scaled as one group."""
    copies = [(name, clone(step)) for name, step in steps]
    for part in parts_as_given([step for _, step in copies]):
        if isinstance(part, ScalesByGroup):
            part.by = ""
    return copies


def fitted_in_turn(steps: list[Any], X: Any, baseline: Any) -> Any:
    """Fit steps that ignore labels, and transform `X`. The first with a baseline is given those rows as well."""
    for step in steps:
        if baseline is not None and isinstance(step, ScalesByGroup) and step.baseline is not None:
            step.fit(pd.concat([X, baseline]) if isinstance(X, pd.DataFrame) else X)
            X, baseline = step.transform(X), None
        else:
            X = step.fit_transform(X)
            baseline = None if baseline is None else step.transform(baseline)
    return X
