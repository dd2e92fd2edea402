"""A copy of this process, which has its imports without paying for them."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress

from threadpoolctl import threadpool_limits


class Fork:
    """As much of ``subprocess.Popen`` as a worker needs. `serve` talks through descriptors 0 and 1.

    A copy has only the thread that made it. So it is safe only on Linux, and only before any other thread has work:
    a lock or a thread pool that was in use would be waited on for ever.
    """

    def __init__(self, serve: Callable[[], None], environment: dict[str, str]) -> None:
        requests, to_child = os.pipe()
        from_child, replies = os.pipe()
        sys.stdout.flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Python counts idle threads too
            self.pid = os.fork()
        if self.pid == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
                signal.set_wakeup_fd(-1)
                os.dup2(requests, 0)
                os.dup2(replies, 1)
                for descriptor in (requests, to_child, from_child, replies):
                    os.close(descriptor)
                os.environ.update(environment)
                threadpool_limits(1)
                serve()
            finally:  # it must never return into the parent's program
                os._exit(1)
        os.close(requests)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(to_child, "wb"), os.fdopen(from_child, "rb")
        self._status: int | None = None
        self._lock = threading.RLock()  # once it has been waited for, its number may be another process's

    def poll(self) -> int | None:
        return self._wait(os.WNOHANG)

    def wait(self) -> int | None:
        return self._wait(0)

    def kill(self) -> None:
        with self._lock, suppress(ProcessLookupError):
            if self.poll() is None:
                os.kill(self.pid, signal.SIGKILL)

    def _wait(self, options: int) -> int | None:
        with self._lock:
            if self._status is None:
                try:
                    pid, status = os.waitpid(self.pid, options)
                except ChildProcessError:  # the system has cleared it away
                    pid, status = self.pid, 0
                self._status = status if pid else None
            return self._status
