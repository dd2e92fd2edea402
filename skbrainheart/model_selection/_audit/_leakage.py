"""Findings on what the two sides of a split share."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._data._beats import Beats
from ..._data._cells import is_window, position, source_of, whole_of
from ..._data._table import cell_kinds, cells_of, group_rows, is_table, level, rows_by_source
from ..._runtime._fingerprint import fingerprint
from ..._runtime._jobs import each_recording
from ..._runtime._problems import Unusable, listing, plural
from ...base._composition import furthest_reaching
from ...base._cut_rows import spans_read
from ...base._findings import Finding
from .._study._folds import Split
from .._study._inputs import Study


def on_both_sides(owners: np.ndarray, splits: list[Split]) -> np.ndarray:
    return np.unique(np.concatenate([np.intersect1d(owners[train], owners[test]) for train, test in splits]))


def shared_across_splits(study: Study, splits: list[Split]) -> Iterator[Finding]:
    if len(shared := on_both_sides(study.subjects, splits)):
        yield Finding(
            "subject_on_both_sides",
            "warning",
            f"The model trains and is tested on the same subject, for {len(shared)} of "
            f"{len(study.subject_names)}. The score says nothing about new people. "
            "Leave cv and groups at their defaults to hold subjects out.",
        )
    if study.recordings is None or not len(split_up := on_both_sides(study.recordings, splits)):
        return
    yield from _reaching(study, study.recordings, splits)
    if is_table(study.X) and (count := _overlapping(study.recordings, spans_read(study.model, study.X), splits)):
        yield Finding(
            "overlap",
            "problem",
            f"Windows overlap across the split: {plural(count, 'held-out row')} of {len(study.y):,} share "
            "samples with a training row. Hold out whole subjects or recordings.",
        )
    elif all(len(np.unique(study.y[study.recordings == recording])) == 1 for recording in split_up):
        yield Finding(
            "recording_on_both_sides",
            "problem",
            f"Rows of one recording, which may overlap, lie on both sides of the split, for {len(split_up)} "
            "of them. Each has one label, so recognising the recording is enough. Hold out whole subjects.",
        )


def _reaching(study: Study, recordings: np.ndarray, splits: list[Split]) -> Iterator[Finding]:
    if (furthest := furthest_reaching(study.model)) is None or not is_table(study.X):
        return
    name = type(furthest).__name__
    cells = cells_of(study.X, next(iter(cell_kinds(study.X))))
    has_context = np.array([is_window(cell) for cell in cells])
    widened = spans_read(study.model, study.X) + np.outer(has_context, [-1, 1]) * furthest.reach_seconds
    if count := _overlapping(recordings, widened, splits):
        yield Finding(
            "reach",
            "warning",
            f"{name} looks {furthest.reach_seconds:.0f} s beyond a row, so {plural(count, 'held-out row')} "
            "draw on the same samples as a training row. Hold out whole recordings, or leave longer gaps.",
        )


def _overlapping(recordings: np.ndarray, spans: np.ndarray, splits: list[Split]) -> int:
    # On one long time line, with the recordings far apart, two sorted searches find every overlap.
    spans = spans - np.nanmin(spans)
    starts, stops = (spans + (np.nanmax(spans) + 1) * recordings[:, None]).T
    leaks = np.zeros(len(recordings), bool)
    for train, test in splits:
        begun = np.searchsorted(np.sort(starts[train]), stops[test] - 1e-4)
        leaks[test] |= begun > np.searchsorted(np.sort(stops[train]), starts[test] + 1e-4)
    return int(leaks.sum())


def duplicates(study: Study) -> Iterator[Finding]:
    owners = study.subjects if study.recordings is None else study.recordings
    names = level(study.X, "recording")
    copies = set()
    for keys in _content_keys(study):
        for rows in group_rows(keys).values():
            firsts = {owners[row]: row for row in reversed(rows)}
            if len(firsts) > 1:
                copies.add(tuple(firsts[owner] for owner in sorted(firsts)))
    described = sorted(
        {
            " = ".join(
                f"{'rows' if names is None else names[row]} of subject {study.subject_names[study.subjects[row]]}"
                for row in rows[:3]
            )
            for rows in copies
        }
    )
    if described:
        yield Finding(
            "duplicates",
            "problem",
            f"Some recordings are duplicates of each other: {listing(described, 4)}. Keep one of each.",
        )


def _content_keys(study: Study) -> Iterator[list[Any]]:
    """Per column, a key for each row that is equal only for copies; None where that cannot be told."""
    if is_table(study.X):
        for column in cell_kinds(study.X):
            cells = cells_of(study.X, column)
            keys: list[Any] = [None] * len(cells)
            groups = rows_by_source(cells)
            wholes = [whole_of(cells[rows[0]]) for rows in groups]
            excerpts = each_recording(
                _excerpt_key, wholes, lambda cell: ("excerpt", cell), study.running._replace(progress=False)
            )
            for rows, excerpt in zip(groups, excerpts, strict=True):
                for row in rows:  # different parts of one long recording are no copies
                    keys[row] = (excerpt, position(cells[row])) if excerpt else None
            yield keys
    elif (values := numeric_rows(study.X)) is not None:
        # Counts and categories can agree by chance, but two or more measured values cannot.
        measured = (np.isfinite(values) & (np.round(values, 3) != values)).sum(axis=1) >= 2
        yield [row.tobytes() if telling else None for row, telling in zip(values, measured, strict=True)]


def _excerpt_key(cell: Any) -> str:
    if isinstance(cell, Beats):
        intervals = whole_of(cell).rr_ms
        return fingerprint(intervals) if len(np.unique(intervals)) > 5 else ""
    n_times = source_of(cell).layout.n_times
    with suppress(Unusable):
        excerpt = source_of(cell).excerpt(n_times // 2, min(n_times // 2 + 500, n_times))
        if len(np.unique(excerpt[~np.isnan(excerpt)])) > 10:  # flat lines are all alike
            return fingerprint(n_times, np.sort(excerpt, axis=0))  # whatever the order of the channels
    return ""


def numeric_rows(X: Any) -> np.ndarray | None:
    """One row of floats per row, where `X` is made of numbers."""
    values = X.select_dtypes(["number", "bool"]).to_numpy(float) if isinstance(X, pd.DataFrame) else X
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf" or values.size == 0:
        return None
    return np.asarray(values, float).reshape(len(values), -1)


def lookalikes(study: Study) -> Iterator[Finding]:
    for what, names in (("subjects", study.subject_names), ("classes", study.classes)):
        spellings = [] if names is None else [str(name) for name in names]
        groups = group_rows(name.strip().lower().lstrip("0") for name in spellings).values()
        if alike := [" and ".join(repr(spellings[i]) for i in group) for group in groups if len(group) > 1]:
            yield Finding(
                f"lookalike_{what}",
                "warning",
                f"Some {what} differ only in case, spaces or leading zeros, and count as different: "
                f"{listing(alike, 4)}. If they are the same, spell them alike.",
            )
