"""Further tests that a finding must pass too. Each can only raise a corrected p."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._design._codes import firsts, within
from .._design._design import ALPHA, Design
from ._agenda import Topic
from ._effects import Answer, Settings, answer_of
from ._questions import Question

_UNEQUAL = 1.5  # the usual number of rows in one class, over that in another
_SKEWED = 0.75


@dataclass(frozen=True, eq=False)
class Checked:
    answer: Answer
    perhaps_drift: list[str]  # features that pass only if time is ignored
    perhaps_skew: list[str]  # features that pass only with unequal numbers of rows


def checked_topic(topic: Topic, features: pd.DataFrame, design: Design, settings: Settings) -> Checked:
    """`features` has the topic's rows."""
    timing, in_time = topic.timing, np.argsort(np.argsort(design.time.order)[topic.rows])
    answer = first = answer_of(timing.question, features, settings)
    if (equalised := _equalised(timing.question, features, in_time)) is not None:
        answer = _agreed(answer, answer_of(timing.question, equalised, settings))
    perhaps_skew = _lost(first, answer)
    if timing.other is None:
        return Checked(answer, [], perhaps_skew)
    other = answer_of(timing.other, features, settings)
    if timing.kind == "covariate":
        return Checked(answer, _lost(other, first), perhaps_skew)
    agreed = _agreed(answer, other)
    overall, each = (
        own.assign(beyond_drift=beyond["difference"], beyond_drift_pvalue=beyond["pvalue"])
        for own, beyond in ((agreed.overall, other.overall), (agreed.each, other.each))
    )
    return Checked(replace(agreed, overall=overall, each=each), _lost(answer, agreed), perhaps_skew)


def _agreed(answer: Answer, other: Answer) -> Answer:
    """The larger corrected p of the two, and 1 where they point in opposite directions or the other has none."""
    is_same_way = answer.each["difference"] * np.sign(other.each["difference"]) > 0
    clearest = answer.each["statistic"].abs().fillna(-1).groupby(level="feature", sort=False).idxmax()
    tables = []
    for own, theirs, agrees in (
        (answer.overall, other.overall, is_same_way[clearest].to_numpy()),
        (answer.each, other.each, is_same_way.to_numpy()),
    ):
        tables.append(own.assign(adjusted=np.maximum(own["adjusted"], np.where(agrees, theirs["adjusted"], 1))))
    return replace(answer, overall=tables[0], each=tables[1])


def _lost(before: Answer, after: Answer) -> list[str]:
    return before.overall.index[(before.overall["adjusted"] <= ALPHA) & ~(after.overall["adjusted"] <= ALPHA)].tolist()


def _equalised(question: Question, features: pd.DataFrame, in_time: np.ndarray) -> pd.DataFrame | None:
    """The features with equally many rows in each class for those that are skewed, or None if that changes nothing.

    The mean of a few skewed values usually lies below the mean of many, though both are right on average.
    Rearranging people cannot copy that, and finds differences where there are none.
    """
    cells = within(question.subjects, question.cells)
    usual = pd.Series(np.bincount(cells)).groupby(question.cells[firsts(cells)]).median()
    if usual.max() < _UNEQUAL * usual.min():
        return None
    values = features.astype(float).replace([np.inf, -np.inf], np.nan).reset_index(drop=True)
    deviations = values - values.groupby(cells if usual.max() > 2 else question.subjects).transform("mean")
    is_skewed = ((deviations / deviations.abs().max()).skew().abs() > _SKEWED).to_numpy()
    if not is_skewed.any():
        return None
    is_late = (pd.Series(cells[in_time], in_time).groupby(cells[in_time]).cumcount() >= usual.min()).sort_index()
    return values.mask(np.outer(is_late, is_skewed))
