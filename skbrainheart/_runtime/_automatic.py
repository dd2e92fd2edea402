"""Do tasks in this process, and take on workers once the work left pays for their start and memory holds them.

This process never waits for a worker to start, so a job is not slower for them.
"""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from ._machine import free_memory, free_temporary_space, own_memory, usable_cores
from ._stacks import frames_from, is_warming_up
from ._workers import Reply, Worker, WorkerFailed, helpers, in_a_worker, stop_workers

WORTH_A_WORKER = 6.0  # s of work left for each new one: about twice what its imports cost
_MEASURED = 1.0  # s of work on which that estimate must rest
_LONG_RUN = 12.0  # s of work in calls that were each too short, after which more are likely to come
_TICK = 0.05  # s between two decisions
_MANY = 4  # workers, from which this process only hands out tasks, since computing would delay that
_MOST = 60  # workers, which each hold two open files and a thread here
_COPIES = 5  # of a recording's samples that a task may hold at once, until one has been measured
_ON_DISK = 2**29  # bytes of samples, beyond which cleaning goes through temporary files
_DISK_COPIES = 2.2  # that those hold
_SAFE_SHARE = 0.8  # of the free memory
_WORTH_THREADS = 2**23  # bytes of samples
_spare = ContextVar("spare cores", default=1)


class _History:
    """What earlier calls have shown."""

    seconds = 0.0  # of work that could have been shared
    room = 0.0  # bytes for all processes together, as they were before any worker took its part
    disk = 0.0  # the same for temporary files


def fork_a_worker() -> None:
    """For a command that has its imports and has done nothing else. A copy of it is a worker for even a short job."""
    has_streams = sys.stdin and sys.stdout and sys.stderr  # or else a pipe would get the number of one
    if sys.platform == "linux" and has_streams and usable_cores() > 1:
        _measure_room()
        helpers.fork_one()


def _measure_room() -> None:
    _History.room = _SAFE_SHARE * free_memory() + own_memory()[0]
    _History.disk = free_temporary_space()


def forget_workers() -> None:
    stop_workers()
    _History.seconds = 0.0


def shared_out(
    tasks: Sequence[Callable[[], Any]], sizes: Sequence[int], cores: int, in_order: bool
) -> Generator[tuple[int, Any], None, None]:
    """Each task's number and result, as they come. `sizes` are the bytes of the samples that each reads.

    Unless they are to start `in_order`, workers take them from the far end. In a second pass over the same recordings,
    each process then meets mostly those that its cache knows.
    """
    team = _Team(tasks, sizes, cores, in_order)
    try:
        # One thread each from the start, so that no sum's rounding depends on when the workers came.
        with thread_pools().limit(limits=1):
            yield from team.results()
    finally:
        team.disband()


@contextmanager
def lending_cores(cores: int, size: int) -> Iterator[None]:
    """A task that is alone, and reads `size` bytes of samples, may use threads on the cores that workers would."""
    fitting = int(_SAFE_SHARE * free_memory() / size) - _COPIES if size >= _WORTH_THREADS else 1
    token = _spare.set(max(min(cores, fitting), 1))
    try:
        yield
    finally:
        _spare.reset(token)


def spare_cores() -> int:
    return _spare.get()


@cache
def thread_pools() -> ThreadpoolController:
    """Looking for them takes longer than a small model's fit."""
    return ThreadpoolController()


class _Team:
    """This thread works, a second decides on workers, and one more for each worker feeds it."""

    def __init__(self, tasks: Sequence[Callable[[], Any]], sizes: Sequence[int], cores: int, in_order: bool) -> None:
        self._tasks, self._sizes, self._cores, self._in_order = tasks, sizes, cores, in_order
        self._waiting = deque(range(len(tasks)))
        self._failed: deque[int] = deque()  # in a worker, and so to be done here
        self._replies: deque[tuple[int, Reply]] = deque()
        self._busy: set[Worker] = set()
        self._feeders: list[threading.Thread] = []
        self._has_lost_one = False
        self._begun: list[int] = []  # here
        self._seconds = 0.0  # that those have taken, without imports and compiling
        self._is_working = False
        self._changed = threading.Condition()
        self._is_over = threading.Event()

    def results(self) -> Iterator[tuple[int, Any]]:
        if helpers.count:  # those that are at hand need not wait for the first tick
            with self._changed:
                self._take_on_workers()
        threading.Thread(target=self._supervise, args=(threading.get_ident(),), daemon=True).start()
        for _ in self._tasks:
            number, reply = self._next()
            if reply is not None:
                yield number, reply.result()
                continue
            self._begun.append(number)
            self._is_working = True
            result = self._tasks[number]()
            self._is_working = False
            yield number, result

    def disband(self) -> None:
        with self._changed:
            self._is_over.set()
            self._waiting.clear()
            for worker in self._busy:
                worker.kill()

    def _next(self) -> tuple[int, Reply | None]:
        """A worker's reply, or a task to do here."""
        with self._changed:
            while not self._replies:
                if self._failed:
                    return self._failed.popleft(), None
                if self._waiting and len(self._busy) <= _MANY:
                    return self._waiting.popleft(), None
                self._changed.wait(_TICK)
            return self._replies.popleft()

    def _supervise(self, working_thread: int) -> None:
        clock = time.process_time()  # which a busy machine does not stretch
        while not self._is_over.wait(_TICK) and self._waiting:
            passed, clock = time.process_time() - clock, time.process_time()
            worked = _seconds_of_work(working_thread, passed) if self._is_working else 0.0
            self._seconds += worked
            _History.seconds += worked
            self._feeders = [feeder for feeder in self._feeders if feeder.is_alive()]
            with self._changed:  # so that none starts after the end
                if not self._has_lost_one:
                    self._take_on_workers()

    def _take_on_workers(self) -> None:
        wanted = min(max(self._worth_starting(), helpers.count), len(self._waiting) + len(self._feeders), _MOST)
        if wanted <= len(self._feeders):
            return
        by_cores = self._cores if self._cores > _MANY + 1 else self._cores - 1
        allowed = min(wanted, by_cores, self._fitting_in_memory())
        for _ in range(allowed - len(self._feeders)):
            worker = helpers.idle()
            if worker is None and helpers.count >= allowed:  # the others are still starting, for an earlier call
                return
            try:
                feeder = threading.Thread(target=self._feed, args=(worker or helpers.new(), not worker), daemon=True)
            except WorkerFailed:
                self._has_lost_one = True
                return
            feeder.start()
            self._feeders.append(feeder)

    def _worth_starting(self) -> int:
        """The task under way counts as done, so the estimate errs on the short side."""
        if _History.seconds > _LONG_RUN:
            return self._cores
        if self._seconds < _MEASURED:
            return 0
        return int(self._seconds / len(self._begun) * len(self._waiting) / WORTH_A_WORKER)

    def _fitting_in_memory(self) -> int:
        """Each may need as much as this process has, and more if larger recordings are to come."""
        _, peak = own_memory()
        if not helpers.count:
            _measure_room()
        largest = max(self._sizes)
        measured = max((self._sizes[number] for number in self._begun[:-1]), default=0)
        processes = _History.room // (peak + _COPIES * (largest - measured))
        if largest > _ON_DISK:  # a recording that finds no room there is held in memory
            processes = min(processes, _History.disk // (_DISK_COPIES * largest))
        return int(processes) - 1

    def _feed(self, worker: Worker, is_new: bool) -> None:
        number = None
        try:
            if is_new:
                worker.warm_up()
            while (number := self._task_for(worker)) is not None:
                reply = worker.run(self._tasks[number])
                with self._changed:
                    self._busy.discard(worker)
                    self._replies.append((number, reply))
                    self._changed.notify()
            helpers.release(worker)
        except WorkerFailed:  # perhaps for lack of memory, so none takes its place
            with self._changed:
                self._has_lost_one = True
                self._busy.discard(worker)
                self._failed.extend([] if number is None else [number])
                self._changed.notify()

    def _task_for(self, worker: Worker) -> int | None:
        with self._changed:
            if not self._waiting:
                return None
            self._busy.add(worker)
            return self._waiting.popleft() if self._in_order else self._waiting.pop()


def _seconds_of_work(thread: int, processor_seconds: float) -> float:
    """Of the last tick."""
    frame = sys._current_frames().get(thread)
    if any(each.f_code is in_a_worker.__code__ for each in frames_from(frame)):
        return _TICK
    return 0.0 if is_warming_up(frame) else processor_seconds
