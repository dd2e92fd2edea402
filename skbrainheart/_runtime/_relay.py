"""Carry the progress of tasks in other threads and processes to the loop that waits for them, and its end to them."""

import json
import shutil
import tempfile
import threading
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ._progress import Progress, Share, current_loop, task_of

_open: set["Relay"] = set()


class Relay:
    """Sent along with each task. Processes leave notes in a temporary folder; those on other machines leave none."""

    def __init__(self) -> None:
        self._loop = current_loop()
        self._folder: Path | None = None
        self._tasks: set[Progress] = set()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        _open.add(self)
        if self._loop:
            self._loop.inner.add(self._shares)
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()

    def close(self) -> None:
        """Tasks that still run stop at their next step."""
        with self._lock:
            _open.discard(self)
            if self._loop:
                self._loop.inner.discard(self._shares)
            for task in self._tasks.copy():
                task.is_cancelled = True
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def run(self, function: Any, arguments: tuple) -> Any:
        with task_of(self._loop) as task:
            self._tasks.add(task)
            try:
                return function(*arguments)
            finally:
                self._tasks.discard(task)

    def __reduce__(self) -> tuple:
        with self._lock, suppress(OSError):  # without a temporary folder, only finished tasks count
            if self._folder is None and self in _open:
                self._folder = Path(tempfile.mkdtemp(prefix="skbrainheart-"))
        return _Remote, (self._folder,)

    def _shares(self) -> list[Share]:
        shares = []
        for note in self._folder.glob("*.json") if self._folder else ():
            with suppress(OSError):  # its task has just ended
                shares.append(Share(*json.loads(note.read_text())))
        return shares


def close_relays() -> None:
    for relay in _open.copy():
        relay.close()


class _Remote:
    """A relay, as it arrives in another process."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def run(self, function: Any, arguments: tuple) -> Any:
        note = _Note(self._folder) if self._folder and self._folder.is_dir() else None
        with task_of(None, note):
            return function(*arguments)


class _Note:
    def __init__(self, folder: Path) -> None:
        self._path = folder / f"{uuid.uuid4().hex}.json"

    def draw(self, progress: Progress) -> None:
        progress.is_cancelled = not self._path.parent.is_dir()
        for share in progress.shares():
            draft = self._path.with_suffix(".part")
            draft.write_text(json.dumps(share))
            draft.replace(self._path)

    def close(self, progress: Progress, is_finished: bool) -> None:
        with suppress(OSError):
            self._path.unlink()
