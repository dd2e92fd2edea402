"""The figures beside the score, each with its interval."""

from functools import cache

import numpy as np
import pandas as pd

from .._design._codes import firsts
from .._design._plan import Plan
from ._cross_validation import Fit
from ._fusion import member_rivals
from ._halves import Halves, halves_of
from ._intervals import of_any, of_correlation, of_score, of_share
from ._pairing import NoPairing, Pairing
from ._rivals import Rival, confounds_alone, without_scaling
from ._statistics import CLASS_FIGURES, PERSON_FIGURES, measures_of

_COLUMNS = ["value", "low", "high"]


def scores_of(plan: Plan, fit: Fit, chance: float, halves: Halves, pairing: Pairing | NoPairing | None) -> pd.DataFrame:
    metric = plan.metric.name
    rows = {"score": (fit.score, *of_score(metric, fit.score, chance, halves))}
    for question in ("within", "between") if plan.design.ratings else ():
        value = measures_of(plan).of(question, fit.predicted)
        rows[question] = (value, *of_correlation(value, halves.figures[question], halves))
    halves_for = cache(lambda rival: halves_of(rival.plan, rival.fit))

    def score(rival: Rival) -> tuple[float, float, float]:
        return rival.fit.score, *of_score(metric, rival.fit.score, chance, halves_for(rival))

    def gain_over(rival: Rival) -> tuple[float, float, float]:
        gain = fit.score - rival.fit.score
        return gain, *of_any(gain, halves.figures["score"] - halves_for(rival).figures["score"], halves)

    if rival := without_scaling(plan):
        rows["unscaled"] = score(rival)
    if rival := confounds_alone(plan):
        rows |= {"confounds_alone": score(rival), "gain": gain_over(rival)}
    for name, (alone, others) in member_rivals(plan).items():
        rows |= {f"{name} alone": score(alone), f"{name} adds": gain_over(others)}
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
