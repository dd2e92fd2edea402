"""Which reader takes which file."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from .._data._cells import signal_from, source_of
from .._data._signal import Signal
from .._data._source import ArraySource, DerivedSource
from .._runtime import _cache
from .._runtime._problems import listing, warn
from ._contents import Contents, Event, Hints, Unreadable
from ._devices._empatica import session_files
from ._file_source import FileSource
from ._formats._arrays import ARRAYS, read_arrays
from ._formats._bids_physio import PHYSIO, read_physio
from ._formats._biopac import read_acq
from ._formats._delimited import read_delimited
from ._formats._edf import read_edf
from ._formats._intervals import read_hrm
from ._formats._mne_files import MNE_FORMATS, read_mne_file
from ._formats._wfdb import read_annotations, read_wfdb
from ._formats._xdf import read_xdf
from ._parsed_files import Reader, parsed_once

TEXT = (".csv", ".tsv", ".txt", ".xlsx")
READERS: dict[str, Reader] = {
    **{suffix: partial(read_mne_file, format=format) for suffix, format in MNE_FORMATS.items()},
    ".edf": partial(read_edf, format="EDF"),
    ".bdf": partial(read_edf, format="BDF"),
    **dict.fromkeys((*TEXT, ".csv.gz", ".tsv.gz"), read_delimited),
    **dict.fromkeys(ARRAYS, read_arrays),
    ".acq": read_acq,
    ".hea": read_wfdb,
    ".hrm": read_hrm,
    ".xdf": read_xdf,
}
_PARSED = (*TEXT, ".hrm", ".xdf")  # the formats that must be read whole, and slowly
_COMPANIONS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dat": ".hea", ".atr": ".hea", ".mat": ".hea"}


def suffix_of(path: Path) -> str | None:
    """The ending by which a readable file is known."""
    suffix = next((suffix for suffix in READERS if path.name.lower().endswith(suffix)), None)
    # Several formats share these endings.
    if suffix == ".eeg":
        is_nihon_kohden = any(path.with_suffix(other).is_file() for other in (".21E", ".21e", ".PNT", ".pnt", ".LOG"))
        return suffix if is_nihon_kohden else None
    if suffix == ".hdr":
        return suffix if path.with_suffix(".wl1").is_file() else None
    return None if suffix == ".mat" and path.with_suffix(".hea").is_file() else suffix


def stem_of(path: Path) -> str:
    return path.name[: -len(suffix)] if (suffix := suffix_of(path)) else path.stem


def files_at(path: Path) -> list[Path]:
    """The path itself, or the files to read where it is the folder of one E4 or NIRx recording."""
    if not path.is_dir():
        return [path]
    nirx = [header for header in path.glob("*.hdr") if suffix_of(header)]
    return session_files(path) or (nirx if len(nirx) == 1 else [path])


def read_contents(path: Path, hints: Hints, *, any_kind: bool = False) -> Contents:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    if path.is_dir() and path.suffix.lower() != ".mff":
        raise IsADirectoryError(f"{path} is a folder. Give one file in it, or read it as a data set.")
    if path.stat().st_size == 0:
        raise Unreadable(f"{path} is empty. Copy or export it again.")
    if path.suffix.lower() in (".atr", ".qrs") and not path.with_suffix(".dat").exists():
        return read_annotations(path, hints)
    if (suffix := suffix_of(path)) is None:
        header = _COMPANIONS.get(path.suffix.lower())
        remedy = f"Give the {header} file beside it" if header else f"The formats are {', '.join(READERS)}"
        raise Unreadable(f"{path} is in no format that can be read. {remedy}.")
    reader = read_physio if path.name.lower().endswith(PHYSIO) else READERS[suffix]
    if hints.cache_dir is not None and suffix.startswith(_PARSED):
        reader = partial(parsed_once, reader)
    contents, hints = _read(reader, path, hints)
    if not contents.cells and not contents.channels and contents.events and not any_kind:
        raise Unreadable(f"{path} holds events and no signal. Give it to io.read_events.")
    if not contents.cells and not any_kind:
        raise Unreadable(
            f"{path} has no channel recognised as EEG, ECG, PPG or respiration among "
            f"{listing(list(contents.channels))}. Name them with a hint such as ecg= (--ecg), "
            "or a column of heartbeat intervals with beats= (--beats)."
        )
    rates = [cell.sfreq for cell in contents.cells.values() if isinstance(cell, Signal)]
    if hints.sfreq and rates and not hints.shared and all(abs(rate / hints.sfreq - 1) > 0.02 for rate in rates):
        raise Unreadable(
            f"sfreq is {hints.sfreq:g}, but {path} says {rates[0]:.6g} Hz. Leave sfreq out, or if its time "
            "column is wrong, also give time=[] (--time '')."
        )
    for kind, cell in contents.cells.items():
        if isinstance(cell, Signal) and isinstance(source_of(cell), ArraySource | DerivedSource):
            # A study holds paths. The samples wait in the cache, and are parsed again once they have left it.
            files = [path.absolute(), *(other.absolute() for other in contents.files)]
            read = partial(_read_again, reader, files[0], hints, kind)
            source = FileSource(files, read, source_of(cell).layout, (kind, hints.without_cache()))
            if isinstance(source_of(cell), ArraySource):
                _cache.samples.put(source.key, cell.data.base, cell.data.nbytes)
            contents.cells[kind] = cell = signal_from(source)
        if isinstance(source_of(cell), FileSource):
            source = source_of(cell)
            source.format = contents.format
            source.note_origin(hints=hints)
            source.left_out = [
                name for name, channel in contents.channels.items() if channel.kind not in contents.cells
            ]
            source.start = None if contents.start is None else contents.start.seconds
            if contents.start and source.layout.origin.meas_date is None:
                source.note_origin(meas_date=contents.start.moment)
    return contents


def _read(reader: Reader, path: Path, hints: Hints) -> tuple[Contents, Hints]:
    """The contents, and the hints that gave them. An accelerometer that nobody asked for stops nothing."""
    try:
        return reader(path, hints), hints
    except Unreadable as error:
        if "acc" not in hints.channels:
            without = hints._replace(channels={**hints.channels, "acc": []})
            with suppress(Unreadable):
                if (contents := reader(path, without)).cells:
                    warn(f"The accelerometer is left out. {error}")
                    return contents, without
        raise


def events_in(path: Path, hints: Hints) -> list[Event]:
    """The file's annotations, and what its trigger channels show."""
    return read_contents(path, hints, any_kind=True).all_events()


def _read_again(reader: Reader, path: Path, hints: Hints, kind: str, part: slice | None) -> np.ndarray:
    source = source_of(reader(path, hints).cells[kind])
    data = source.load() if isinstance(source, ArraySource) else source.compute()  # the caller caches it
    return data[:, part or slice(None)]
