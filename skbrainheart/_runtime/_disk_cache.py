"""Results that outlast a run: one file of JSON per recording and setting."""

import json
import os
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ._fingerprint import fingerprint
from ._output import check_writable, write_whole
from ._problems import warn

_ENDING = ".skbrainheart.json"
_KEPT = 30 * 86_400  # seconds since an entry's last use


@cache
def _code() -> str:
    """Changes with anything but the data and the settings that could change a result."""
    libraries = ("numpy", "scipy", "numba", "mne", "neurokit2", "pycatch22", "scikit-learn", "pandas")
    own = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    return fingerprint(own, [version(name) for name in libraries])


class DiskCache:
    """Entries appear whole or not at all, and one that is damaged all the same is computed again."""

    def __init__(self, folder: str | os.PathLike) -> None:
        self.folder, self._has_failed = Path(folder).expanduser(), False
        check_writable(self._path(None))
        for path in self.folder.glob(f"*{_ENDING}"):
            with suppress(OSError):  # another run may be tidying too
                if path.stat().st_mtime < time.time() - _KEPT:
                    path.unlink()

    def _path(self, key: Any) -> Path:
        return self.folder / f"{fingerprint(_code(), key)}{_ENDING}"

    def get(self, key: Any) -> Any:
        with suppress(OSError, ValueError):
            check, text = self._path(key).read_text("utf-8").split("\n", 1)
            if check == fingerprint(text):
                os.utime(self._path(key))
                return json.loads(text)
        return None

    def put(self, key: Any, value: Any) -> None:
        text = json.dumps(value, default=lambda array: array.tolist())
        try:
            write_whole({self._path(key): f"{fingerprint(text)}\n{text}".encode()})
        except OSError as error:
            if not self._has_failed:
                warn(f"The cache in {self.folder} cannot be written, so this run cannot resume. {error}")
            self._has_failed = True
