"""The heart's columns in an evaluation's quality table."""

from typing import Any

import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from .._data._cells import recordings_of, whole_of
from .._data._table import cell_kinds, cells_of, group_rows, object_array
from .._runtime._jobs import JobOptions
from .._runtime._problems import collecting
from ..base._beat_stage import BaseBeatStage
from ..base._composition import Steps, learns_nothing, leaves, paths, split_while
from ..base._cut_rows import CutsRows
from ..base._extract import extract_features
from ..base._table_stage import BaseTableStage
from ._quality import CardiacQuality

_COLUMNS = {
    "Quality_Usable": "usable_seconds",
    "Quality_SNR": "snr_db",
    "Quality_Template": "template_index",
    "Quality_Corrected": "corrected_share",
    "Quality_Invalid": "invalid_share",
    "Quality_Stationarity": "stationarity",
}


def beat_quality(model: Any, table: pd.DataFrame, owners: list[tuple], running: JobOptions) -> pd.DataFrame | None:
    """The quality of the beats that a model uses, over each whole recording. `owners` names each row's."""
    stages = max(map(_up_to_beats, paths(model)), key=bool)  # the first way through the model that has any
    detectors = [stage for stage in stages if stage.writes == "beats"]
    if "beats" not in table.columns and not detectors:
        return None
    recordings = _whole_recordings(table, owners)
    # Keep the signal that the beats came from, where a recording has both.
    unused = "ecg" if any(stage.reads.column == "ppg" for stage in detectors) else "ppg"
    if {"ecg", "ppg"} <= set(recordings.columns):
        recordings = recordings.drop(columns=unused)
    if all(stage._choose_column(table) != "eeg" for stage in detectors):  # spare the EEG from being cleaned again
        stages = [stage for stage in stages if stage._choose_column(table) != "eeg" or isinstance(stage, CutsRows)]
    steps = [clone(stage) for stage in stages if stage.on != unused or unused in recordings.columns]
    with collecting():
        found = extract_features(make_pipeline(*steps, CardiacQuality()), recordings, **running._asdict())
    heart = [name for name in ("beats", "ecg", "ppg") if name in recordings.columns] or list(recordings.columns)
    rows = zip(*(cells_of(recordings, name) for name in heart), strict=True)
    seconds = [max((cell.duration for cell in row if cell is not None), default=0.0) for row in rows]
    return _by_recording(found.assign(seconds=seconds))


def _up_to_beats(steps: Steps) -> list[Any]:
    """The stages that prepare the table, as far as the last one that finds or corrects beats."""
    head, _ = split_while(steps, lambda step: isinstance(step, BaseTableStage) and learns_nothing(step))
    stages = [step for _, step in head]
    later = (leaf for _, step in steps[len(head) :] for leaf in leaves(step))
    stages += [leaf for leaf in later if isinstance(leaf, BaseBeatStage)]
    while stages and not isinstance(stages[-1], BaseBeatStage):
        stages.pop()
    return stages


def _whole_recordings(table: pd.DataFrame, owners: list[tuple]) -> pd.DataFrame:
    """One row for each stretch that rows were cut from. A recording may have several."""
    columns = {name: cells_of(table, name) for name in cell_kinds(table)}
    sources = map(recordings_of, zip(*columns.values(), strict=True))
    firsts = [rows[0] for rows in group_rows(zip(owners, sources, strict=True)).values()]
    wholes = {name: object_array([whole_of(cells[row]) for row in firsts]) for name, cells in columns.items()}
    index = pd.MultiIndex.from_tuples([owners[row] for row in firsts], names=["subject", "recording"])
    return pd.DataFrame(wholes, index)


def _by_recording(found: pd.DataFrame) -> pd.DataFrame:
    groups = found.groupby(level=[0, 1])
    quality = groups.mean()[list(_COLUMNS)].rename(columns=_COLUMNS)
    quality["usable_seconds"] = groups["Quality_Usable"].sum()
    passed = groups.min().filter(like="Quality_Pass_")
    passed["Quality_Pass_Length"] = CardiacQuality()._is_long_enough(groups["seconds"].sum(), quality["usable_seconds"])
    rules = passed.columns.str.removeprefix("Quality_Pass_")
    quality["failed_rules"] = [", ".join(rules[failed]) for failed in (passed == 0).to_numpy()]
    return quality
