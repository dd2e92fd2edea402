"""What a user sees of a job's progress, on standard error: a bar, and one line if it will take hours."""

import shutil
import sys
from collections import deque
from contextlib import suppress
from typing import Any

from tqdm import tqdm

LONG = 3600.0  # s left, from which a job says so
_STEADY = 3.0  # s for which that estimate must have held, since the first ones rest on little
_DRIFT = 0.2  # the share by which it may move meanwhile
_DELAY = 2.0  # s of work that show nothing
_LOG_INTERVAL = 10.0  # s between the lines in a file
_MORE_MACHINES = "More cores (--jobs, n_jobs=) or a cluster (--scheduler) shorten it."
_ADVICE = {
    "permutations": f"Give fewer with --permutations (n_permutations=), or auto to evaluate. {_MORE_MACHINES}",
    "recordings": f"Try fewer --features, a --window without overlap, or --resample to a lower rate. {_MORE_MACHINES}",
}


class Meter:
    """With `show` None, the bar is drawn only in a terminal or a notebook. Hours are announced in any case."""

    def __init__(self, show: bool | None) -> None:
        self._show = show
        self._due = _DELAY
        self._advice = ""
        self._width = 0  # of the line that is on the screen
        self._is_drawn = self._has_announced = False
        self._estimates: deque[tuple[float, float]] = deque()  # the seconds gone and left, while those are many

    def draw(self, progress: Any) -> None:
        if progress.elapsed < _DELAY or sys.stderr is None:
            return
        left, activity, advice = progress.outlook()
        self._advice = advice or self._advice  # a costly loop may be between two of its turns
        if not self._has_announced and self._is_surely_long(progress.elapsed, left):
            self._has_announced = True
            self._announce(left, self._advice or _ADVICE.get(progress.unit, _MORE_MACHINES))
        is_live = _is_live()
        if (is_live if self._show is None else self._show) and progress.elapsed >= self._due:
            self._write(_line(progress, left, activity), stays=not is_live)
            self._is_drawn = True
            if not is_live:
                self._due = progress.elapsed + (_DELAY if left is None and progress.elapsed < 10 else _LOG_INTERVAL)

    def close(self, progress: Any, is_finished: bool) -> None:
        with suppress(OSError, ValueError):  # standard error is closed
            if self._is_drawn and is_finished:
                self._write(_line(progress, 0.0, ""), stays=True)
            elif self._width:
                print(file=sys.stderr)

    def _is_surely_long(self, elapsed: float, left: float | None) -> bool:
        if left is None or left < LONG:
            self._estimates.clear()
            return False
        self._estimates.append((elapsed, left))
        if elapsed - self._estimates[0][0] < _STEADY:
            return False
        return abs(left / self._estimates.popleft()[1] - 1) < _DRIFT

    def _announce(self, left: float, advice: str) -> None:
        """Not through `warnings`, whose filters the working thread changes meanwhile."""
        hours = left / 3600
        wait = f"{hours / 24:.0f} days" if hours > 72 else f"{hours:.0f} hours" if hours >= 10 else f"{hours:.1f} hours"
        self._write(f"skbrainheart: warning: At this pace, the job will take about {wait}. {advice}", stays=True)

    def _write(self, line: str, *, stays: bool) -> None:
        start = "\r" if self._width else ""
        print(start + line.ljust(self._width), end="\n" if stays else "", file=sys.stderr, flush=True)
        self._width = 0 if stays else len(line)


def _is_live() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


def _line(progress: Any, left: float | None, activity: str) -> str:
    """As "Recordings:  25%|##5       | 9/36 [01:00<03:00 left, Complexity]"."""
    elapsed, unit = progress.elapsed, progress.unit
    done = progress.count / (progress.total or 1) if left is None else elapsed / (elapsed + left)
    times = f"{tqdm.format_interval(elapsed)}<{'?' if left is None else tqdm.format_interval(left)} left"
    notes = ", ".join(filter(None, [times, activity]))
    bar = tqdm.format_meter(done, 1, 0, ascii=" #", bar_format="{percentage:3.0f}%|{bar:20}|")
    line = f"{unit[:1].upper()}{unit[1:]}: {bar} {progress.count:,.0f}/{progress.total:,.0f} [{notes}]"
    return line[: shutil.get_terminal_size().columns - 1] if sys.stderr.isatty() else line
