"""Findings on how the model is put together and scored."""

from collections.abc import Iterator

import numpy as np

from ..._runtime._problems import listing, plural
from ..._runtime._sklearn import published_by, takes_groups
from ...base._baselines import baseline_scalers
from ...base._by_group import NO_GROUPS
from ...base._composition import walk
from ...base._findings import Finding
from ...base._inner_splits import splitting_parts
from ...base._scorers import needs_positive_class, positive_class
from .._design._design import Design
from .._design._scaling import classes_beside_baseline, length_follows_rating
from .._study._hand_over import steps_to_run
from .._study._inputs import Study
from .._study._steps import baseline_scaler, is_linear


def inner_splits(study: Study) -> Iterator[Finding]:
    has_repeats = 1 < study.n_groups < len(study.y)
    parts = [part for part in splitting_parts(study.model) if not takes_groups(part.cv)]
    if has_repeats and parts:
        names = listing(list(dict.fromkeys(type(part).__name__ for part in parts)))
        yield Finding(
            "inner_split",
            "warning",
            f"The inner folds of {names} can split a subject, which favours models that recognise people. The "
            "held-out score is still honest, but may be too low. Give cv=GroupKFold() there: it gets the subjects.",
        )


def baseline_findings(study: Study) -> Iterator[Finding]:
    if baseline_scalers(study.model) and baseline_scaler(steps_to_run(study.model)) is None:
        yield Finding(
            "baseline_scored",
            "warning",
            "The baseline's rows cannot be set aside in this model, so people are scored on the rows that set their "
            "scale. Use one baseline throughout, and put its GroupScaler before any sampler and outside wrappers.",
        )
    if study.baseline is None:
        return
    by, n_aside = study.baseline.by, int(np.count_nonzero(study.baseline.set_aside))
    yield Finding(
        "baseline", "note", f"Set aside {plural(n_aside, 'row')} in or overlapping the baseline. They are not scored."
    )
    lacking = study.index.unique(by).difference(study.baseline.X.index.unique(by))
    if len(lacking):
        yield Finding(
            "no_baseline",
            "problem",
            f"There is no baseline for {by} {listing(lacking.tolist())}, whose features are therefore missing. "
            "Add their baseline recordings, or leave them out.",
        )
    if classes := classes_beside_baseline(study):
        yield Finding(
            "baseline_shares_recordings",
            "warning" if is_linear(study.model) else "problem",
            f"The baseline is cut from the recordings of class {listing(classes)}, whose rows resemble it for that "
            "alone. A non-linear model can exploit that, and any score may be too high. Record a separate baseline.",
        )


def scaled_ratings(study: Study, design: Design) -> Iterator[Finding]:
    if length_follows_rating(study, design):
        yield Finding(
            "unequal_scaling",
            "warning" if is_linear(study.model) else "problem",
            f"The number of rows goes with {study.target}, so scaling by subject puts some values nearer to zero "
            "whatever the physiology. A non-linear model can exploit that. Use a baseline, or equally many rows.",
        )


def design_columns(study: Study) -> Iterator[Finding]:
    if names := study.design_columns:
        message = f"Left out of the features, since they describe the design: {listing(names)}. Rename any that is one."
        yield Finding("design_columns", "note", message)


def counted_class(study: Study, metric: str) -> Iterator[Finding]:
    classes = study.classes
    if classes is not None and needs_positive_class(metric) and classes.tolist() != [0, 1]:
        whose = f"that of the class {positive_class(classes)!r}" if len(classes) == 2 else "the mean over the classes"
        yield Finding("positive_class", "note", f"The score {metric} is {whose}. For another, give a scorer.")


def steps_without_groups(study: Study) -> Iterator[Finding]:
    if names := list(dict.fromkeys(problem.stage for problem in study.problems if problem.reason == NO_GROUPS)):
        yield Finding(
            "groups_not_reached",
            "warning",
            f"{listing(names)} could not tell whose its rows are, and treated them all as one group. Put it straight "
            "after the features, before any sampler, and give the table the level that it names.",
        )


def frozen_steps(study: Study) -> Iterator[Finding]:
    if any(published_by(type(part), "sklearn.frozen") for part in walk(study.model)):
        yield Finding(
            "frozen",
            "warning",
            "Part of the model is frozen, so it is not fitted in the folds. If it was fitted on any of these people, "
            "they are not held out and the score is too high.",
        )
