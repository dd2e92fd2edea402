"""Bare arrays from NumPy and MATLAB. Their variables become columns, as in a text file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._runtime._extras import require
from .._contents import Contents, Hints, Unreadable, first_line
from .._devices._device import Device
from .._tables._sheet import Sheet
from ._delimited import sheet_contents

ARRAYS = {".npy": "NumPy", ".npz": "NumPy", ".mat": "MATLAB"}
_RATE = re.compile(r"(.*[._])?(fs|sfreq|srate|fsample|sampl\w*_?(rate|freq\w*))(_.*)?", re.IGNORECASE)


def read_arrays(path: Path, hints: Hints) -> Contents:
    """The variables of the longest usual length. Time runs along the longer axis of each."""
    variables = dict(_numeric("", _load(path)))
    tables = {
        name: values.reshape(-1, 1) if values.ndim == 1 else values if len(values) >= values.shape[1] else values.T
        for name, values in variables.items()
        if values.ndim in (1, 2)
    }
    if not tables:
        raise Unreadable(f"{path} holds no array of one or two dimensions. Save the samples as (channels, times).")
    named = [
        name for wanted in (*hints.channels.values(), hints.beats or []) for name in np.ravel(wanted) if name in tables
    ]
    length = len(tables[named[0]]) if named else max(map(len, tables.values()))
    columns: dict[str, np.ndarray] = {}
    parts = {}
    for name, table in tables.items():
        if len(table) == length:
            numbered = [f"{name} {number}".strip() for number in range(1, table.shape[1] + 1)]
            parts[name] = [name] if name and table.shape[1] == 1 else numbered
            columns.update(zip(parts[name], table.T.astype(float), strict=True))
    # A variable's name stands for all its channels.
    channels = {
        kind: [column for name in np.ravel(wanted).tolist() for column in parts.get(name, [name])]
        for kind, wanted in hints.channels.items()
    }
    sheet = Sheet(path, "", "", pd.DataFrame(columns), {}, has_header="" not in tables)
    device = Device(ARRAYS[path.suffix.lower()], hints.sfreq or _rate(variables, list(parts)))
    return sheet_contents(sheet, device, hints._replace(channels=channels))


def _rate(variables: dict[str, np.ndarray], used: list[str]) -> float | None:
    """The one rate that is named for a variable in use, as ``ppg_fs``, or else the one that is named for none."""
    rates = {name: float(value) for name, value in variables.items() if value.ndim == 0 and _RATE.fullmatch(name)}
    signals = [name for name, value in variables.items() if value.ndim and name]
    owners = {
        name: {own for own in signals if own.split(".")[-1].lower() in re.split(r"[._]", name.lower())}
        for name in rates
    }
    found = {rate for name, rate in rates.items() if owners[name] & set(used)}
    found = found or {rate for name, rate in rates.items() if not owners[name]}
    return found.pop() if len(found) == 1 and min(found) > 0 else None


def _load(path: Path) -> Any:
    read_mat = require("pymatreader", f"Reading {path}").read_mat if path.suffix.lower() == ".mat" else None
    try:
        if read_mat:
            return read_mat(path)
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            return loaded if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # both fail on damaged files in every possible way
        raise Unreadable(
            f"{path} cannot be read: {first_line(error)}. Save it again, with arrays of numbers."
        ) from None


def _numeric(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Also the fields of structures, as ``data.ecg``."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _numeric(f"{name}.{key}" if name else key, inner)
    elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf" and np.size(value):
        yield name, np.squeeze(value)
