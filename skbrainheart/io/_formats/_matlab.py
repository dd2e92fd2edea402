"""Find the samples inside an EEGLAB file, and its header, without reading the samples.

SciPy and pymatreader read a variable whole, and in older files one variable holds everything.
The layout is that of MathWorks' "MAT-File Format" for versions 5 to 7. Version 7.3 is HDF5.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from scipy.io import savemat

from ..._runtime._extras import require

NO_SAMPLES = "none.fdt"  # the file that a header without samples names
_HEADER_FIELDS = ("nbchan", "trials", "pnts", "srate", "xmin", "xmax", "chanlocs", "chaninfo", "event")
_NUMBERS = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<f4", 9: "<f8", 12: "<i8", 13: "<u8"}
_TEXT, _MATRIX, _COMPRESSED = 1, 14, 15  # types of elements
_STRUCT, _NUMERIC, _OPAQUE = 2, range(6, 16), 17  # classes of arrays
_PIECE = 2**22  # bytes


class Samples(NamedTuple):
    """Where a file's samples are. They lie one time after another."""

    path: Path
    shape: tuple[int, int]  # channels and times
    dtype: str
    is_compressed: bool
    dataset: str | None = None  # in an HDF5 file
    variable: int = 0  # the byte at which it starts in another
    offset: int = 0  # of the first sample in that variable, once it is inflated

    def blocks(self, start: int, stop: int) -> Iterator[tuple[int, np.ndarray]]:
        """Each block's first time, and its samples of shape (n_channels, n_times)."""
        size = max(_PIECE // 4 // self.shape[0], 1)
        with self._from_hdf5() if self.dataset else self._from_variable(start) as read:
            for first in range(start, stop, size):
                yield first, read(first, min(size, stop - first)).T

    @contextmanager
    def _from_hdf5(self) -> Iterator[Callable[[int, int], np.ndarray]]:
        import h5py

        with h5py.File(self.path) as file:
            yield lambda first, count: file[self.dataset][first : first + count]

    @contextmanager
    def _from_variable(self, start: int) -> Iterator[Callable[[int, int], np.ndarray]]:
        frame = self.shape[0] * np.dtype(self.dtype).itemsize
        with self.path.open("rb") as file:
            stream = _Variable(file, self.variable)
            stream.skip_to(self.offset + start * frame)
            yield lambda _, count: np.frombuffer(stream.read(count * frame), self.dtype).reshape(count, -1)


def take_apart(path: Path) -> tuple[bytes, Samples] | None:
    """A MATLAB file with only the header, and the samples. None if the file holds no continuous samples."""
    with path.open("rb") as file:
        version = file.read(128)[124:]
        if version == b"\x00\x01IM":
            return _of_variables(path, file)
    return _of_hdf5(path) if version == b"\x00\x02IM" else None


def _header(fields: dict[str, Any]) -> bytes:
    file = io.BytesIO()
    savemat(file, {**fields, "data": NO_SAMPLES})
    return file.getvalue()


def _of_hdf5(path: Path) -> tuple[bytes, Samples] | None:
    require("pymatreader", f"Reading {path}, a MATLAB 7.3 file,")
    import h5py
    from pymatreader import read_mat

    with h5py.File(path) as file:
        is_nested = "EEG" in file
        group = file["EEG"] if is_nested else file
        data = group.get("data")
        if not isinstance(data, h5py.Dataset) or data.ndim != 2 or data.dtype.kind != "f":
            return None
        samples = Samples(path, data.shape[::-1], data.dtype.str, data.compression is not None, data.name)
    if is_nested:
        fields = read_mat(path, ["EEG"], ignore_fields=["data", "times", "icaact"])["EEG"]
    else:
        fields = read_mat(path, list(_HEADER_FIELDS))
    return _header({name: _savable(fields[name]) for name in _HEADER_FIELDS if name in fields}), samples


def _savable(value: Any) -> Any:
    """Lists become cell arrays. SciPy would pad their texts to one length."""
    if isinstance(value, dict):
        return {name: _savable(each) for name, each in value.items() if len(name) < 32}
    if isinstance(value, list):
        return np.fromiter(map(_savable, value), object, len(value))
    return np.empty(0) if value is None else value


class _Variable:
    """One variable's bytes, from its tag on. They can only be read forwards, since they may be compressed."""

    def __init__(self, file: IO[bytes], start: int) -> None:
        file.seek(start)
        kind, size = struct.unpack("<II", file.read(8))
        self.start, self.end, self.position, self._file = start, start + 8 + size, 0, file
        self.inflater = zlib.decompressobj() if kind == _COMPRESSED else None
        if not self.inflater:
            file.seek(start)

    def read(self, count: int) -> bytes:
        found = self._inflated(self.inflater, count) if self.inflater else self._file.read(count)
        if len(found) < count:
            raise EOFError("it ends too early")
        self.position += count
        return found

    def _inflated(self, inflater: Any, count: int) -> bytes:
        pieces = []
        while count and not inflater.eof:
            packed = inflater.unconsumed_tail or self._file.read(2**16)
            pieces.append(inflater.decompress(packed, count))
            count -= len(pieces[-1])
            if not (packed or pieces[-1]):
                break
        return b"".join(pieces)

    def skip_to(self, position: int) -> None:
        while self.inflater and self.position < position:
            self.read(min(position - self.position, _PIECE))
        if not self.inflater:
            self.position = self._file.seek(self.start + position) - self.start

    def tag(self) -> tuple[int, int]:
        """An element's type and size. Those of one of up to four bytes share a word."""
        (word,) = struct.unpack("<I", self.read(4))
        return (word & 0xFFFF, word >> 16) if word >> 16 else (word, *struct.unpack("<I", self.read(4)))

    def element(self) -> bytes:
        content = self.read(self.tag()[1])
        self.read(-self.position % 8)
        return content


class _Array(NamedTuple):
    """The start of an array. The stream stands at its contents."""

    name: str
    flags: bytes
    dimensions: bytes
    end: int


def _array_in(stream: _Variable) -> _Array:
    size = stream.tag()[1]
    end = stream.position + size
    if size == 0 or (flags := stream.element())[0] == _OPAQUE:
        return _Array("", b"", b"", end)
    dimensions = stream.element()
    return _Array(stream.element().decode("latin-1"), flags, dimensions, end)


def _fields(stream: _Variable) -> Iterator[_Array]:
    """The variable itself, or if it is the structure ``EEG``, each of its fields."""
    array = _array_in(stream)
    if array.name != "EEG" or array.flags[0] != _STRUCT:
        yield array
        return
    width, names = int.from_bytes(stream.element(), "little"), stream.element().decode("latin-1")
    for first in range(0, len(names), width):
        field = _array_in(stream)
        yield field._replace(name=names[first : first + width].split("\0")[0])
        stream.skip_to(field.end)


def _of_variables(path: Path, file: IO[bytes]) -> tuple[bytes, Samples] | None:
    header, samples, start, size = [_header({})], None, 128, path.stat().st_size
    while start + 8 <= size:
        stream = _Variable(file, start)
        if stream.end > size:
            raise EOFError("it ends too early")
        for name, flags, dimensions, end in _fields(stream):
            if flags and name in _HEADER_FIELDS:  # each becomes a variable of its own
                lead = _packed(6, flags) + _packed(5, dimensions) + _packed(_TEXT, name.encode())
                header.append(_packed(_MATRIX, lead + stream.read(end - stream.position)))
            elif flags and name == "data":
                if flags[0] not in _NUMERIC or len(dimensions) != 8:
                    return None
                dtype, shape = _NUMBERS[stream.tag()[0]], struct.unpack("<ii", dimensions)
                samples = Samples(path, shape, dtype, bool(stream.inflater), None, start, stream.position)
        start = stream.end
    return samples and (b"".join(header), samples)


def _packed(kind: int, content: bytes) -> bytes:
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)
