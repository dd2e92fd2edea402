"""PhysioNet's EEG during mental arithmetic."""

import os
import re
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from .._runtime._problems import listing
from ..io import read_dataset

URL = "https://physionet.org/files/eegmat/1.0.0/"
_SUMS, _N_SUBJECTS = "SHA256SUMS.txt", 36
_PAUSES = (0.5, 2.0)  # s before each further try
_LINE = re.compile(r"^([0-9a-f]{64}) +\*?(Subject(\d+)_[12]\.edf)\s*$", re.MULTILINE)


def fetch_eegmat(
    path: str | os.PathLike | None = None, *, subjects: Iterable[int] | None = None, url: str = URL
) -> pd.DataFrame:
    """Download PhysioNet's ``eegmat`` (Zyma et al. 2019), and read it.

    Each file is checked against the SHA-256 sum that PhysioNet publishes beside it. Files that are
    already there and match are not fetched again, so a second call needs no network.

    Parameters
    ----------
    path : path-like, optional
        The folder to keep the files in. By default one in the user's cache.
    subjects : iterable of int, optional
        From 0 to 35. By default all, at about 5 MB each.
    url : str, optional
        The address of the data set's folder, or of a mirror.

    Returns
    -------
    pandas.DataFrame
        A table with ``eeg``, ``ecg`` and ``label``: ``"rest"`` for 3 min, or ``"arithmetic"`` for 1 min.

    Examples
    --------
    >>> from skbrainheart.datasets import fetch_eegmat
    >>> recordings = fetch_eegmat(subjects=range(10))  # doctest: +SKIP
    """
    import pooch

    folder = Path(path).expanduser() if path is not None else pooch.os_cache("skbrainheart") / "eegmat"

    def fetch(name: str, checksum: str | None) -> Path:
        address, known_hash = f"{url.rstrip('/')}/{name}", checksum and f"sha256:{checksum}"
        for pause in _PAUSES:
            with suppress(OSError, ValueError):
                return Path(pooch.retrieve(address, known_hash, name, folder))
            time.sleep(pause)
        try:
            return Path(pooch.retrieve(address, known_hash, name, folder))
        except OSError as error:
            raise OSError(f"Cannot fetch {name} from {url}: {error}. Check the connection, and call again.") from error
        except ValueError as error:
            raise ValueError(
                f"{name} from {url} does not match its published checksum, and was not kept. Call again."
            ) from error

    subjects = None if subjects is None else list(subjects)
    was_kept, sums = (folder / _SUMS).exists(), fetch(_SUMS, None)
    listed = _LINE.findall(sums.read_text("latin-1"))
    counts = Counter(int(number) for _, _, number in listed)
    # A list that lacks a recording may have been cut short. A mirror may hold fewer, and there may be no network.
    if was_kept and any(counts[number] < 2 for number in subjects or range(_N_SUBJECTS)):
        with suppress(OSError), tempfile.TemporaryDirectory() as scratch:
            shutil.copy(pooch.retrieve(f"{url.rstrip('/')}/{_SUMS}", None, _SUMS, scratch), sums)
            listed = _LINE.findall(sums.read_text("latin-1"))
    if not listed:
        sums.unlink()
        raise ValueError(f"{_SUMS} from {url} lists no recording. Check the address.")
    known = sorted({int(number) for _, _, number in listed})
    wanted = known if subjects is None else list(subjects)
    if not wanted or not set(wanted) <= set(known):
        raise ValueError(f"subjects is {listing(wanted)}. Choose numbers from {known[0]} to {known[-1]}.")
    names = [fetch(name, checksum).stem for checksum, name, number in listed if int(number) in wanted]
    table = read_dataset(folder, "Subject{subject}_{label}.edf")
    table = table[table.index.get_level_values("recording").isin(names)]
    return table.assign(label=table["label"].map({1: "rest", 2: "arithmetic"}))
