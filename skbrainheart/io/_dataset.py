"""Read a whole study."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from ..core._make_table import make_table
from ..core._problems import UnusableDataWarning, plural, warn
from ..core._table import MODALITIES, UNKNOWN_SUBJECT
from ._bids import find_recordings, is_bids, read_bids_recording
from ._contents import Unreadable
from ._manifest import SUFFIXES, read_manifest
from ._pattern import find_files
from ._recording import Names, given_hints, read_contents, stem_of
from ._text import typed

Entry = tuple[Any, dict[str, str]]  # a file, or in BIDS the files of one recording, and its other cells


def read_dataset(
    source: str | os.PathLike,
    pattern: str | None = None,
    *,
    eeg: Names = None,
    ecg: Names = None,
    ppg: Names = None,
    resp: Names = None,
    encoding: str | None = None,
    strict: bool = False,
) -> pd.DataFrame:
    """Read a study as a table with one row per recording. Only headers are read now.

    Parameters
    ----------
    source : path-like
        A folder, a BIDS study, one recording, or a manifest: a CSV or TSV file with the columns ``path`` and
        ``subject``, optionally ``recording``, and any of your own.
    pattern : str, optional
        For a folder, how its files are named, as in ``"Subject{subject}_{label}.edf"`` or
        ``"{subject}/eeg/*_{label}.vhdr"``. Each field becomes a column, of numbers where all its
        values are plain numbers; ``subject`` and ``recording`` stay text. By default every
        recording in the folder is read, with the subject ``"unknown"``.
    eeg, ecg, ppg, resp : str or list of str, optional
        Channel hints, as in :func:`read_recording`.
    encoding : str, optional
        The manifest's encoding, where it is neither UTF-8, UTF-16 nor Western European.
    strict : bool, default=False
        Whether one unreadable file is an error. Otherwise it is left out, and named in a warning,
        in the table's ``attrs["left_out"]`` and in the report.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``subject``, ``recording`` and ``onset``.

    Examples
    --------
    >>> from skbrainheart import read_dataset
    >>> recordings = read_dataset("eegmat/", pattern="Subject{subject}_{label}.edf")  # doctest: +SKIP
    """
    root = Path(source).expanduser()
    entries = _entries(root, pattern, encoding)
    fields = [name for name in entries[0][1] if name not in ("subject", "recording")]
    if reserved := [name for name in fields if name in (*MODALITIES, "beats", "onset")]:
        raise ValueError(f"The name {reserved[0]!r} is reserved for the table's own use. Rename that column or field.")
    subjects = [cells.get("subject", UNKNOWN_SUBJECT) for _, cells in entries]
    recordings = _recording_names(entries, subjects, root)

    hints, left_out = given_hints(eeg=eeg, ecg=ecg, ppg=ppg, resp=resp), []
    signals: dict[int, dict[str, Any]] = {}
    for number, (path, _) in enumerate(entries):
        try:
            cells, faults = (
                read_bids_recording(path, hints) if isinstance(path, list) else (read_contents(path, hints).cells, [])
            )
        except (Unreadable, OSError) as error:
            if strict or len(entries) == 1:
                raise
            cells, faults = {}, [str(error)]
        if faults and strict:
            raise Unreadable(faults[0])
        faults = faults or ([] if cells else [f"{recordings[number]} has no EEG, ECG, PPG or respiration channel."])
        left_out += [[subjects[number], recordings[number], " ".join(faults)]] if faults else []
        signals |= {number: cells} if cells else {}
    if not signals:
        raise ValueError(f"None of the {len(entries)} recordings can be read. The first: {left_out[0][2]}")

    kinds = [kind for kind in (*MODALITIES, "beats") if any(kind in cells for cells in signals.values())]
    table = make_table(
        [subjects[number] for number in signals],
        [recordings[number] for number in signals],
        **{kind: [cells.get(kind) for cells in signals.values()] for kind in kinds},
    )
    for name in fields:
        table[name] = typed([entries[number][1][name] for number in signals], f"Column {name!r} of {root}")
    if left_out:
        table.attrs["left_out"] = left_out
        causes = " ".join(cause for _, _, cause in left_out[:10]) + (" And more." if len(left_out) > 10 else "")
        message = f"Left out {len(left_out)} of {plural(len(entries), 'recording')}. {causes}"
        warn(message, UnusableDataWarning)
    return table


def _entries(root: Path, pattern: str | None, encoding: str | None) -> list[Entry]:
    if root.is_dir():
        return [*(find_recordings(root) if pattern is None and is_bids(root) else find_files(root, pattern))]
    if not root.exists():
        raise FileNotFoundError(f"{root} does not exist. Check the path.")
    if pattern is not None:
        raise ValueError(f"A pattern applies to a folder, but {root} is a file. Give its folder, or no pattern.")
    return read_manifest(root, encoding) if root.suffix.lower() in SUFFIXES else [(root, {})]


def _recording_names(entries: list[Entry], subjects: list[str], root: Path) -> list[str]:
    """File stems, but paths where one subject has two files with one stem."""
    names = [cells.get("recording") or stem_of(path) for path, cells in entries]
    counts = Counter(zip(subjects, names, strict=True))
    folder = root if root.is_dir() else root.parent
    for number, (path, cells) in enumerate(entries):
        if counts[subjects[number], names[number]] > 1 and "recording" not in cells:
            names[number] = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    (subject, name), count = Counter(zip(subjects, names, strict=True)).most_common(1)[0]
    if count > 1:
        raise ValueError(f"Subject {subject} has the recording {name} {count} times in {root}. List each one once.")
    return names
