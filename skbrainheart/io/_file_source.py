"""Signals that are read from their files when first needed."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._data._source import Layout, Source
from .._runtime import _cache
from .._runtime._problems import Unavailable
from ._contents import Hints, first_line


class FileSource(Source):
    """Samples in files. It pickles as their paths.

    `read` takes a range of samples, or None for all, and `settings` must determine its result.
    With `splits`, ``read.only(part)`` gives the same for some channels.
    """

    offset = 0.0  # of the file's clock on the recording's
    hints: Hints | None = None  # with which it was read

    def __init__(
        self, files: Sequence[Path], read: Any, layout: Layout, settings: Any, *, splits: bool = False
    ) -> None:
        self.splits = splits
        self.files, self._read, self.layout, self._settings = list(files), read, layout, settings
        self._stamps = self._stamps_now()

    def _stamps_now(self) -> list[tuple[int, int]]:
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, self.files)]

    def _origin(self) -> Any:
        return [str(path) for path in self.files], self._stamps, self._settings

    def _some_channels(self, part: slice) -> Source:
        layout = replace(self.layout, ch_names=self.layout.ch_names[part])
        source = FileSource([], self._read.only(part), layout, (self._settings, part.start))
        source.files, source._stamps = self.files, self._stamps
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
