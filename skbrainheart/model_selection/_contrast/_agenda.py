"""Which questions a study's design holds."""

from dataclasses import dataclass, replace

import numpy as np

from ..._runtime._problems import Unusable, listing
from .._design._codes import count, firsts, within
from .._design._design import FEWEST_CLUSTERS, Design, design_of
from .._study._inputs import Study
from ._drift import Timing, timing_of
from ._effects import model_without_gaps
from ._factors import Factor, factor_of
from ._questions import Question, between_people, interaction, main_effect, within_people

WITHIN, BETWEEN = "within people", "between people"


@dataclass(frozen=True, eq=False)
class Topic:
    """A question with what it is about."""

    name: str
    timing: Timing
    rows: np.ndarray  # of the whole study
    factor: Factor
    by: Factor | None = None  # for an interaction

    @property
    def question(self) -> Question:
        return self.timing.question


def topics_of(study: Study, design: Design, factor: Factor, by: Factor | None, drift: bool) -> list[Topic]:
    """The main one first, which must be answerable, and then those of the others that are."""

    def topic(name: str, question: Question, *factors: Factor) -> Topic:
        return Topic(name, timing_of(question, study, design, drift), np.arange(len(study.y)), *factors)

    if by is not None:
        main = topic(f"{factor.name} × {by.name}", interaction(study, design, factor, by), factor, by)
        others = [
            topic(factor.name, main_effect(study, design, factor, (by,)), factor),
            topic(by.name, main_effect(study, design, by, (factor,)), by),
            *_within_each_class(study, factor, by, drift),
        ]
    else:
        main, others = topic(factor.name, main_effect(study, design, factor), factor), []
        if main.question.owners is None and design.varies.sum() >= FEWEST_CLUSTERS:
            main = replace(main, name=BETWEEN)
            others = [topic(WITHIN, within_people(study, design, factor, study.subjects), factor)]
        elif main.question.owners is not None and design.ratings and design.ratings.differ_between_people(study.y):
            main = replace(main, name=WITHIN)
            others = [topic(BETWEEN, between_people(study, design, factor), factor)]
    if not _is_answerable(main):
        raise ValueError(_why_not(study, design, main))
    return [main, *filter(_is_answerable, others)]


def _within_each_class(study: Study, factor: Factor, by: Factor, drift: bool) -> list[Topic]:
    topics = []
    for number, name in enumerate(by.classes or ()):
        rows = np.flatnonzero(by.values == number)
        if len(np.unique(factor.values[rows])) < 2:
            continue
        own = study.only(rows)
        own = replace(own, confounds=own.confounds.loc[:, own.confounds.nunique() > 1])
        try:
            design = design_of(own)
        except ValueError:  # among these rows, a confound gives the label away
            continue
        own_factor = factor_of(factor.name, own.y, factor.classes)
        timing = timing_of(main_effect(own, design, own_factor), own, design, drift)
        topics.append(Topic(f"{factor.name} where {by.name} is {name}", timing, rows, own_factor))
    return topics


def _is_answerable(topic: Topic) -> bool:
    try:
        model_without_gaps(topic.question)
    except Unusable:
        return False
    return True


def _why_not(study: Study, design: Design, topic: Topic) -> str:
    """The likeliest cause, with its remedy."""
    factor, by, clusters = topic.factor, topic.by, topic.question.clusters
    unit = "subjects" if count(clusters) == count(study.subjects) else "groups"
    cells = factor.cells if by is None else factor.cells * len(by.classes or ()) + by.cells
    names = [f"{factor.name} is {name}" for name in factor.classes] if factor.classes else [""]
    if by is not None:
        names = [" and ".join(filter(None, [a, f"{by.name} is {b}"])) for a in names for b in by.classes or ()]
    sizes = np.bincount(cells[firsts(within(clusters, cells))], minlength=len(names))
    if names[0] and sizes.min() < 2:
        return (
            f"Under two {unit} have rows in which {names[sizes.argmin()]}, so their scatter is unknown. "
            f"Add {unit}, or choose the other classes (classes=, or --classes)."
        )
    if study.confounds.shape[1]:
        return (
            f"The effect of {topic.name} cannot be told from the confounds ({listing(list(study.confounds))}) in "
            f"{count(clusters)} {unit}. Name fewer, or add {unit} who are alike in them and differ in {factor.name}."
        )
    if design.varies.any() and factor.classes and len(factor.classes) > 2:
        return (
            f"Some classes of {factor.name} never meet in one person, while others do. If they join a group and a "
            "condition, give the condition as the target, and the group as by= (--by)."
        )
    return f"Too few {unit} differ in {factor.name} to estimate its effect and its error. Add {unit}."
