"""Run a function over recordings: in parallel, with progress, and without redoing what is on disk."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from joblib.parallel import get_active_backend
from sklearn.utils.parallel import Parallel, delayed

from ._disk_cache import DiskCache
from ._problems import Unavailable
from ._progress import progress_bar


class JobOptions(NamedTuple):
    """How to run, which changes no result."""

    n_jobs: int | None = None
    progress: bool | None = None
    cache_dir: str | os.PathLike | None = None


def job(function: Callable[..., Any], *arguments: Any) -> Any:
    """A task for joblib. Its Dask backend would send large arguments to one worker, and lose them with it."""
    return delayed(_call)((function, arguments, os.getpid()))


def _call(task: tuple) -> Any:
    function, arguments, sender = task
    if os.getppid() == sender and multiprocessing.parent_process() is not None:
        _end_with(sender)
    return function(*arguments)


@cache
def _end_with(parent: int) -> None:
    """A worker would otherwise outlive a parent that is killed, and keep its memory."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def results_of(tasks: Iterable[Any], n_jobs: int | None, *, ordered: bool = True, **options: Any) -> Iterable[Any]:
    """Each task's result as soon as it is there, or all at the end with a backend that cannot do that."""
    backend = get_active_backend(prefer=options.get("prefer"))[0]
    how = "generator" if ordered else "generator_unordered"
    return Parallel(n_jobs, return_as=how if backend.supports_return_generator else "list", **options)(tasks)


def _numbered(number: int, function: Callable[[Any], Any], item: Any) -> tuple[int, Any, bool]:
    before = Unavailable.count
    return number, function(item), Unavailable.count == before


def each_recording(
    function: Callable[[Any], Any], items: Sequence[Any], key: Callable[[Any], Any], jobs: JobOptions
) -> list[Any]:
    """`key` must determine the function's result for an item, which must be plain lists, values and arrays."""
    disk = None if jobs.cache_dir is None else DiskCache(jobs.cache_dir)
    keys = [disk and key(item) for item in items]
    results = [disk and disk.get(own) for own in keys]
    todo = [number for number, result in enumerate(results) if result is None]
    tasks = (job(_numbered, number, function, items[number]) for number in todo)
    if not todo:
        return results
    with progress_bar(len(todo), "recordings", jobs.progress) as bar:
        for number, result, lasting in results_of(tasks, jobs.n_jobs, ordered=False, batch_size=1):
            results[number] = result
            if disk and lasting:  # a file that cannot be read now may be readable later
                disk.put(keys[number], result)
            bar.update()
    return results
