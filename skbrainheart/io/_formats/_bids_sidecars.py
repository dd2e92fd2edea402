"""The files that describe a BIDS recording."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..._runtime._problems import listing, warn
from .._contents import Unreadable
from .._tables._text import MISSING, read_cells, read_text, typed

NAME = re.compile(r"(sub-[^_]+(?:_[a-z]+-[^_]+)*?)(?:_recording-[^_]+)?_(eeg|ecg|ppg|nirs|physio)(\.[a-z.]+)")
_STANDARD = ("onset", "duration", "trial_type", "value", "participant_id", "name", "type", "status", "units")


def sidecar_events(path: Path) -> pd.DataFrame | None:
    """The rows of the recording's ``events.tsv`` that have an onset."""
    frame = read_tsv(sidecar(path, "events.tsv"), "onset") if NAME.fullmatch(path.name) else None
    if frame is None:
        return None
    lacks_onset = frame["onset"].str.lower().isin(MISSING)
    if lacks_onset.any():
        warn(f"The events of {path.name} have no onset on line {listing(frame.index[lacks_onset])}, which is left out.")
    frame = frame[~lacks_onset]
    return pd.DataFrame({name: _event_column(list(frame[name]), name, path) for name in frame})


def _event_column(cells: list[str], name: str, path: Path) -> Any:
    present = [cell for cell in cells if cell.lower() not in MISSING]
    if name in ("trial_type", "value") and any(cell[:1].isalpha() for cell in present):  # codes beside names are usual
        return [None if cell.lower() in MISSING else cell for cell in cells]
    return typed(cells, f"Column {name!r} of the events of {path}")


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files that apply to a recording, from the most general to its own."""
    entities = set(path.name.split("_")[:-1])
    folders = list(path.absolute().parents)[: 4 if "_ses-" in path.name else 3]
    return [
        found
        for folder in reversed(folders)
        for found in sorted(folder.glob(f"*{ending}"), key=lambda each: len(each.name))
        if found.name.split("_")[-1] == ending and set(found.name.split("_")[:-1]) <= entities
    ]


def sidecar(path: Path, ending: str) -> Path:
    """The nearest file that applies. Of tables, only that one counts."""
    return (sidecars(path, ending) or [path.with_name(ending)])[-1]


def described(path: Path, ending: str) -> dict[str, Any]:
    """The keys of all JSON sidecars that apply. A nearer one overrides the others."""
    merged: dict[str, Any] = {}
    for file in sidecars(path, ending):
        try:
            merged |= json.loads(read_text(file))
        except (ValueError, TypeError):
            raise Unreadable(f"{file} is no valid JSON object. Mend it.") from None
    return merged


def acquired(path: Path) -> float | None:
    """When ``scans.tsv`` says that the file began, in seconds."""
    for file in path.parent.parent.glob("sub-*_scans.tsv"):
        scans = read_tsv(file, "filename")
        if scans is not None and "acq_time" in scans:
            times = scans["acq_time"][scans["filename"] == f"{path.parent.name}/{path.name}"]
            began = pd.to_datetime(next(iter(times), None), format="ISO8601", utc=True, errors="coerce")
            return None if pd.isna(began) else began.timestamp()
    return None


def read_tsv(path: Path, key: str) -> pd.DataFrame | None:
    frame = read_cells(path, lambda names: key in map(str.lower, names)) if path.is_file() else None
    return (
        None
        if frame is None
        else frame.rename(columns=lambda name: name.lower() if name.lower() in _STANDARD else name)
    )
