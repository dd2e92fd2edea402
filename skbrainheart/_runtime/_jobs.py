"""Run a function over recordings: in parallel, with progress, and without redoing what is on disk."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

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
    return delayed(_call)((function, arguments))


def _call(task: tuple) -> Any:
    return task[0](*task[1])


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
        for number, result, lasting in Parallel(jobs.n_jobs, return_as="generator_unordered", batch_size=1)(tasks):
            results[number] = result
            if disk and lasting:  # a file that cannot be read now may be readable later
                disk.put(keys[number], result)
            bar.update()
    return results
