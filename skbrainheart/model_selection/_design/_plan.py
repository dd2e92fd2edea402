"""All that is settled before any model is fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._runtime._jobs import JobOptions
from .._study._features import with_features
from .._study._folds import Splitter, reusable
from .._study._hand_over import steps_to_run
from .._study._inputs import Study
from .._study._scoring import Metric
from ._design import Design, design_of


@dataclass(frozen=True, eq=False)
class Plan:
    study: Study  # with its features
    design: Design
    cv: Any
    splitter: Splitter
    metric: Metric

    def only(self, rows: np.ndarray) -> "Plan":
        return _plan_of(self.study.only(rows), self.cv, self.metric)


def make_plan(study: Study, cv: Any, scoring: Any, running: JobOptions) -> Plan:
    """Compute the features. The design, folds and score are checked first, so that a mistake costs no wait."""
    plan = _plan_of(study, reusable(cv), Metric(scoring, study.classes))
    study = with_features(study, steps_to_run(study.model), running)
    if study.in_gaps:
        return _plan_of(study, plan.cv, Metric(scoring, study.classes))
    return replace(plan, study=study)


def _plan_of(study: Study, cv: Any, metric: Metric) -> Plan:
    splitter = Splitter(study, cv)
    return Plan(study, design_of(study), cv, splitter, metric)
