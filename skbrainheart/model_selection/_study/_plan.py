"""All that is settled before any model is fitted."""

from dataclasses import dataclass, replace
from typing import Any

from ..._runtime._jobs import JobOptions
from ._blocks import Blocks
from ._features import steps_to_run, with_features
from ._folds import Splitter, reusable
from ._inputs import Study
from ._scoring import Metric


@dataclass(frozen=True, eq=False)
class Plan:
    study: Study  # with its features
    splitter: Splitter
    blocks: Blocks
    metric: Metric


def make_plan(study: Study, cv: Any, blocks: Any, scoring: Any, running: JobOptions) -> Plan:
    """Compute the features. The folds, blocks and score are checked first, so that a mistake costs no wait."""
    cv = reusable(cv)

    def plan_of(study: Study) -> Plan:
        metric = Metric(scoring, study.classes)
        return Plan(study, Splitter(study, cv), Blocks(study, blocks), metric)

    plan = plan_of(study)
    study = with_features(study, steps_to_run(study.model), running)
    return plan_of(study) if study.in_gaps else replace(plan, study=study)
