"""What MNE passes over in a SNIRF file: its clock, its auxiliary channels, and its other legal layouts."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data._signal import Signal
from ..._runtime._extras import require
from .._clocks._grid import Grid, regular_grid
from .._contents import Contents, Event, Hints, Start
from .._units import in_volts


class Auxiliary(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    unit: str | None


class SNIRFClock(NamedTuple):
    grid: Grid | None  # where the samples are not evenly spaced
    start: Start | None  # of the first sample
    events: list[Event]  # from the first sample


def read_clock(path: Path, n_times: int) -> SNIRFClock:
    with require("h5py", f"Reading {path}").File(path, "r") as file:
        nirs = _first_block(file)
        tags = {name: _text(value) for name, value in nirs["metaDataTags"].items() if name.startswith(("Meas", "Time"))}
        time = _seconds(nirs, nirs["data1"])
        stimuli = [
            (_text(group["name"]), np.atleast_2d(group["data"]))
            for name, group in nirs.items()
            if name.startswith("stim") and "data" in group and "name" in group
        ]
    events = [
        (float(row[0] - time[0]), float(row[1]), name) for name, rows in stimuli if rows.shape[1] > 1 for row in rows
    ]
    # Two values stand for the first time and the step.
    is_uneven = len(time) == n_times > 2 and np.ptp(np.diff(time)) > 0.01 * np.median(np.diff(time))
    grid = regular_grid(time, 1, path, slack=0.001) if is_uneven else None
    return SNIRFClock(grid, _start(tags, float(time[0])), sorted(events))


def read_auxiliary(path: Path) -> dict[str, Auxiliary]:
    """By their names, on the clock of the first fNIRS sample."""
    found: dict[str, Auxiliary] = {}
    with require("h5py", f"Reading {path}").File(path, "r") as file:
        nirs = _first_block(file)
        for key, group in nirs.items():
            if key.startswith("aux") and {"dataTimeSeries", "time"} <= set(group) and group["time"].size > 1:
                time, name = _seconds(nirs, group), _text(group["name"]) if "name" in group else key
                values = np.asarray(group["dataTimeSeries"], float).reshape(len(group["dataTimeSeries"]), -1)
                time = time[0] + time[1] * np.arange(len(values)) if len(time) == 2 != len(values) else time
                unit = _text(group["dataUnit"]) if "dataUnit" in group else None
                for number, column in enumerate(values.T if len(values) == len(time) else (), 1):
                    label = name if values.shape[1] == 1 and name not in found else f"{name} {len(found) + number}"
                    found[label] = Auxiliary(time - _seconds(nirs, nirs["data1"])[0], column, unit)
    return found


def add_auxiliary(contents: Contents, kind: str, channels: dict[str, Auxiliary], path: Path, hints: Hints) -> None:
    times = next(iter(channels.values())).times
    grid = regular_grid(times, len(channels), path, slack=0.001)
    rows = np.column_stack([np.interp(times, each.times, each.values) for each in channels.values()])
    data, unit, notes = in_volts(
        kind, grid.filled(rows), grid.sfreq, [each.unit for each in channels.values()], hints.unit
    )
    contents.cells[kind] = Signal(data, grid.sfreq, list(channels), t0=grid.t0, unit=unit)
    contents.notes += notes


@contextmanager
def in_plain_layout(path: Path) -> Iterator[Path]:
    """The file, or a copy with its first block named ``nirs`` and a group for each channel, as MNE needs."""
    h5py = require("h5py", f"Reading {path}")
    with h5py.File(path, "r") as file, tempfile.TemporaryDirectory() as folder:
        nirs = _first_block(file)
        if nirs.name == "/nirs" and "measurementLists" not in nirs["data1"]:
            yield path
            return
        with h5py.File(copy := Path(folder, "plain.snirf"), "w") as plain:
            file.copy(nirs, plain, "nirs")
            plain["formatVersion"] = "1.0"
            for field, values in nirs["data1"].get("measurementLists", {}).items():
                for number, value in enumerate(values[()], 1):
                    plain[f"nirs/data1/measurementList{number}/{field}"] = value
            plain["nirs/data1"].pop("measurementLists", None)
        yield copy


def _first_block(file: Any) -> Any:
    return file["nirs" if "nirs" in file else "nirs1"]


def _seconds(nirs: Any, group: Any) -> np.ndarray:
    is_ms = "TimeUnit" in nirs["metaDataTags"] and _text(nirs["metaDataTags/TimeUnit"]) == "ms"
    return np.ravel(group["time"]) / (1000 if is_ms else 1)


def _text(dataset: Any) -> str:
    value = np.ravel(dataset[()])[0] if dataset.size else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _start(tags: dict[str, str], first: float) -> Start | None:
    clock = tags.get("MeasurementTime", "")
    began = pd.to_datetime(f"{tags.get('MeasurementDate')}T{clock}", format="ISO8601", utc=True, errors="coerce")
    return None if pd.isna(began) else Start(began.timestamp() + first, bool(re.search(r"Z$|[+-]\d\d", clock)))
