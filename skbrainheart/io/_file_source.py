"""Signals that are read from their files when first needed."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data._cells import source_of
from .._data._from_mne import blank
from .._data._origin import Origin
from .._data._signal import Signal
from .._data._source import Layout, Source
from .._data._table import cell_kinds
from .._runtime import _cache
from .._runtime._problems import Unavailable
from ._contents import Event, first_line


class _Blanked(NamedTuple):
    read: Any
    sfreq: float
    marks: list[Event]
    is_bad: list[bool]  # for each channel

    def __call__(self, part: slice | None) -> np.ndarray:
        data, start = np.array(self.read(part)), part.start / self.sfreq if part else 0.0
        for onset, duration, text in self.marks:
            blank(data, self.sfreq, (onset - start, duration, text))
        data[self.is_bad] = np.nan
        return data

    def only(self, part: slice) -> "_Blanked":
        return self._replace(read=self.read.only(part), is_bad=self.is_bad[part])


class FileSource(Source):
    """Samples in files. It pickles as their paths.

    `read` takes a range of samples, or None for all, and `settings` must determine its result.
    With `splits`, ``read.only(part)`` gives the same for some channels.
    """

    left_out: Sequence[str] = ()  # its file's channels that are in no column
    _nodes: Sequence[tuple[int, int]] = ()

    def __init__(
        self, files: Sequence[Path], read: Any, layout: Layout, settings: Any, *, splits: bool = False
    ) -> None:
        self.splits = splits
        self.files, self._read, self.layout, self._settings = list(files), read, layout, settings
        if files:
            self.note_origin(path=files[0])
        self._stamps = self._stamps_now()
        # Two files can have one size and date, and a copy can restore both. It cannot restore these.
        self._nodes = [(status.st_ino, status.st_ctime_ns) for status in map(Path.stat, self.files)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.files and self.layout.origin is None:  # pickled by a release without origins
            self.note_origin(path=self.files[0], hints=state.get("hints"), offset=state.get("offset", 0.0))

    def note_origin(self, **known: Any) -> None:
        self.layout = replace(self.layout, origin=replace(self.layout.origin or Origin(), **known))

    def _stamps_now(self) -> list[tuple[int, int]]:
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, self.files)]

    def _origin(self) -> Any:
        return [str(path) for path in self.files], self._stamps, self._nodes, self._settings

    def _some_channels(self, part: slice) -> Source:
        layout = replace(self.layout, ch_names=self.layout.ch_names[part])
        source = FileSource([], self._read.only(part), layout, (self._settings, part.start), splits=True)
        source.files, source._stamps, source._nodes = self.files, self._stamps, self._nodes
        return source

    def blanked(self, marks: list[Event], channels: Sequence[str] = ()) -> "FileSource":
        """The same with NaN in these bad stretches, which are timed from its first sample, and in these channels."""
        source = copy.copy(self)
        vars(source).pop("key", None)
        read = _Blanked(self._read, self.layout.sfreq, marks, [name in channels for name in self.layout.ch_names])
        vars(source).update(_read=read, _settings=(self._settings, marks, read.is_bad))
        return source

    def compute(self) -> np.ndarray:
        return self._checked(None)

    def excerpt(self, start: int, stop: int) -> np.ndarray:
        if (data := _cache.samples.get(self.key)) is not None:
            return data[:, start:stop]
        return self._checked(slice(start, stop))

    def _checked(self, part: slice | None) -> np.ndarray:
        name = self.files[0].name
        try:
            changed = self._stamps_now() != self._stamps
            data = None if changed else self._read(part)
        except MemoryError:
            raise
        except Exception as error:  # readers fail on damaged files in every possible way
            raise Unavailable(f"the samples of {name} cannot be read: {first_line(error)}") from error
        if data is None or (part is None and data.shape[1] != self.layout.n_times):
            raise Unavailable(f"{name} has changed since its header was read, so read it again")
        return data


def channels_left_out(table: pd.DataFrame) -> list[str]:
    """Of all files of a study, each name once."""
    cells = (cell for name in cell_kinds(table) for cell in table[name] if isinstance(cell, Signal))
    sources = [source for source in map(source_of, cells) if isinstance(source, FileSource)]
    return list(dict.fromkeys(name for source in sources for name in source.left_out))
