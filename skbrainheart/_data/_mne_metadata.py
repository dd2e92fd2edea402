"""What MNE's Epochs say of each epoch, as levels and columns of a table."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._from_mne import event_times, has_own_index
from ._table import LEVELS, MODALITIES


def described_rows(entries: Sequence[Any], counts: np.ndarray, given: Collection[str]) -> pd.DataFrame:
    """One row per epoch, with its ``onset``, its ``event`` and its metadata. An entry is Epochs, or else None.

    Columns that the user has `given` are left out. ``subject`` and ``recording`` are there only if all rows have them.
    """
    # MNE gives this event_id to epochs without events.
    has_events = any(epochs is not None and epochs.event_id != {"1": 1} for epochs in entries)
    frames = [
        pd.DataFrame(index=range(count)) if epochs is None else _rows_of(epochs, has_events)
        for epochs, count in zip(entries, counts, strict=True)
        if count
    ]
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.drop(columns=[name for name in rows if name in given and name != "onset"])
    partial = [name for name in LEVELS[:2] if name in rows and rows[name].isna().any()]
    return set_aside(rows, partial)


def _rows_of(epochs: Any, has_events: bool) -> pd.DataFrame:
    metadata = epochs.metadata
    rows = pd.DataFrame(index=range(len(epochs))) if metadata is None else metadata.reset_index(drop=True)
    rows = set_aside(rows, [*MODALITIES, "beats", *([] if has_own_index(epochs) else ["onset"])])
    if has_events and "event" not in rows:
        rows = rows.assign(event=event_names(epochs))[["event", *rows]]
    return rows.assign(onset=event_times(epochs))


def event_names(epochs: Any) -> list[str]:
    names = {code: name for name, code in epochs.event_id.items()}
    return [names.get(code, str(code)) for code in epochs.events[:, 2].tolist()]


def set_aside(frame: pd.DataFrame, taken: Collection[Any]) -> pd.DataFrame:
    """Rename the columns whose names mean something else in a table, as ``resp`` does."""
    return frame.rename(columns={name: f"metadata_{name}" for name in taken})
