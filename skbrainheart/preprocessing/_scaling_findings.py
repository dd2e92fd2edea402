"""What scaling by subject means for a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._runtime._problems import listing
from ..base._findings import Finding, StudyView


def scaling_findings(study: StudyView, has_baseline: bool) -> Iterator[Finding]:
    source, condition = ("baseline", "such a baseline") if has_baseline else ("rows", "a like mix of recordings")
    yield Finding(
        "scaled_by_subject",
        "note",
        f"Each subject's features are scaled by that subject's own {source}, held-out subjects too. No labels are "
        f"used, but the score holds only where a new person first gives {condition}.",
    )
    if study.between_subjects and not has_baseline:
        yield Finding(
            "scaling_removes_label",
            "warning",
            f"Scaling by subject removes the differences between subjects, and {study.target} varies only "
            "between them. Leave the scaling out.",
        )


def unequal_scaling(study: StudyView, weights: np.ndarray, has_baseline: bool) -> Iterator[Finding]:
    """`weights` says how much each row counts towards its subject's scale."""
    if study.classes is None or study.between_subjects:
        return
    codes = np.searchsorted(study.classes, study.y)
    shares, counts = np.bincount(codes, weights), np.bincount(codes, weights > 0)
    if shares.max() > 1.5 * shares.min():
        remedy = (
            "Scale by a baseline, or use equally many rows per class. GroupScaler(equal_recordings=True) also helps."
        )
        if has_baseline:
            remedy = "Use a baseline that is none of the classes."
        # A straight boundary can barely use a row's distance from zero, unless one class is the baseline.
        yield Finding(
            "unequal_scaling",
            "warning" if study.linear and shares.min() > 0 else "problem",
            f"One class makes up {shares.max() / shares.sum():.0%} of what sets each subject's scale, so its rows lie "
            f"nearer to zero whatever the physiology. A model, above all a non-linear one, can exploit that. {remedy}",
        )
    elif counts.max() > 1.5 * counts.min() and not study.linear:
        yield Finding(
            "unequal_scaling",
            "warning",
            "The classes give unequal numbers of rows to each subject's scale. A non-linear model can exploit that "
            "even where recordings weigh equally, so the score may be too high. The test uses equal numbers.",
        )


def scaled_by_one_class(study: StudyView, groups: dict[Any, list[int]], by: str) -> Iterator[Finding]:
    if study.classes is None or study.between_subjects:
        return
    if lone := [group for group, rows in groups.items() if len(set(study.y[rows].tolist())) == 1]:
        yield Finding(
            "scaled_by_one_class",
            "warning",
            f"There is only one class for {by} {listing(lone)}, so scaling by {by} removes its level, and those rows "
            "are guessed. Add the missing recordings, leave these rows out, or scale by a baseline.",
        )
