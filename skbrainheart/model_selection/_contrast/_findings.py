"""What limits a contrast: the evaluator's audit where it applies, and a few rules of its own."""

from collections.abc import Iterator

import numpy as np

from ..._data._table import group_rows, is_table, row_spans
from ..._runtime._problems import listing, plural
from ...base._findings import Finding, gravest_first
from .._audit._label_predictors import missing_patterns, predicted_by, predicted_by_kinds
from .._audit._leakage import duplicates, lookalikes
from .._audit._other_causes import other_columns, storage
from .._audit._study_size import rows_left_out
from .._design._codes import firsts
from .._design._covariates import DRIFT
from .._design._design import ALPHA, Design
from .._design._schemes import Exchange
from .._design._summary import has_fixed_order
from .._study._inputs import Study
from ._effects import Answer, Settings
from ._inputs import Inputs

_FEW = 10  # people


def study_findings(inputs: Inputs, design: Design) -> list[Finding]:
    """Those that hold for every question."""
    study = inputs.study
    findings = [
        *duplicates(study),
        *storage(study, design),
        *other_columns(study, design),
        *_shortcuts(study, design),
        *lookalikes(study),
        *rows_left_out(study),
    ]
    if not inputs.knows_subjects:
        message = (
            f"Each of the {len(study.y):,} rows was taken for another person. If someone has several rows, every "
            "p-value is wrong: give groups=, one subject per row."
        )
        findings.append(Finding("no_subjects", "warning", message))
    return findings


def answer_findings(
    study: Study, design: Design, answer: Answer, settings: Settings, is_about_order: bool
) -> list[Finding]:
    found = [*_too_few(answer, settings), *_untested(answer), *_unused(answer)]
    if is_about_order and (has_fixed_order(study, design) or DRIFT in design.covariates.inseparable):
        found.append(_fixed_order(study, design, answer))
    return gravest_first(found)


def _shortcuts(study: Study, design: Design) -> Iterator[Finding]:
    if is_table(study.X) and predicted_by(study, design, np.diff(row_spans(study.X)).ravel()):
        yield Finding(
            "length",
            "warning",
            f"The rows' length goes with {study.target}. Many features change with length alone, such as SDNN and "
            "the entropies. Cut windows of equal length (--window).",
        )
    if predicted_by_kinds(study, design, missing_patterns(study)):
        yield Finding(
            "missing_values",
            "warning",
            f"Which values are missing goes with {study.target}. The rows that are left may differ for that reason "
            "alone, as when only calm stretches of a task are usable.",
        )


def _fixed_order(study: Study, design: Design, answer: Answer) -> Finding:
    drift = (
        f"The differences are those beyond {design.drift_in_words}, but may still come from"
        if answer.question.has_drift
        else "The differences may come from a drift,"
    )
    return Finding(
        "fixed_order",
        "warning",
        f"The values of {study.target} came in a fixed order. {drift} practice, fatigue or whatever else changed "
        "between them. Only an order that differs between people, or a repeated condition, would rule that out.",
    )


def _too_few(answer: Answer, settings: Settings) -> Iterator[Finding]:
    question, n_people = answer.question, int(answer.overall["n"].max())
    kinds = question.kinds[firsts(question.clusters)]
    if question.basis is None:
        smallest = 0.5 ** (min(len(kinds), n_people) - 1)
    else:
        places = np.arange(len(kinds))
        smallest = Exchange("", kinds if kinds.any() else places, places, [places], bool(kinds.any())).smallest_pvalue
    if smallest > ALPHA and n_people:
        yield Finding(
            "too_few_blocks",
            "warning",
            f"There are too few people or groups for a corrected p of 0.05: the smallest is about {smallest:.2g}. "
            "Add some.",
        )
    elif 0 < n_people < _FEW:
        message = f"The comparison has only {plural(n_people, 'subject')}, so its intervals are rough."
        yield Finding("few_subjects", "warning", message)
    if 1 / (1 + settings.n_permutations) > ALPHA:
        message = f"There are too few permutations to reach p = 0.05: {settings.n_permutations}. Use 2,000."
        yield Finding("too_few_permutations", "warning", message)


def _untested(answer: Answer) -> Iterator[Finding]:
    names = list(answer.untested)
    parts = [
        f"{listing([names[number] for number in numbers], 4)} ({reason})"
        for reason, numbers in group_rows(answer.untested.values()).items()
    ]
    if parts:
        message = f"{plural(len(names), 'feature')} could not be tested: {'; '.join(parts)}."
        yield Finding("untested_features", "warning", message)


def _unused(answer: Answer) -> Iterator[Finding]:
    n_all, n_used = len(np.unique(answer.question.subjects)), int(answer.overall["n"].max())
    if 0 < n_used < n_all:
        yield Finding(
            "unused_subjects",
            "note",
            f"Only {n_used} of {n_all} subjects count. The others lack the values, or a second condition.",
        )
