"""How far a job has come. The outermost loop is shown, and the loops inside it sharpen its time left."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from ._meter import Meter
from ._stacks import is_warming_up

SHORTER_ROWS = (
    "The cost grows with the square of a row's length, so cut the recordings with --window 30 (make_windows)."
)
_TICK = 0.25  # s between two looks at a job
_TELLING = 0.5  # s after which a loop's pace means something
_Item = TypeVar("_Item")


class Share(NamedTuple):
    """How much of one step of a loop is done."""

    done: float  # from 0 to 1
    activity: str
    advice: str  # on how to spare the wait


class Display(Protocol):
    def draw(self, progress: "Progress") -> None: ...

    def close(self, progress: "Progress", is_finished: bool) -> None: ...


_current: ContextVar["Progress | None"] = ContextVar("progress", default=None)
_shown: ContextVar[bool | None] = ContextVar("shown", default=None)


class Progress:
    """A loop of `total` units, of which each step does `step`. Use it in a ``with`` statement."""

    def __init__(
        self, total: float, unit: str, outer: "Progress | None", display: Display | None = None, advice: str = ""
    ) -> None:
        self.total, self.unit, self.advice = total, unit, advice
        self.count: float = 0
        self.step: float = 1
        self.is_cancelled = False
        self.inner: set[Callable[[], list[Share]]] = set()  # each tells of steps that are under way
        self._outer, self._display = outer, display
        self._opened = time.monotonic()
        self._started = self._updated = _watcher.working_time()
        # A task starts a step of its own. A loop is only the latest part of the step that it is in.
        self._step_started = outer._updated if outer and unit else self._started

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        if self._outer:
            self._outer.inner.add(self.shares)
        if self._display:
            _watcher.add(self, self._display)
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        _current.reset(self._token)
        self.is_cancelled = error is not None
        if self._outer:
            self._outer.inner.discard(self.shares)
        if self._display:
            _watcher.remove(self)
            self._display.close(self, error is None)

    def update(self, count: float = 1) -> None:
        """Count what is done. A thread or a cluster's worker, which Ctrl-C does not reach, stops here after it."""
        self.count += count
        self._updated = _watcher.working_time()
        loop: Progress | None = self
        while loop:
            if loop.is_cancelled:
                raise CancelledError
            loop = loop._outer

    def over(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """Count a step for each item, once the loop is done with it."""
        for item in items:
            yield item
            self.update(self.step)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._opened

    def outlook(self) -> tuple[float | None, str, str]:
        """The seconds left if they can be told, what is being done, and the innermost advice."""
        shares = [share for source in self.inner.copy() for share in source()]
        done = min(self.count + self.step * sum(share.done for share in shares), self.total)
        worked = _watcher.working_time() - self._started
        left = worked * (self.total - done) / done if done and worked > 0 else None
        activity = next((share.activity for share in shares if share.activity), "")
        return left, activity, next((share.advice for share in shares if share.advice), self.advice)

    def shares(self) -> list[Share]:
        """Of the outer loop's step, by the time that this one has taken and will take."""
        now = _watcher.working_time()
        if now - self._started < _TELLING:
            return []
        left, activity, advice = self.outlook()
        taken = now - self._step_started
        return [Share(0.0 if left is None else taken / (taken + left), self.unit or activity, advice)]


def progress_bar(total: float, unit: str, show: bool | None = None, advice: str = "") -> Progress:
    """With `show` None, it is drawn only in a terminal or a notebook. Inside another, it is never drawn.

    `advice` is given if the job will take hours.
    """
    outer = _current.get()
    if outer or multiprocessing.parent_process():  # the workers of a user's own search would write over each other
        return Progress(total, unit, outer, advice=advice)
    return Progress(total, unit, None, Meter(_shown.get() if show is None else show), advice)


def current_loop() -> Progress | None:
    return _current.get()


def task_of(outer: Progress | None, display: Display | None = None) -> Progress:
    """One step of `outer`, beside which others may run."""
    return Progress(1, "", outer, display)


@contextmanager
def showing(show: bool | None) -> Iterator[None]:
    """Decide for the loops inside that have no say of their own."""
    token = _shown.set(_shown.get() if show is None else show)
    try:
        yield
    finally:
        _shown.reset(token)


class _Watcher:
    """A thread that draws, so that the time left moves on during a long step. It ends when nothing is to be drawn."""

    def __init__(self) -> None:
        self._displays: dict[Progress, Display] = {}
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._warm_up = 0.0  # s

    def working_time(self) -> float:
        """A clock that stands still during imports and compilation, which would pass for a slow pace."""
        return time.monotonic() - self._warm_up

    def add(self, progress: Progress, display: Display) -> None:
        with self._lock:
            self._displays[progress] = display
            if self._thread is None:
                self._thread = threading.Thread(target=self._watch, name="skbrainheart progress", daemon=True)
                self._thread.start()

    def remove(self, progress: Progress) -> None:
        with self._lock:
            self._displays.pop(progress, None)

    def _watch(self) -> None:
        while True:
            before = time.monotonic()
            time.sleep(_TICK)
            if any(map(is_warming_up, sys._current_frames().values())):
                self._warm_up += time.monotonic() - before
            with self._lock:
                if not self._displays:
                    self._thread = None
                    return
                for progress, display in self._displays.items():
                    with suppress(OSError, ValueError):  # standard error is closed
                        display.draw(progress)


_watcher = _Watcher()
if hasattr(os, "register_at_fork"):  # a forked child has no such thread, and may have inherited a held lock
    os.register_at_fork(after_in_child=_watcher.__init__)  # type: ignore[misc]
