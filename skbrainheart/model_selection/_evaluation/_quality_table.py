"""What was unusable in each recording, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import whole_of
from ..._data._signal import Signal
from ..._data._signal_faults import signal_faults
from ..._data._table import cell_kinds, cells_of, group_rows, is_table, level, row_spans, rows_by_source
from ..._runtime._fingerprint import fingerprint
from ..._runtime._jobs import each_recording
from ..._runtime._problems import Problem, Unusable, plural
from ..._runtime._providers import provider
from .._audit._leakage import numeric_rows
from .._study._inputs import Study

COLUMNS = ["subject", "recording", "seconds", "rows", "incomplete_rows", "unusable", "remarks"]


Owner = tuple[str, str]  # a subject and a recording
_NEARLY_ALL = 0.85  # of the rows


def quality_table(study: Study) -> pd.DataFrame:
    owners = _owners(study)
    groups = group_rows(owners)
    everywhere = _problems_everywhere(study.problems, owners)
    owner_of = dict(zip(study.index, owners, strict=True))
    problems: dict[Any, list[Problem]] = defaultdict(list)
    for problem in study.problems:
        if (problem.stage, problem.reason) not in everywhere:
            problems[owner_of.get(problem.row)].append(problem)
    remarks = {owner: [problem.reason for problem in problems[owner] if problem.remark] for owner in groups}

    has_signals = is_table(study.X)
    spans = row_spans(study.X) if has_signals else np.full((len(owners), 2), np.nan)
    signals = [_signals(study.X.iloc[rows], remarks[owner]) if has_signals else [] for owner, rows in groups.items()]
    faults = each_recording(_faults, signals, lambda own: fingerprint("faults", own), study.running)
    incomplete = _incomplete_rows(study)

    lines = []
    for (owner, rows), own_faults in zip(groups.items(), faults, strict=True):
        seconds = np.fmax.reduce(spans[rows, 1]) - np.fmin.reduce(spans[rows, 0])
        unusable = _joined(_counted(problems[owner], len(rows)))
        notes = _joined(remarks[owner] + own_faults)
        lines.append([*owner, seconds, len(rows), int(incomplete[rows].sum()), unusable, notes])
    for subject, recording, reason in getattr(study.X, "attrs", {}).get("left_out", []):
        lines.append([subject, recording, np.nan, 0, 0, f"left out: {reason}", ""])

    quality = pd.DataFrame(lines, columns=COLUMNS)
    beats = provider("beat_quality")(study.model, study.X, owners, study.running) if has_signals else None
    if beats is not None:
        quality = quality.join(beats, on=["subject", "recording"])
    quality.attrs["everywhere"] = list(dict.fromkeys(reason for _, reason in everywhere))
    return quality


def _owners(study: Study) -> list[Owner]:
    subjects, recordings = study.subject_names[study.subjects], level(study.X, "recording")
    if recordings is None:
        recordings = np.full(len(study.y), "")
    return list(zip(map(str, subjects), map(str, recordings), strict=True))


def _problems_everywhere(problems: Iterable[Problem], owners: list[Owner]) -> list[tuple[str, str]]:
    """A window too short for a feature is the design's fault, and would bury each recording's own."""
    if len(set(owners)) <= 2:
        return []
    counts = Counter((problem.stage, problem.reason) for problem in problems if not problem.remark)
    return [stage_and_reason for stage_and_reason, count in counts.items() if count >= _NEARLY_ALL * len(owners)]


def _incomplete_rows(study: Study) -> np.ndarray:
    """Those that lack a feature which is not missing nearly everywhere."""
    values = None if is_table(study.all_features) else numeric_rows(study.all_features)
    if values is None:
        return np.zeros(len(study.y), bool)
    missing = np.isnan(values)
    return missing[:, missing.mean(axis=0) < _NEARLY_ALL].any(axis=1)


def _counted(problems: list[Problem], n_rows: int) -> list[str]:
    """Each reason, with its number of rows and the stages that gave it."""
    by_reason: dict[str, Counter] = defaultdict(Counter)
    for problem in problems:
        if not problem.remark:
            by_reason[problem.reason][problem.stage] += 1
    texts = []
    for reason, stages in by_reason.items():
        count = min(max(stages.values()), n_rows)
        texts.append(f"{reason} ({plural(count, 'row')}; {', '.join(stages)})")
    return texts


def _faults(signals: list[tuple[str, Signal]]) -> list[str]:
    found = []
    for column, signal in signals:
        try:
            found += [f"{column}: {fault}" for fault in signal_faults(signal)]
        except Unusable as error:
            found.append(str(error))
    return found


def _signals(rows: pd.DataFrame, remarks: list[str]) -> list[tuple[str, Signal]]:
    """The whole signals behind these rows, but for those that a stage has already described."""
    described = {remark.split(":")[0] for remark in remarks}
    columns = {
        name: cells_of(rows, name)
        for name, kind in cell_kinds(rows).items()
        if kind is Signal and name not in described
    }
    return [(name, whole_of(cells[group[0]])) for name, cells in columns.items() for group in rows_by_source(cells)]


def _joined(texts: list[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return "\n".join(distinct if len(distinct) <= 6 else [*distinct[:5], f"and {len(distinct) - 5} more"])
