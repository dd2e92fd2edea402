"""Keep what was parsed from a text or XDF file in the disk cache, so that a later run need not parse it again."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from .._data._beats import Beats, BeatSource
from .._data._cells import beats_from, signal_from, source_of
from .._data._channel_names import Channel
from .._data._signal import Signal
from .._data._source import DerivedSource, Layout
from .._runtime._disk_cache import DiskCache
from .._runtime._fingerprint import file_fingerprint, fingerprint
from .._runtime._problems import warn
from ._contents import Contents, Hints, Start
from ._devices._empatica import FORMAT as E4
from ._devices._empatica import tag_files
from ._formats._bids_physio import physio_sidecars

Reader = Callable[[Path, Hints], Contents]
_ARRAYS_OF_BEATS = {"times": float, "valid": bool, "corrected": bool, "confidence": float}


@lru_cache(maxsize=4)  # opening one tidies its whole folder
def cache_in(folder: Path) -> DiskCache:
    return DiskCache(folder)


def parsed_once(reader: Reader, path: Path, hints: Hints) -> Contents:
    """What `reader` gives. The samples of a file that is in the cache stay there until they are needed."""
    try:
        disk = None if hints.cache_dir is None else cache_in(hints.cache_dir)
    except OSError:  # a worker on another machine need not have that folder
        disk = None
    if disk is None:
        return reader(path, hints)
    key = _key(path, hints)
    parse = partial(_parsed_and_kept, reader, path, hints, disk, key)
    entry = disk.get(key)
    if entry is None or entry["tags"] != _tags(path, entry["format"]):
        return parse()
    for message in entry["warnings"]:
        warn(message)

    def samples(kind: str) -> np.ndarray:
        found = disk.get_array((key, kind))
        return parse().cells[kind].data if found is None else found

    return _restored(entry, samples, key)


def _key(path: Path, hints: Hints) -> str:
    """By what the files hold, since their size and date can stay when that changes."""
    return fingerprint("parsed", hints.without_cache(), _contents([path, *physio_sidecars(path)]))


def _tags(path: Path, format: str) -> str:
    """Only parsing tells whether a file is an E4's, whose events are in another one."""
    return _contents(tag_files(path)) if format.startswith(E4) else ""


def _contents(paths: Iterable[Path]) -> str:
    return fingerprint([(str(path.absolute()), file_fingerprint(path)) for path in paths])


def _parsed_and_kept(reader: Reader, path: Path, hints: Hints, disk: DiskCache, key: str) -> Contents:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            contents = reader(path, hints)
    finally:
        for item in caught:
            warn(str(item.message), item.category)
    if _key(path, hints) == key:  # or else it is still being written
        for kind, cell in contents.cells.items():
            if isinstance(cell, Signal):
                disk.put_array((key, kind), cell.data)
        messages = [str(item.message) for item in caught if item.category is UserWarning]
        disk.put(key, _described(contents) | {"warnings": messages, "tags": _tags(path, contents.format)})
    return contents


def _described(contents: Contents) -> dict[str, Any]:
    """All but the samples, in plain values."""
    entry = {field.name: getattr(contents, field.name) for field in fields(contents) if field.name != "triggers"}
    cells = {
        kind: asdict(source_of(cell) if isinstance(cell, Beats) else source_of(cell).layout)
        for kind, cell in contents.cells.items()
    }
    return entry | {"cells": cells, "files": list(map(str, contents.files))}


def _restored(entry: dict[str, Any], samples: Callable[[str], np.ndarray], key: str) -> Contents:
    def signal(kind: str, layout: Layout) -> Signal:
        layout = replace(layout, ch_names=tuple(layout.ch_names), distances=())
        return signal_from(DerivedSource(partial(samples, kind), layout, (key, kind)))

    cells = {
        kind: _beats(own) if kind == "beats" else signal(kind, Layout(**own)) for kind, own in entry["cells"].items()
    }
    return Contents(
        entry["format"],
        cells,
        {name: Channel(*channel) for name, channel in entry["channels"].items()},
        [(onset, duration, text) for onset, duration, text in entry["events"]],
        notes=entry["notes"],
        start=entry["start"] and Start(*entry["start"]),
        files=list(map(Path, entry["files"])),
    )


def _beats(stored: dict[str, Any]) -> Beats:
    stored = stored | {"span": tuple(stored["span"]), "bad": tuple(map(tuple, stored["bad"]))}
    for name, dtype in _ARRAYS_OF_BEATS.items():
        if stored[name] is not None:
            stored[name] = np.array(stored[name], dtype)
            stored[name].flags.writeable = False
    return beats_from(BeatSource(**stored))
