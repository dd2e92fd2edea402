"""The files that describe a BIDS recording."""

import re
from pathlib import Path

import pandas as pd

from .._tables._text import read_cells, typed

NAME = re.compile(r"(sub-[^_]+(?:_[a-z]+-[^_]+)*?)(?:_recording-[^_]+)?_(eeg|ecg|ppg|nirs|physio)(\.[a-z.]+)")
_STANDARD = ("onset", "duration", "trial_type", "value", "participant_id", "name", "type", "status")


def sidecar_events(path: Path) -> pd.DataFrame | None:
    frame = read_tsv(sidecar(path, "events.tsv"), "onset") if NAME.fullmatch(path.name) else None
    return (
        None
        if frame is None
        else pd.DataFrame(
            {name: typed(list(frame[name]), f"Column {name!r} of the events of {path}") for name in frame}
        )
    )


def sidecar(path: Path, ending: str) -> Path:
    """The nearest file that applies: beside the recording, or inherited from a folder above it."""
    entities = set(path.name.split("_")[:-1])
    for folder in list(path.absolute().parents)[: 4 if "_ses-" in path.name else 3]:
        if found := [
            p
            for p in folder.glob(f"*{ending}")
            if p.name.split("_")[-1] == ending and set(p.name.split("_")[:-1]) <= entities
        ]:
            return max(found, key=lambda p: len(p.name))
    return path.with_name(ending)


def read_tsv(path: Path, key: str) -> pd.DataFrame | None:
    frame = read_cells(path, lambda names: key in map(str.lower, names)) if path.is_file() else None
    return (
        None
        if frame is None
        else frame.rename(columns=lambda name: name.lower() if name.lower() in _STANDARD else name)
    )
