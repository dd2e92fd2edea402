"""Results that outlast a run: one file of JSON per recording and setting, and arrays of parsed samples."""

import json
import os
import shutil
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from ._fingerprint import fingerprint
from ._output import check_writable, write_whole
from ._problems import warn

_ENDING, _ARRAY_ENDING = ".skbrainheart.json", ".skbrainheart.samples"
_ARRAY_BYTES = 10**10  # in all
_SPARED_BYTES = 2 * 10**9  # of the disk, which arrays leave free
_LIBRARIES = ("numpy", "scipy", "numba", "mne", "neurokit2", "pycatch22", "scikit-learn", "pandas", "pyxdf", "openpyxl")
_KEPT = 30 * 86_400  # seconds since an entry's last use


@cache
def _code() -> str:
    """Changes with anything but the data and the settings that could change a result."""
    own = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    return fingerprint(own, [_version(name) for name in _LIBRARIES])


def _version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:  # an extra
        return None


class DiskCache:
    """Entries appear whole or not at all, and one that is damaged all the same is computed again."""

    def __init__(self, folder: str | os.PathLike) -> None:
        self.folder, self._has_failed = Path(folder).expanduser(), False
        check_writable(self._path(None))
        self._room = _ARRAY_BYTES
        self._earlier_arrays: list[tuple[float, int, Path]] = []
        for path in self.folder.glob("*.skbrainheart.*"):
            with suppress(OSError):  # another run may be tidying too
                status = path.stat()
                if status.st_mtime < time.time() - _KEPT and path.name.endswith((_ENDING, _ARRAY_ENDING)):
                    path.unlink()
                elif path.name.endswith(_ARRAY_ENDING):
                    self._earlier_arrays.append((status.st_mtime, status.st_size, path))
                    self._room -= status.st_size
        self._earlier_arrays.sort(reverse=True)

    def _path(self, key: Any, ending: str = _ENDING) -> Path:
        return self.folder / f"{fingerprint(_code(), key)}{ending}"

    def get(self, key: Any) -> Any:
        with suppress(OSError, ValueError):
            check, text = self._path(key).read_text("utf-8").split("\n", 1)
            if check == fingerprint(text):
                os.utime(self._path(key))
                return json.loads(text)
        return None

    def put(self, key: Any, value: Any) -> None:
        text = json.dumps(value, default=lambda array: array.tolist())
        self._write(self._path(key), f"{fingerprint(text)}\n{text}".encode())

    def get_array(self, key: Any) -> np.ndarray | None:
        """An entry is a line with a check and the shape, and then the values as plain doubles."""
        path = self._path(key, _ARRAY_ENDING)
        with suppress(OSError, ValueError), path.open("rb") as file:
            check, *shape = file.readline(200).split()
            array = np.fromfile(file, "<f8").reshape([int(size) for size in shape])
            if check.decode() == fingerprint(array):
                os.utime(path)
                return array
        return None

    def put_array(self, key: Any, array: np.ndarray) -> None:
        """Where there is room for it."""
        if self._made_room(array.nbytes):
            array = np.ascontiguousarray(array, "<f8")
            line = " ".join([fingerprint(array), *map(str, array.shape)])
            self._write(self._path(key, _ARRAY_ENDING), b"".join([f"{line}\n".encode(), array.data]))
            self._room -= array.nbytes

    def _made_room(self, nbytes: int) -> bool:
        """Arrays that this run has used stay, or a study that does not fit would push out its own in turn."""
        while self._room < nbytes <= _ARRAY_BYTES and self._earlier_arrays:
            used, size, path = self._earlier_arrays.pop()
            with suppress(OSError):
                if path.stat().st_mtime == used:
                    path.unlink()
                    self._room += size
        existing = next(folder for folder in (self.folder, *self.folder.absolute().parents) if folder.exists())
        return nbytes <= min(self._room, shutil.disk_usage(existing).free - _SPARED_BYTES)

    def _write(self, path: Path, content: bytes) -> None:
        try:
            write_whole({path: content})
        except OSError as error:
            if not self._has_failed:
                warn(f"The cache in {self.folder} cannot be written, so this run cannot resume. {error}")
            self._has_failed = True
