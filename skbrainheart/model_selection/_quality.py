"""What was unusable in each recording, and why."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..core._problems import Unusable, plural
from ..core._quality import signal_faults
from ..core._signal import Signal
from ..core._table import cell_kinds, cells_of, group_rows, is_table, level, row_spans, rows_by_source
from ._leakage import numeric_rows
from ._study import Study

COLUMNS = ["subject", "recording", "seconds", "rows", "incomplete_rows", "unusable", "remarks"]


def quality_table(study: Study) -> pd.DataFrame:
    recordings, table = level(study.X, "recording"), is_table(study.X)
    names = np.full(len(study.y), "") if recordings is None else recordings
    owners = list(zip(map(str, study.subject_names[study.subjects]), map(str, names), strict=True))
    owner_of = dict(zip(study.index, owners, strict=True))
    reasons: dict[Any, dict[str, Counter]] = defaultdict(lambda: defaultdict(Counter))
    remarks: dict[Any, list[str]] = defaultdict(list)
    for problem in study.problems:
        if problem.remark:
            remarks[owner_of.get(problem.row)].append(problem.reason)
        else:
            reasons[owner_of.get(problem.row)][problem.reason][problem.stage] += 1

    values = None if is_table(study.features) else numeric_rows(study.features)
    incomplete = np.zeros(len(owners), bool) if values is None else np.isnan(values).any(axis=1)
    spans = row_spans(study.X) if table else np.full((len(owners), 2), np.nan)
    lines = []
    for owner, rows in group_rows(owners).items():
        unusable = [
            f"{reason} ({plural(min(max(stages.values()), len(rows)), 'row')}; {', '.join(stages)})"
            for reason, stages in reasons[owner].items()
        ]
        notes = remarks[owner] + (_faults(study.X.iloc[rows], remarks[owner]) if table else [])
        seconds = np.fmax.reduce(spans[rows, 1]) - np.fmin.reduce(spans[rows, 0])
        lines.append([*owner, seconds, len(rows), int(incomplete[rows].sum()), _joined(unusable), _joined(notes)])
    for subject, recording, reason in getattr(study.X, "attrs", {}).get("left_out", []):
        lines.append([subject, recording, np.nan, 0, 0, f"left out: {reason}", ""])
    return pd.DataFrame(lines, columns=COLUMNS)


def _faults(rows: pd.DataFrame, remarks: list[str]) -> list[str]:
    found = []
    for column, kind in cell_kinds(rows).items():
        if kind is Signal and not any(remark.startswith(f"{column}:") for remark in remarks):
            cells = cells_of(rows, column)
            for group in rows_by_source(cells):
                try:
                    found += [f"{column}: {fault}" for fault in signal_faults(cells[group[0]]._whole())]
                except Unusable as error:
                    found.append(str(error))
    return found


def _joined(texts: list[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return "\n".join(distinct if len(distinct) <= 6 else [*distinct[:5], f"and {len(distinct) - 5} more"])
