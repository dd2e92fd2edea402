"""The figures beside the score, each with its interval."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression, LogisticRegression

from ...base._by_group import unscaled
from .._design._codes import firsts
from .._design._confounds import each_encoded
from .._design._plan import Plan
from .._design._scaling import scalers_of
from ._cross_validation import Fit, cross_validate, quietly
from ._halves import Halves, halves_of
from ._intervals import of_any, of_correlation, of_score, of_share
from ._pairing import NoPairing, Pairing
from ._statistics import CLASS_FIGURES, PERSON_FIGURES, measures_of

_COLUMNS = ["value", "low", "high"]


@dataclass(frozen=True, eq=False)
class Rival:
    """Another model on the same folds."""

    plan: Plan
    fit: Fit


def confounds_alone(plan: Plan) -> Rival | None:
    study = plan.study
    if not study.confounds.shape[1]:
        return None
    features = np.hstack(each_encoded(study.confounds))
    weights = "balanced" if plan.metric.name != "accuracy" else None
    model = LinearRegression() if study.classes is None else LogisticRegression(class_weight=weights)
    return _rival(plan, features=features, learners=[("model", model)])


def without_scaling(plan: Plan) -> Rival | None:
    return _rival(plan, learners=unscaled(plan.study.learners)) if scalers_of(plan.study) else None


def _rival(plan: Plan, **changes: object) -> Rival | None:
    plan = replace(plan, study=replace(plan.study, baseline=None, **changes))  # type: ignore[arg-type]
    with quietly():
        try:
            return Rival(plan, cross_validate(plan))
        except ValueError:  # a score that it does not define
            return None


def scores_of(plan: Plan, fit: Fit, chance: float, halves: Halves, pairing: Pairing | NoPairing | None) -> pd.DataFrame:
    metric = plan.metric.name
    rows = {"score": (fit.score, *of_score(metric, fit.score, chance, halves))}
    for question in ("within", "between") if plan.design.ratings else ():
        value = measures_of(plan).of(question, fit.predicted)
        rows[question] = (value, *of_correlation(value, halves.figures[question], halves))
    for name, rival in {"unscaled": without_scaling(plan), "confounds_alone": confounds_alone(plan)}.items():
        if rival is None:
            continue
        own = halves_of(rival.plan, rival.fit)
        rows[name] = (rival.fit.score, *of_score(metric, rival.fit.score, chance, own))
        if name == "confounds_alone":
            gain = fit.score - rival.fit.score
            rows["gain"] = (gain, *of_any(gain, halves.figures["score"] - own.figures["score"], halves))
    if isinstance(pairing, Pairing):
        rows |= {"strangers": pairing.strangers, "pairing": pairing.gain}
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS)


def person_scores_of(plan: Plan, fit: Fit, halves: Halves) -> pd.DataFrame | None:
    measures = measures_of(plan)
    if measures.classes_of_people is None:
        return None
    values = measures.by_person(fit.predicted)
    labels = fit.truth[firsts(plan.study.subjects[fit.rows])]
    rows = {}
    for number, name in enumerate(measures.classes_of_people.tolist()):
        have = int(np.count_nonzero(labels == name))
        lack = len(labels) - have
        for figure, tosses in zip(PERSON_FIGURES, (have, lack, 2 * min(have, lack)), strict=True):
            value = values[figure, number]
            rows[name, figure] = (value, *of_share(value, halves.figures[figure, number], halves, max(tosses, 1)))
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["class", "figure"]), _COLUMNS)


def class_scores_of(plan: Plan, fit: Fit, halves: Halves) -> pd.DataFrame | None:
    if plan.study.classes is None:
        return None
    values, called, rows = measures_of(plan).by_class(fit.predicted), fit.pooled.predict(fit.predicted.places), {}
    for number, name in enumerate(plan.study.classes.tolist()):
        n_called, n_has = int(np.count_nonzero(called == name)), int(np.count_nonzero(fit.truth == name))
        for figure, tosses in zip(CLASS_FIGURES, (n_called, n_has, (n_called + n_has) / 2), strict=True):
            value = values[figure, number]
            pairs = halves.figures.get((figure, number), np.empty((0, 2)))  # a pickled result may lack them
            interval = of_share(value, pairs, halves, tosses) if tosses else (np.nan, np.nan)
            rows[name, figure] = (value, *interval)
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["class", "figure"]), _COLUMNS)
