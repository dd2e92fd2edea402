"""Read one file."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..core._make_table import make_table
from ..core._problems import listing
from ..core._table import cell_kinds, cells_of, identities, require_table
from ._bids import sidecar_events
from ._contents import Contents, FileSource, Hints, Unreadable
from ._mne_files import FORMATS, read_mne_file

Names = str | Sequence[str] | None
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read_recording(
    path: str | os.PathLike,
    *,
    subject: str | None = None,
    eeg: Names = None,
    ecg: Names = None,
    ppg: Names = None,
    resp: Names = None,
) -> pd.DataFrame:
    """Read an EDF, BDF, FIF, BrainVision or EEGLAB file as a table of one row.

    Only the header is read now. Channels are sorted into modalities by their names and types, scalp
    sites get their present 10-20 names, and voltages are in volts. ``skbrainheart inspect FILE``
    shows what was recognised.

    Parameters
    ----------
    path : path-like
        The file. For BrainVision the ``.vhdr`` file, for EEGLAB the ``.set`` file.
    subject : str, optional
        Who was recorded. By default ``"unknown"``.
    eeg, ecg, ppg, resp : str or list of str, optional
        The channels of that modality, where their names do not tell. An empty list leaves it out.

    Returns
    -------
    pandas.DataFrame
        With a column for each modality found. Its ``recording`` is the file's stem.

    Examples
    --------
    >>> from skbrainheart import read_recording
    >>> table = read_recording("rest.bdf", subject="01", ecg="EXG1")  # doctest: +SKIP
    """
    file = Path(path).expanduser()
    contents = read_contents(file, given_hints(eeg=eeg, ecg=ecg, ppg=ppg, resp=resp))
    return make_table(subject, stem_of(file), **contents.cells)


def read_events(table: pd.DataFrame) -> pd.DataFrame:
    """Read the annotations and markers in a table's files, for :func:`~skbrainheart.make_epochs`.

    Parameters
    ----------
    table : pandas.DataFrame
        As :func:`read_recording` or :func:`read_dataset` returned it.

    Returns
    -------
    pandas.DataFrame
        With the columns ``subject``, ``recording``, ``onset`` and ``duration`` (seconds), and ``event``.
        A BIDS recording's come from its ``events.tsv``, with all its columns.

    Examples
    --------
    >>> from skbrainheart import make_epochs, read_recording
    >>> from skbrainheart.io import read_events
    >>> table = read_recording("oddball.vhdr")  # doctest: +SKIP
    >>> epochs = make_epochs(table, read_events(table), tmin=-0.2, tmax=0.8)  # doctest: +SKIP
    """
    require_table(table, "read_events")
    rows = {}
    for owner, *cells in zip(
        zip(*identities(table), strict=True), *(cells_of(table, name) for name in cell_kinds(table)), strict=True
    ):
        sources = [cell._source for cell in cells if cell is not None and isinstance(cell._source, FileSource)]
        if not sources:
            raise ValueError(f"Recording {owner[1]} is not straight from a file. Read the events before any stage.")
        rows[owner] = sources[0].files[0]
    frames = []
    for (subject, recording), path in rows.items():
        if (events := sidecar_events(path)) is None:
            events = pd.DataFrame(read_contents(path, {}, any_kind=True).events, columns=["onset", "duration", "event"])
        events["event"] = events.get("event", events.get("trial_type", events.get("value")))
        frames.append(events.assign(subject=subject, recording=recording))
    first = ["subject", "recording", "onset", "duration", "event"]
    joined = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    return joined.reindex(columns=list(dict.fromkeys([*first, *joined.columns])))


def given_hints(**hints: Names) -> Hints:
    return {kind: names for kind, names in hints.items() if names is not None}


def suffix_of(path: Path) -> str | None:
    """The ending by which a readable file is known."""
    return next((suffix for suffix in FORMATS if path.name.lower().endswith(suffix)), None)


def stem_of(path: Path) -> str:
    return path.name[: -len(suffix)] if (suffix := suffix_of(path)) else path.stem


def read_contents(path: Path, hints: Hints, *, any_kind: bool = False) -> Contents:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give one file in it, or read it as a data set.")
    if path.stat().st_size == 0:
        raise Unreadable(f"{path} is empty. Copy or export it again.")
    if (suffix := suffix_of(path)) is None:
        header = _COMPANIONS.get(path.suffix.lower())
        remedy = f"Give the {header} file beside it" if header else f"The formats are {', '.join(FORMATS)}"
        raise Unreadable(f"{path} is in no format that can be read. {remedy}.")
    contents = read_mne_file(path, suffix, hints)
    if not contents.cells and not any_kind:
        raise Unreadable(
            f"{path} has no channel recognised as EEG, ECG, PPG or respiration among "
            f"{listing(list(contents.channels))}. Name them with a hint such as ecg= (--ecg)."
        )
    return contents
