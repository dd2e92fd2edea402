"""The folds' fitted models, as the steps and the importances see them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import is_table
from ..._runtime._problems import collecting
from ..._runtime._sklearn import is_search, take_rows
from ...base._by_group import transformed
from ...base._composition import fitted_paths, gives_features, own_steps, pools_rows, split_while, steps_of
from ...base._findings import HeldOut, Section, metric_in_words
from .._design._plan import Plan
from .._study._scoring import Pooled
from .._study._steps import ignores_labels
from ._cross_validation import Fit, Fold, quietly
from ._fold_features import features_by_fold


def opened(fit: Fit) -> tuple[list[Fold], list[Any]]:
    """The folds and their models, with each search's best model in its place, as if it had been given plainly."""
    with quietly():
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

    def narrowed_to(step: Any) -> HeldOut | None:
        pairs = zip(fit.folds, fit.pooled.models, strict=True)
        with collecting():
            copies = [_copy_of(step, study.features, fold, model) for fold, model in pairs]
        if not all(copies):
            return None
        steps, train_inputs, test_inputs = map(list, zip(*copies, strict=True))
        return replace(held_out, models=steps, train_inputs=train_inputs, test_inputs=test_inputs)

    held_out = HeldOut(
        models=models,
        train_inputs=[fold.train_input for fold in folds],
        test_inputs=[fold.test_input for fold in folds],
        train_labels=[study.y[fold.train] for fold in folds],
        index=study.index[fit.rows],
        metric=metric_in_words(plan.metric.name),
        score=fit.score,
        score_of=score_of,
        seed=study.seed,
        narrowed_to=narrowed_to,
    )
    return held_out


def _copy_of(step: Any, features: Any, fold: Fold, model: Any) -> tuple[Any, ...]:
    """A fold's first fitted step of that class, with its training and its held-out rows. Empty if there is none."""
    for path in fitted_paths(model):
        steps = [*(("", blind) for blind in fold.blind), *path]
        for number, (_, part) in enumerate(steps):
            branches = [branch for _, branch in getattr(part, "transformer_list", [])]  # of a union
            for candidate in (part, *branches):
                if type(candidate) is type(step):
                    sides = (take_rows(features, rows) for rows in (fold.train, fold.test))
                    return candidate, *(transformed(steps[:number], rows) for rows in sides)
    return ()


def sections_of(plan: Plan, fit: Fit) -> dict[str, Section]:
    """What the model's steps add to the report, by name."""
    held_out = held_out_of(plan, fit)
    sections: dict[str, Section] = {}
    for step in own_steps(plan.study.model):
        section = step.report_section(held_out)
        if section is not None:
            sections.setdefault(section.name, section)
    return sections


def held_out_features(plan: Plan, fit: Fit) -> HeldOut:
    """With models that take features and treat each row on its own, also where the model itself does neither."""
    held_out = held_out_of(plan, fit)
    is_closed = any(map(is_table, held_out.test_inputs)) or any(map(pools_rows, held_out.models))
    folds = features_by_fold(plan.study.features, fit) if is_closed else []
    if not folds:
        return held_out
    if any(fold.names != folds[0].names for fold in folds):
        raise ValueError("The folds chose different features, so they share no covariance. Give the model one set.")
    inputs = [pd.DataFrame(fold.values, columns=fold.names) for fold in folds]
    return replace(held_out, models=[fold.model for fold in folds], test_inputs=inputs)
