"""Arrays of channels in temporary files, for recordings that are too large to hold.

Code that takes an array's rows, or its `time_blocks`, and makes its result with `empty_like` serves both kinds.
"""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from . import _cache
from ._problems import warn

_BLOCK = 2**21  # values in a block of time


class DiskArray:
    """Of shape (n_channels, n_times). Its file has no name, and goes with it or with the process.

    An index is some rows and perhaps a slice of time, and gives a copy. Unlike a memory map, it keeps no page
    among those of the process, which a cluster's scheduler would count.
    """

    def __init__(self, shape: tuple[int, int], dtype: Any) -> None:
        self.shape, self.dtype, self._lock = shape, np.dtype(dtype), threading.Lock()
        self._file = tempfile.TemporaryFile(buffering=0, prefix="skbrainheart-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        size = shape[0] * shape[1] * self.dtype.itemsize
        if hasattr(os, "posix_fallocate"):  # a full disk then shows now, and not half way
            os.posix_fallocate(self._file.fileno(), 0, size)
        else:
            self._file.truncate(size)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Any) -> np.ndarray:
        offsets, length = self._places(index)
        values = np.empty((*offsets.shape, length), self.dtype)
        for at in np.ndindex(offsets.shape):
            _in_full(self._read, values[at], int(offsets[at]))
        return values

    def __setitem__(self, index: Any, values: Any) -> None:
        offsets, length = self._places(index)
        values = np.broadcast_to(values, (*offsets.shape, length))
        for at in np.ndindex(offsets.shape):
            _in_full(self._write, np.ascontiguousarray(values[at], self.dtype), int(offsets[at]))

    def _read(self, buffer: memoryview, offset: int) -> int:
        if hasattr(os, "preadv"):  # a forked process shares the file's position, so that must not be used
            return os.preadv(self._file.fileno(), [buffer], offset)
        with self._lock:
            self._file.seek(offset)
            return self._file.readinto(buffer)

    def _write(self, buffer: memoryview, offset: int) -> int:
        with self._lock:  # only its maker writes
            self._file.seek(offset)
            return self._file.write(buffer)

    def _places(self, index: Any) -> tuple[np.ndarray, int]:
        """The first byte of each row's part, and the number of values in it."""
        rows, times = index if isinstance(index, tuple) else (index, slice(None))
        start, stop, step = times.indices(self.shape[1])
        if step != 1:
            raise IndexError("An array on disk takes only adjacent samples.")
        firsts = np.arange(len(self))[rows] * self.shape[1] + start
        return np.asarray(firsts * self.dtype.itemsize), max(stop - start, 0)


def _in_full(transfer: Callable[[memoryview, int], int], values: np.ndarray, offset: int) -> None:
    """One call to the system may move only some of the bytes."""
    left = values.view(np.uint8).data
    while len(left):
        if not (count := transfer(left, offset)):
            raise OSError("A temporary file ends too early. Check the disk that TMPDIR is on.")
        left, offset = left[count:], offset + count


Channels = np.ndarray | DiskArray


def empty_on_disk(shape: tuple[int, int], dtype: Any = np.float64) -> Channels:
    """In memory after all, with a warning, if the disk has no room."""
    try:
        return DiskArray(shape, dtype)
    except OSError as error:
        warn(
            f"A large recording is held in memory, since the folder for temporary files cannot take it ({error}). "
            "Set TMPDIR to a folder on a disk with room."
        )
        return np.empty(shape, dtype)


def empty_like(data: Channels, dtype: Any = np.float64, n_channels: int | None = None) -> Channels:
    """On disk if `data` is."""
    shape = n_channels or len(data), data.shape[1]
    return empty_on_disk(shape, dtype) if isinstance(data, DiskArray) else np.empty(shape, dtype)


def time_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Stretches of time in which all channels together are small."""
    size = max(_BLOCK // shape[0], 1)
    return [slice(start, min(start + size, shape[1])) for start in range(0, shape[1], size)]


def kept(key: Hashable, make: Callable[[], Channels]) -> Channels:
    """Make it once for all the threads that work on a recording. It lasts until they have gone on to another."""
    with _cache.lock_for(f"on disk: {key}"):
        if (array := _cache.on_disk.get(key)) is None:
            array = _cache.on_disk[key] = make()
    _cache.in_use.on_disk = array
    _cache.last_on_disk[:] = [array]  # the threads of one featurizer end before those of the next begin
    return array
