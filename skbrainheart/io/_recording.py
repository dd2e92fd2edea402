"""Read one recording."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .._data._make_table import make_table
from ._contents import Names
from ._hints import given_hints
from ._joining import read_together
from ._readers import files_at, stem_of


def read_recording(
    path: str | os.PathLike | Sequence[str | os.PathLike],
    *,
    subject: str | None = None,
    starts: Sequence[float] | None = None,
    eeg: Names = None,
    ecg: Names = None,
    ppg: Names = None,
    resp: Names = None,
    acc: Names = None,
    beats: str | None = None,
    sfreq: float | None = None,
    unit: str | None = None,
    time: Names = None,
    time_unit: str | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a recording as a table of one row.

    It takes EDF and the other formats that MNE reads, WFDB, XDF, Biopac, arrays, delimited text and Excel, and the
    exports of many devices. Channels are sorted into modalities by their names and types,
    voltages are in volts, and gaps are NaN. ``skbrainheart inspect FILE`` shows what was recognised and inferred.

    Parameters
    ----------
    path : path-like, or list of them
        The file: for BrainVision the ``.vhdr``, for EEGLAB the ``.set``, for WFDB the ``.hea``, for an Empatica E4 its
        folder. Several files with different modalities are put on the first one's clock, by the times at which they
        say that they began.
    subject : str, optional
        Who was recorded. By default ``"unknown"``.
    starts : list of float, optional
        For each file, the second of the recording at which its clock was 0, in place of what the files say.
    eeg, ecg, ppg, resp, acc : str or list of str, optional
        The channels of that modality, where their names do not tell. An empty list leaves it out. Columns without
        a header are ``"1"``, ``"2"`` and so on. Without a hint, an accelerometer is read only beside a pulse.
    beats : str, optional
        The column of heartbeat intervals, or the ending of a WFDB annotation file. ``""`` leaves them out.
    sfreq : float, optional
        Sampling rate in Hz, where the file does not tell.
    unit : {"V", "mV", "uV"}, optional
        Of EEG and ECG, where the file does not tell.
    time : str, optional
        The time column. ``""`` or an empty list ignores the stamps.
    time_unit : {"s", "ms", "us", "ns", "min", "h"}, optional
        Its unit.
    timezone : str, optional
        Of files that keep local time, beside others that keep UTC.
    encoding : str, optional
        Of text that is neither UTF-8, UTF-16 nor Western European.

    Returns
    -------
    pandas.DataFrame
        With a column for each modality found. Its ``recording`` is the first file's stem.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skbrainheart import read_recording
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "rest.txt")
    ...     _ = file.write_text("812\\n790\\n835\\n")
    ...     read_recording(file)["beats"].iloc[0].rr_ms
    array([812., 790., 835.])
    """
    hints = given_hints(locals())
    files = [Path(each).expanduser() for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    name = stem_of(files[0]) if files else ""
    files = [part for file in files for part in files_at(file)]
    if not files:
        raise ValueError("path is an empty list. Give the recording's files.")
    return make_table(subject, name, **read_together(files, hints, starts))
