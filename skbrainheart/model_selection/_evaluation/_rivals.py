"""Other models on the same folds, whose scores stand beside the model's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, LogisticRegression

from ...base._by_group import unscaled
from .._design._confounds import each_encoded
from .._design._plan import Plan
from .._design._scaling import scalers_of
from ._cross_validation import Fit, cross_validate, quietly


@dataclass(frozen=True, eq=False)
class Rival:
    plan: Plan
    fit: Fit


def confounds_alone(plan: Plan) -> Rival | None:
    study = plan.study
    if not study.confounds.shape[1]:
        return None
    features = np.hstack(each_encoded(study.confounds))
    weights = "balanced" if plan.metric.name != "accuracy" else None
    model = LinearRegression() if study.classes is None else LogisticRegression(class_weight=weights)
    return rival_of(plan, features=features, learners=[("model", model)], baseline=None)


def without_scaling(plan: Plan) -> Rival | None:
    return rival_of(plan, learners=unscaled(plan.study.learners), baseline=None) if scalers_of(plan.study) else None


def rival_of(plan: Plan, **changes: Any) -> Rival | None:
    plan = replace(plan, study=replace(plan.study, **changes))
    with quietly():
        try:
            return Rival(plan, cross_validate(plan))
        except (ValueError, ZeroDivisionError):  # a score that it does not define, or a vote of no weight
            return None
