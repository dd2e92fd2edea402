"""What was unusable in each recording, and why."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from ..._data._cells import source_of, whole_of
from ..._data._signal import Signal
from ..._data._signal_faults import signal_faults
from ..._data._table import cell_kinds, cells_of, group_rows, is_table, level, object_array, row_spans, rows_by_source
from ..._runtime._fingerprint import fingerprint
from ..._runtime._jobs import each_recording
from ..._runtime._problems import Unusable, collecting, plural
from ...base._beat_stage import BaseBeatStage
from ...base._composition import learns_nothing, leaves, split_while, steps_of
from ...base._extract import extract_features
from ...base._table_stage import BaseTableStage
from ...cardiac import CardiacQuality
from .._audit._leakage import numeric_rows
from .._study._inputs import Study

COLUMNS = ["subject", "recording", "seconds", "rows", "incomplete_rows", "unusable", "remarks"]
_HEART = {
    "Quality_Usable": "usable_seconds",
    "Quality_SNR": "snr_db",
    "Quality_Template": "template_index",
    "Quality_Corrected": "corrected_share",
    "Quality_Invalid": "invalid_share",
    "Quality_Stationarity": "stationarity",
}


def quality_table(study: Study) -> pd.DataFrame:
    recordings, table = level(study.X, "recording"), is_table(study.X)
    names = np.full(len(study.y), "") if recordings is None else recordings
    owners = list(zip(map(str, study.subject_names[study.subjects]), map(str, names), strict=True))
    owner_of = dict(zip(study.index, owners, strict=True))
    reasons: dict[Any, dict[str, Counter]] = defaultdict(lambda: defaultdict(Counter))
    remarks: dict[Any, list[str]] = defaultdict(list)
    # A window too short for a feature is the design's fault, and would bury each recording's own.
    counts = Counter((problem.stage, problem.reason) for problem in study.problems if not problem.remark)
    everywhere = [key for key, count in counts.items() if count >= 0.85 * len(owners) and len(set(owners)) > 2]
    for problem in study.problems:
        if (problem.stage, problem.reason) in everywhere:
            continue
        if problem.remark:
            remarks[owner_of.get(problem.row)].append(problem.reason)
        else:
            reasons[owner_of.get(problem.row)][problem.reason][problem.stage] += 1

    values = None if is_table(study.features) else numeric_rows(study.features)
    incomplete = (
        np.zeros(len(owners), bool)
        if values is None
        else np.isnan(values[:, np.isnan(values).mean(axis=0) < 0.85]).any(axis=1)
    )
    spans = row_spans(study.X) if table else np.full((len(owners), 2), np.nan)
    lines, groups = [], group_rows(owners)
    signals = [_signals(study.X.iloc[rows], remarks[owner]) if table else [] for owner, rows in groups.items()]
    faults = each_recording(_faults, signals, lambda own: fingerprint("faults", own), study.running)
    for (owner, rows), own in zip(groups.items(), faults, strict=True):
        unusable = [
            f"{reason} ({plural(min(max(stages.values()), len(rows)), 'row')}; {', '.join(stages)})"
            for reason, stages in reasons[owner].items()
        ]
        notes = remarks[owner] + own
        seconds = np.fmax.reduce(spans[rows, 1]) - np.fmin.reduce(spans[rows, 0])
        lines.append([*owner, seconds, len(rows), int(incomplete[rows].sum()), _joined(unusable), _joined(notes)])
    for subject, recording, reason in getattr(study.X, "attrs", {}).get("left_out", []):
        lines.append([subject, recording, np.nan, 0, 0, f"left out: {reason}", ""])
    quality = pd.DataFrame(lines, columns=COLUMNS)
    heart = _heart(study, owners) if table else None
    quality = quality if heart is None else quality.join(heart, on=["subject", "recording"])
    quality.attrs["everywhere"] = list(dict.fromkeys(reason for _, reason in everywhere))
    return quality


def _heart(study: Study, owners: list[tuple[str, str]]) -> pd.DataFrame | None:
    """The quality of the beats that the model uses, over each whole recording."""
    head = split_while(steps_of(study.model), lambda step: isinstance(step, BaseTableStage) and learns_nothing(step))[0]
    stages = [step for _, step in head]
    stages += [leaf for leaf in leaves(study.model) if isinstance(leaf, BaseBeatStage) and leaf not in stages]
    if "beats" not in study.X.columns and not any(getattr(stage, "writes", None) == "beats" for stage in stages):
        return None
    cells = {name: cells_of(study.X, name) for name in cell_kinds(study.X)}
    sources = zip(*([cell and id(source_of(cell)) for cell in column] for column in cells.values()), strict=True)
    firsts = [rows[0] for rows in group_rows(zip(owners, sources, strict=True)).values()]
    whole = pd.DataFrame(
        {name: object_array([whole_of(column[row]) for row in firsts]) for name, column in cells.items()},
        pd.MultiIndex.from_tuples([owners[row] for row in firsts], names=["subject", "recording"]),
    )
    # The signal that the beats came from, where a recording has both.
    unused = "ecg" if any(stage.reads.column == "ppg" and getattr(stage, "writes", None) for stage in stages) else "ppg"
    whole = whole.drop(columns=[unused] if {"ecg", "ppg"} <= set(whole.columns) else [])
    last = max((number for number, stage in enumerate(stages) if isinstance(stage, BaseBeatStage)), default=-1)
    steps = [stage for stage in stages[: last + 1] if stage.on != unused or unused in whole.columns]
    with collecting():
        found = extract_features(make_pipeline(*map(clone, steps), CardiacQuality()), whole, **study.running._asdict())
    found = found.groupby(level=[0, 1])
    heart = found.mean()[list(_HEART)].rename(columns=_HEART)
    heart["usable_seconds"] = found["Quality_Usable"].sum()
    failed = found.min().filter(like="Quality_Pass_").assign(Quality_Pass_Length=heart.usable_seconds >= 300) == 0
    heart["failed_rules"] = [", ".join(name.split("_")[-1] for name in row.index[row]) for _, row in failed.iterrows()]
    return heart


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
