"""Processes that help this one. Unlike joblib's, they start one by one while the work goes on, and can be killed so."""

import atexit
import importlib
import multiprocessing
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import IO, Any, NamedTuple

from joblib import ParallelBackendBase, wrap_non_picklable_objects

from ._fork import Fork

_IDLE = 300.0  # s without a task, after which a worker gives its memory back
# Ctrl-C is for the parent, which then kills its workers. They import from where it does.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve()"
)
_is_worker = False


class WorkerFailed(Exception):
    """The task raised, could not be sent, or lost its process. To run it here gives the result, or the true error."""


class Reply(NamedTuple):
    value: Any
    warned: list[tuple[str, type[Warning], str, int]]

    def result(self) -> Any:
        """The value, with the task's warnings given here, under this thread's filters."""
        for warning in self.warned:
            warnings.warn_explicit(*warning)
        return self.value


class Worker:
    def __init__(self, *, forked: bool = False) -> None:
        """One that is `forked` is ready at once, but see `Fork` for when that is safe."""
        one_thread = dict.fromkeys(ParallelBackendBase.MAX_NUM_THREADS_VARS, "1")
        words, pipe = [sys.executable, "-c", _START, *map(str, sys.path)], subprocess.PIPE
        try:
            if forked:
                self._process: Any = Fork(serve, one_thread)
            else:
                self._process = subprocess.Popen(words, stdin=pipe, stdout=pipe, env=os.environ | one_thread)
        except OSError as error:
            raise WorkerFailed from error
        self.was_stopped = False

    def run(self, function: Callable[..., Any], *arguments: Any) -> Reply:
        """Wait for its result. A worker that fails, or is interrupted, is killed."""
        try:
            task = wrap_non_picklable_objects((os.getcwd(), function, arguments), keep_wrapper=False)
            _send(self._process.stdin, task)
            return pickle.loads(_received(self._process.stdout))
        except BaseException as error:
            self.close()
            if isinstance(error, Exception):
                raise WorkerFailed from error
            raise

    def warm_up(self) -> None:
        """Import what this process has of the package, and so its libraries, which takes most of a first task."""
        self.run(_import, [name for name in sys.modules.copy() if name.startswith("skbrainheart.")])

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        """Only for the thread that talks to it."""
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()


class Pool:
    """Workers that are kept between calls."""

    def __init__(self) -> None:
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []
        atexit.register(self.stop)
        if hasattr(os, "register_at_fork"):  # a forked child must not talk to its parent's workers
            os.register_at_fork(after_in_child=self._forget)

    @property
    def count(self) -> int:
        self._all -= {worker for worker in self._all.copy() if not worker.is_alive}
        return len(self._all)

    def new(self) -> Worker:
        worker = Worker()
        self._all.add(worker)
        return worker

    def fork_one(self) -> None:
        with suppress(WorkerFailed):
            worker = Worker(forked=True)
            self._all.add(worker)
            self.release(worker)

    def idle(self) -> Worker | None:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).is_alive:
                worker.close()
            return worker
        return None

    def release(self, worker: Worker) -> None:
        self._idle.append(worker)

    def stop(self) -> None:
        for worker in self._all.copy():
            worker.was_stopped = True
            worker.kill()
        self.idle()  # which finds them all dead, and closes them

    def _forget(self) -> None:
        self._all, self._idle = set(), []


helpers = Pool()  # which work beside this process
_stand_ins = Pool()  # which work while it waits


def stop_workers() -> None:
    helpers.stop()
    _stand_ins.stop()


def in_a_worker(function: Callable[..., Any], *arguments: Any) -> Any:
    """For a long call into a library that never looks for Ctrl-C. The wait for a process does."""
    if _is_worker or multiprocessing.parent_process():  # which its parent can kill as it is
        return function(*arguments)
    worker = None
    with suppress(WorkerFailed):
        worker = _stand_ins.idle() or _stand_ins.new()
        reply = worker.run(function, *arguments)
        _stand_ins.release(worker)
        return reply.result()
    if worker and worker.was_stopped:
        raise CancelledError
    return function(*arguments)


def _send(pipe: IO[bytes], message: Any) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(len(content).to_bytes(8))
    pipe.write(content)
    pipe.flush()


def _received(pipe: IO[bytes]) -> bytes:
    """Empty if the other side has ended."""
    return pipe.read(int.from_bytes(pipe.read(8)))


def _import(names: list[str]) -> None:
    for name in names:
        importlib.import_module(name)


def serve() -> None:
    """A worker's whole life. It ends with its parent, however that ends, since the pipe then closes."""
    global _is_worker
    _is_worker = True
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task prints must not get among the replies
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while content := _received(requests):
            tasks.put(content)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            _send(replies, _reply_to(tasks.get(timeout=_IDLE)))
            sys.stdout.flush()
    finally:  # the parent repeats a task that failed, and so shows its error
        os._exit(1)


def _reply_to(content: bytes) -> Any:
    with warnings.catch_warnings(record=True) as caught:
        folder, function, arguments = pickle.loads(content)
        os.chdir(folder)
        warnings.simplefilter("default")
        value = function(*arguments)
    warned = [(str(each.message), each.category, each.filename, each.lineno) for each in caught]
    return wrap_non_picklable_objects(Reply(value, warned), keep_wrapper=False)
