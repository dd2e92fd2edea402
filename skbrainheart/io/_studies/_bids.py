"""Studies in the Brain Imaging Data Structure."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import signal_from, source_of
from ..._data._channel_names import classify
from ..._data._source import Layout
from ..._data._table import MODALITIES
from .._contents import Hints, Unreadable, check_size
from .._file_source import FileSource
from .._formats._bids_sidecars import NAME, read_tsv, sidecar, sidecar_events
from .._hints import with_hints
from .._joining import shifted
from .._readers import READERS, read_contents
from .._tables._text import read_text

_ENTITIES = {"ses": "session", "task": "task", "acq": "acquisition", "run": "run"}
_TYPES = {
    "EEG": "eeg",
    "ECG": "ecg",
    "RESP": "resp",
    "TRIG": "stim",
    "EMG": "emg",
    "EOG": "eog",
    "HEOG": "eog",
    "VEOG": "eog",
}


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file() and any(folder.glob("sub-*"))


def find_recordings(root: Path) -> list[tuple[list[Path], dict[str, str]]]:
    """Files that differ only in their modality are one recording, whatever folder each is in."""
    groups: dict[str, list[Path]] = {}
    for path in sorted([*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]):
        if (match := NAME.fullmatch(path.name)) and match[3] in READERS and match[3] not in (".tsv", ".txt"):
            groups.setdefault(match[1], []).append(path)
    if not groups:
        raise FileNotFoundError(
            f"{root} is a BIDS study without any EEG, ECG, fNIRS or physio file. Download its signals too."
        )
    people = read_tsv(root / "participants.tsv", "participant_id")
    about = (
        {} if people is None else people.drop_duplicates("participant_id").set_index("participant_id").to_dict("index")
    )
    found = []
    for name, paths in sorted(groups.items()):
        entities = dict(part.split("-", 1) for part in name.split("_"))
        own = {column: entities[key] for key, column in _ENTITIES.items() if key in entities}
        found.append(
            (paths, {"subject": entities["sub"], "recording": name, **own, **about.get(f"sub-{entities['sub']}", {})})
        )
    columns = dict.fromkeys(column for _, cells in found for column in cells)
    return [(paths, {column: cells.get(column, "") for column in columns}) for paths, cells in found]


def read_bids_recording(paths: list[Path], hints: Hints) -> tuple[dict[str, Any], list[str]]:
    """The recording's signals on its first file's clock, and the faults of the files that cannot be read."""
    cells: dict[str, Any] = {}
    faults, clock = [], None
    for path in sorted(paths, key=lambda path: "_eeg." not in path.name):
        try:
            events = sidecar_events(path)
            found = _signals(path, hints)
        except (Unreadable, OSError) as error:
            faults.append(str(error))
            continue
        clock = events if clock is None else clock
        shift = _offset(clock, events)
        for kind, signal in found.items():
            if kind not in cells or f"_{kind}." in path.name:
                cells[kind] = shifted(signal, shift)
    return cells, faults


def _offset(clock: pd.DataFrame | None, events: pd.DataFrame | None) -> float:
    """How much later than the first file another began, where both logged the same events."""
    if clock is None or events is None or len(clock) != len(events) or len(clock) < 3:
        return 0.0
    return float(
        np.nanmedian(pd.to_numeric(clock["onset"], errors="coerce") - pd.to_numeric(events["onset"], errors="coerce"))
    )


def _signals(path: Path, hints: Hints) -> dict[str, Any]:
    if not path.exists():
        raise Unreadable(f"{path} is a link to a file that is not there. Download it, as with datalad get.")
    listed = read_tsv(sidecar(path, "channels.tsv"), "name")
    if listed is None or "type" not in listed or path.name.endswith((".snirf", ".tsv.gz")):
        return read_contents(path, hints._replace(shared=True), any_kind=True).cells
    names, types = list(listed["name"]), [type_.upper() for type_ in listed["type"]]
    found = dict(
        zip(names, classify(names, [_TYPES.get(type_, "misc") for type_ in types], trust_types=True), strict=True)
    )
    found |= {
        name: found[name]._replace(kind="ppg") for name, type_ in zip(names, types, strict=True) if type_ == "PPG"
    }
    good = listed["name"][listed.get("status", listed["name"]).str.lower() != "bad"]
    channels = with_hints(found, hints._replace(shared=True), path)
    chosen = {kind: [name for name in good if channels[name].kind == kind] for kind in MODALITIES}

    described: Mapping[str, Any] = {}
    with suppress(OSError, ValueError):
        described = json.loads(read_text(sidecar(path, f"{path.stem.split('_')[-1]}.json")))
    sfreq, seconds = described.get("SamplingFrequency"), described.get("RecordingDuration")
    if path.suffix != ".set" or not (
        isinstance(sfreq, int | float) and isinstance(seconds, int | float) and sfreq > 0 < seconds
    ):
        return read_contents(path, hints._replace(channels=chosen), any_kind=True).cells
    # An EEGLAB file can hold its samples inside its header, so the sidecars stand in until they are needed.
    cells = {}
    for kind, picked in chosen.items():
        if picked:
            tidy, unit = tuple(channels[name].name for name in picked), "V" if kind in ("eeg", "ecg") else None
            check_size(path, seconds * sfreq, len(picked), sfreq)
            layout = Layout(float(sfreq), tidy, round(seconds * sfreq), 0.0, unit)
            cells[kind] = signal_from(
                FileSource(
                    [path.absolute()], partial(_read_later, path.absolute(), kind, picked, layout), layout, picked
                )
            )
    return cells


def _read_later(path: Path, kind: str, names: list[str], layout: Layout, part: slice | None) -> np.ndarray:
    contents = read_contents(path, Hints({kind: names}))
    signal, order = contents.cells[kind], [name for name, channel in contents.channels.items() if channel.kind == kind]
    if abs(signal.sfreq / layout.sfreq - 1) > 1e-6 or abs(signal.n_times - layout.n_times) > layout.sfreq:
        raise ValueError(f"it has {signal.duration:g} s at {signal.sfreq:g} Hz, unlike its sidecar")
    source = source_of(signal)
    data = source.excerpt(part.start, min(part.stop, signal.n_times)) if part else source.compute()
    data = data if order == names else data[[order.index(name) for name in names]]
    missing = 0 if part else layout.n_times - data.shape[1]
    return np.pad(data, ((0, 0), (0, missing)), constant_values=np.nan) if missing > 0 else data[:, : layout.n_times]
