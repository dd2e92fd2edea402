"""Which way an evaluated model's features differ."""

import pandas as pd

from ..._data._table import is_table
from .._design._plan import Plan
from ._agenda import topics_of
from ._checks import checked_topic
from ._effects import Settings
from ._factors import factor_of
from ._inputs import MOST_CLASSES

_PERMUTATIONS = 1000


def differences_of(plan: Plan) -> pd.DataFrame | None:
    """A row per feature and comparison, with the name of the effect size among the frame's ``attrs``."""
    study, features = plan.study, _numbers(plan.study.all_features)
    if features is None or (study.classes is not None and len(study.classes) > MOST_CLASSES):
        return None
    factor = factor_of(study.target, study.y, None if study.classes is None else study.classes.tolist())
    try:
        topics = topics_of(study, plan.design, factor, None, drift=True)
    except ValueError:  # too few people in some class, which contrast explains to those who call it
        return None
    parts = []
    for topic in topics:
        pairs = checked_topic(topic, features, plan.design, Settings("max", _PERMUTATIONS, study.seed)).answer.each
        if len(topics) > 1:  # within people and between them
            name = topic.name if factor.classes is None else f"{{}}, {topic.name}"
            pairs = pairs.rename(name.format, level="comparison")
        parts.append(pairs)
    found = pd.concat(parts)
    effects = {topic.question.effect for topic in topics}
    found.attrs = {"effect": effects.pop()} if len(effects) == 1 else {}
    return found


def _numbers(features: object) -> pd.DataFrame | None:
    """Named as the importances name them."""
    if getattr(features, "ndim", 0) != 2 or is_table(features):
        return None
    frame = pd.DataFrame(features).select_dtypes(["number", "bool"])
    frame = frame.rename(columns=lambda name: name if isinstance(name, str) else f"x{name}")
    return frame.loc[:, ~frame.columns.duplicated()] if frame.shape[1] else None
