"""Findings on whether a study is large enough to show anything."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._runtime._problems import listing, plural, recording_names
from ...base._composition import own_steps
from ...base._cut_rows import CutsRows
from ...base._findings import Finding
from .._design._design import ALPHA, Design
from .._study._folds import Split
from .._study._inputs import Study


def too_few_arrangements(design: Design, n_permutations: int | None) -> Iterator[Finding]:
    if design.smallest_pvalue > ALPHA + 1e-12:
        yield Finding(
            "too_few_blocks",
            "warning",
            f"There are too few blocks to reach p = 0.05. When {design.scheme.words}, even a perfect score "
            f"has p of about {design.smallest_pvalue:.2g}. {_more_of_what(design)}",
        )
    if n_permutations and len(design.schemes) / (1 + n_permutations) > ALPHA:
        yield Finding(
            "too_few_permutations",
            "warning",
            f"There are too few permutations to reach p = 0.05: {n_permutations}. Use 1,000.",
        )


def _more_of_what(design: Design) -> str:
    if "alike in" in design.scheme.words:
        return "Add people who are alike in the confounds and differ in the label."
    return "Add groups." if design.units.name == "group" else "Add subjects or recordings."


def gaps(study: Study) -> Iterator[Finding]:
    cutters = {type(step).__name__ for step in own_steps(study.model) if isinstance(step, CutsRows)}
    too_short = {problem.row for problem in study.problems if problem.stage in cutters}  # they have their own finding
    rows = [problem.row for problem in study.problems if "missing" in problem.reason or "gap" in problem.reason]
    rows = [row for row in rows if row not in too_short]
    count, total, sentences = len(set(rows)), len(study.y) + len(study.in_gaps), []
    if study.in_gaps:
        sentences.append(
            f"Gaps cover all of {len(study.in_gaps):,} of {plural(total, 'row')}{_places(list(study.in_gaps))}. "
            "Those rows are left out."
        )
    if rows:
        sentences.append(
            f"Gaps or flat stretches leave {count:,} of {plural(len(study.y), 'row')} without some or all "
            f"features{_places(rows)}. Those rows are scored like the others."
        )
    if sentences:
        yield Finding("gaps", "warning" if count + len(study.in_gaps) > 0.1 * total else "note", " ".join(sentences))


def _places(rows: list[Any]) -> str:
    names = recording_names(rows)
    return f", in {listing(names)}" if names else ""


def small_study(study: Study, splits: list[Split]) -> Iterator[Finding]:
    if (count := len(study.subject_names)) < 10:
        yield Finding(
            "few_subjects",
            "warning",
            f"The study has only {plural(count, 'subject')}. Its score may be far from what other people "
            "would give, and an interval from so few is rough.",
        )
    if study.classes is not None:
        unseen = np.unique(np.concatenate([np.setdiff1d(study.y[test], study.y[train]) for train, test in splits]))
        if len(unseen):
            yield Finding(
                "class_not_in_training",
                "warning",
                f"A fold is tested on a class that it never trains on: {listing(unseen.tolist())}. "
                "Each class needs rows from several subjects. If the label is a quantity, use a regressor.",
            )
    yield from rows_left_out(study)


def rows_left_out(study: Study) -> Iterator[Finding]:
    if study.n_unlabelled:
        yield Finding(
            "unlabelled_rows", "note", f"Left out {plural(study.n_unlabelled, 'row')} with no value of {study.target}."
        )
    for code, severity, message in getattr(study.X, "attrs", {}).get("findings", []):  # noted as the rows were cut
        yield Finding(code, severity, message)
    if left_out := getattr(study.X, "attrs", {}).get("left_out"):
        names = list(dict.fromkeys(recording for _, recording, _ in left_out))
        yield Finding(
            "recordings_left_out",
            "warning",
            f"Left out all or part of {plural(len(left_out), 'recording')}: {listing(names)}. "
            "The report's quality table gives the reasons.",
        )
