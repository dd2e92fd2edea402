"""What is measured on held-out predictions: the score, and for ratings and diagnoses some more."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from .._design._codes import codes_of, firsts, means
from .._design._plan import Plan
from .._design._ratings import Ratings
from .._study._scoring import Metric
from ._cross_validation import Predicted

PERSON_FIGURES = ("sensitivity", "specificity", "auc")
CLASS_FIGURES = ("precision", "recall", "f1")


@dataclass(frozen=True, eq=False)
class Measures:
    """It holds no more than a worker needs."""

    metric: Metric
    ratings: Ratings | None
    subjects: np.ndarray
    classes_of_people: np.ndarray | None  # the classes, where each person has one
    classes: np.ndarray | None

    def score(self, found: Predicted) -> float:
        return self.metric.where_defined(found.pooled, found.places, found.truth)

    def of(self, question: str, found: Predicted) -> float:
        """The statistic of that question's test."""
        return {"within": self.within, "between": self.between}.get(question, self.score)(found)

    def within(self, found: Predicted) -> float:
        """The correlation of predictions and ratings, once each person's mean and trend are removed from both."""
        assert self.ratings is not None
        of_row = self.ratings.of_row[found.rows]
        present, codes = np.unique(of_row, return_inverse=True)
        trend = self.ratings.trend.only(present)
        both = np.c_[found.truth, found.pooled.predict(found.places)]
        return _correlation(trend.removed(means(both, codes)), both)

    def between(self, found: Predicted) -> float:
        """The correlation of people's mean predictions and their mean ratings."""
        both = np.c_[found.truth, found.pooled.predict(found.places)]
        by_person = means(both, codes_of(self.subjects[found.rows]))
        return _correlation(by_person - by_person.mean(axis=0), both)

    def by_person(self, found: Predicted) -> dict[tuple[str, int], float]:
        """For each figure and the number of each class. A person is given the class that most of their rows get."""
        classes = self.classes_of_people
        assert classes is not None
        people = codes_of(self.subjects[found.rows])
        votes = means((found.pooled.predict(found.places)[:, None] == classes).astype(float), people)
        evidence = means(_evidence(found, votes[people]), people)
        called, truth = np.argmax(votes + 1e-9 * np.tanh(evidence), axis=1), found.truth[firsts(people)]
        figures = {}
        for number, name in enumerate(classes):
            has = truth == name
            is_defined = has.any() and not has.all()
            figures["sensitivity", number] = np.mean(called[has] == number) if is_defined else np.nan
            figures["specificity", number] = np.mean(called[~has] != number) if is_defined else np.nan
            figures["auc", number] = _auc(evidence[:, number], has) if is_defined else np.nan
        return figures

    def by_class(self, found: Predicted) -> dict[tuple[str, int], float]:
        """For each figure and the number of each class, over rows. NaN where nothing was counted."""
        assert self.classes is not None
        called, has = (own[:, None] == self.classes for own in (found.pooled.predict(found.places), found.truth))
        hits, n_called, n_has = np.sum(called & has, axis=0), called.sum(axis=0), has.sum(axis=0)
        counts = {"precision": n_called, "recall": n_has, "f1": (n_called + n_has) / 2}
        return {
            (figure, number): hits[number] / total if total else np.nan
            for figure, totals in counts.items()
            for number, total in enumerate(totals)
        }

    def all(self, found: Predicted) -> dict:
        figures: dict = {"score": self.score(found)}
        if self.ratings is not None:
            figures |= {"within": self.within(found), "between": self.between(found)}
        if self.classes is not None:
            figures |= self.by_class(found)
        return figures if self.classes_of_people is None else figures | self.by_person(found)


def measures_of(plan: Plan) -> Measures:
    study, design = plan.study, plan.design
    classes = None if design.varies.any() else study.classes
    return Measures(plan.metric, design.ratings, study.subjects, classes, study.classes)


def _correlation(centred: np.ndarray, raw: np.ndarray) -> float:
    """Of two columns. One that is nothing but round-off correlates with nothing."""
    sizes = np.linalg.norm(centred, axis=0)
    if np.any(sizes <= 1e-10 * np.linalg.norm(raw, axis=0)):
        return 0.0
    return float(centred[:, 0] @ centred[:, 1] / sizes.prod())


def _evidence(found: Predicted, votes: np.ndarray) -> np.ndarray:
    """A column per class, as finely graded as the model can give it."""
    if hasattr(found.pooled, "predict_proba"):
        return found.pooled.predict_proba(found.places)
    try:
        values = found.pooled.decision_function(found.places)
    except (AttributeError, ValueError):
        return votes
    values = np.c_[-values, values] if values.ndim == 1 else values
    return values if values.shape == votes.shape else votes


def _auc(values: np.ndarray, has: np.ndarray) -> float:
    return float((rankdata(values.round(12))[has].mean() - (has.sum() + 1) / 2) / np.sum(~has))
