"""The folds' fitted models, as the steps and the importances see them."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._runtime._problems import collecting
from ..._runtime._sklearn import is_search
from ...base._composition import gives_features, own_steps, split_while, steps_of
from ...base._findings import HeldOut, Section, metric_in_words
from .._study._plan import Plan
from .._study._scoring import Pooled
from ._cross_validation import Fit, Fold, ignores_labels


def opened(fit: Fit) -> tuple[list[Fold], list[Any]]:
    """The folds and their models, with each search's best model in its place, as if it had been given plainly."""
    with collecting(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the fit has given them
        pairs = [_opened(fold, model) for fold, model in zip(fit.folds, fit.pooled.models, strict=True)]
    return [fold for fold, _ in pairs], [model for _, model in pairs]


def _opened(fold: Fold, model: Any) -> tuple[Fold, Any]:
    if not is_search(model):
        return fold, model
    best = model.best_estimator_
    *front, last = steps_of(best)
    if gives_features(front):  # each fold may have chosen other features, which could not be compared
        return fold, best
    blind, rest = split_while(front, ignores_labels)
    for _, step in blind:
        fold = replace(
            fold,
            blind=[*fold.blind, step],
            train_input=step.transform(fold.train_input),
            test_input=step.transform(fold.test_input),
        )
    return _opened(fold, type(best)([*rest, last]) if rest else last[1])


def held_out_of(plan: Plan, fit: Fit) -> HeldOut:
    study = plan.study
    folds, models = opened(fit)

    def score_of(models: Sequence[Any], inputs: Sequence[Any]) -> float:
        pooled = Pooled(models, inputs, study.classes)
        return plan.metric.where_defined(pooled, np.arange(len(fit.rows)), fit.truth)

    return HeldOut(
        models=models,
        train_inputs=[fold.train_input for fold in folds],
        test_inputs=[fold.test_input for fold in folds],
        train_labels=[study.y[fold.train] for fold in folds],
        index=study.index[fit.rows],
        metric=metric_in_words(plan.metric.name),
        score=fit.score,
        score_of=score_of,
        seed=study.seed,
    )


def sections_of(plan: Plan, fit: Fit) -> dict[str, Section]:
    """What the model's steps add to the report, by name."""
    held_out = held_out_of(plan, fit)
    sections: dict[str, Section] = {}
    for step in own_steps(plan.study.model):
        section = step.report_section(held_out)
        if section is not None:
            sections.setdefault(section.name, section)
    return sections
