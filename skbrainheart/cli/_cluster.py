"""A joblib backend for a Dask cluster. joblib's own hangs when a task fails there, and passes over a single worker."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from joblib import ParallelBackendBase

PATIENCE = 600.0  # s without any worker, after which the run gives up; a job queue needs time to replace one


class Cluster(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__()
        self.client, self.is_deserted = client, False
        self._futures: set[Any] = set()
        threading.Thread(target=self._watch, daemon=True).start()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        """With 1, joblib would do the work in this process."""
        return max(sum(self.client.nthreads().values()), 2)

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], Any]) -> Any:
        future = self.client.submit(func, pure=False)
        self._futures.add(future)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        self._futures.discard(out)
        return out.result()

    def abort_everything(self, ensure_ready: bool = True) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self.client.cancel(list(self._futures))

    def _watch(self) -> None:
        seen = time.monotonic()
        with suppress(Exception):  # as above, which the tasks report
            while self.client.status == "running" and time.monotonic() - seen < PATIENCE:
                seen = time.monotonic() if self.client.nthreads() else seen
                time.sleep(1)
            self.is_deserted = self.client.status == "running"
            self.abort_everything()
