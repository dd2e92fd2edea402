"""Run a function over recordings: in parallel, with progress, and without redoing what is on disk."""

import multiprocessing
import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import starmap
from typing import Any, NamedTuple

from joblib import effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend
from sklearn import config_context, get_config
from sklearn.utils.parallel import Parallel, delayed

from ._automatic import forget_workers, lending_cores, shared_out, thread_pools
from ._disk_cache import DiskCache
from ._machine import usable_cores
from ._problems import Unavailable
from ._progress import progress_bar
from ._relay import Relay, close_relays

AUTOMATIC = "auto"  # as n_jobs: the cores that pay off, within memory and a scheduler's share


class JobOptions(NamedTuple):
    """How to run, which changes no result."""

    n_jobs: int | str | None = None
    progress: bool | None = None
    cache_dir: str | os.PathLike | None = None


class Job(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple
    size: int = 0  # bytes of the samples that it reads


def job(function: Callable[..., Any], *arguments: Any) -> Job:
    return Job(function, arguments)


def worker_count(n_jobs: int | str | None) -> int:
    """The most tasks that run at once."""
    if not isinstance(n_jobs, str):
        return effective_n_jobs(n_jobs)
    if n_jobs != AUTOMATIC:
        raise ValueError(f"n_jobs is {n_jobs!r}. Give a number, -1 for all cores, or 'auto'.")
    return usable_cores() if _is_on_this_machine() else effective_n_jobs(-1)


def results_of(
    tasks: Iterable[Job], n_jobs: int | str | None, *, ordered: bool = True, **options: Any
) -> Iterator[Any]:
    """Each task's result as soon as it is there, or all at the end with a backend that cannot do that.

    To leave the loop early ends the tasks that are under way.
    """
    try:
        with Relay() as relay:
            if isinstance(n_jobs, str) and _is_on_this_machine():
                yield from _automatically(list(tasks), relay, worker_count(n_jobs), ordered)
            else:
                count = worker_count(n_jobs) if isinstance(n_jobs, str) else n_jobs
                yield from _through_joblib(tasks, relay, count, ordered, options)
    except KeyboardInterrupt:
        forget_workers()
        raise


def in_threads(function: Callable[..., Any], arguments: Iterable[tuple], n_threads: int) -> Iterator[Any]:
    """The function's result for each tuple. Threads share the cache; joblib's ``parallel_config`` overrides them."""
    if n_threads < 2:
        return starmap(function, arguments)
    return results_of((job(function, *own) for own in arguments), n_threads, prefer="threads")


def stop_all() -> None:
    """Leave no process and no temporary folder behind, in a process that is about to be ended by force."""
    close_relays()
    forget_workers()


def _is_on_this_machine() -> bool:
    """Unless the user has chosen another of joblib's backends."""
    return isinstance(get_active_backend()[0], LokyBackend)


def _automatically(tasks: list[Job], relay: Relay, cores: int, ordered: bool) -> Iterator[Any]:
    calls = [partial(_with_config, get_config(), relay, task) for task in tasks]
    if min(cores, len(tasks)) < 2:
        for call, task in zip(calls, tasks, strict=True):
            with lending_cores(cores, task.size):
                result = call()
            yield result
        return
    early, turn = {}, 0
    with closing(shared_out(calls, [task.size for task in tasks], cores, ordered)) as results:
        for number, result in results:
            early[number if ordered else turn] = result
            while turn in early:
                yield early.pop(turn)
                turn += 1


def _with_config(config: dict[str, Any], relay: Relay, task: Job) -> Any:
    with config_context(**config):
        return relay.run(task.function, task.arguments)


def _through_joblib(
    tasks: Iterable[Job], relay: Relay, n_jobs: int | None, ordered: bool, options: dict[str, Any]
) -> Iterator[Any]:
    backend = get_active_backend(prefer=options.get("prefer"))[0]
    how = "generator" if ordered else "generator_unordered"
    parallel = Parallel(n_jobs, return_as=how if backend.supports_return_generator else "list", **options)
    # In one tuple, since joblib's Dask backend would send a large argument to one worker, and lose it with that.
    results = parallel(delayed(_call)((relay, task, os.getpid())) for task in tasks)
    try:
        for result in results:  # noqa: UP028, since "yield from" would close it before the warning is off
            yield result
    finally:
        if isinstance(results, Generator):
            with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
                results.close()


def _call(sent: tuple[Relay, Job, int]) -> Any:
    relay, task, sender = sent
    if os.getppid() == sender and multiprocessing.parent_process() is not None:
        _end_with(sender)
    return relay.run(task.function, task.arguments)


@cache
def _end_with(parent: int) -> None:
    """A worker would otherwise outlive a parent that is killed, and keep its memory."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _numbered(number: int, function: Callable[[Any], Any], item: Any) -> tuple[int, Any, bool]:
    before = Unavailable.count
    # The rounding of a matrix product depends on its threads, and so would on the number of jobs.
    with thread_pools().limit(limits=1, user_api="blas"):
        return number, function(item), Unavailable.count == before


def each_recording(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    key: Callable[[Any], Any],
    jobs: JobOptions,
    size: Callable[[Any], int] = lambda _: 0,
) -> list[Any]:
    """`key` must determine the function's result for an item, which must be plain lists, values and arrays.

    `size` gives the bytes of an item's samples, by which automatic workers are kept within memory.
    """
    disk = None if jobs.cache_dir is None else DiskCache(jobs.cache_dir)
    keys = [disk and key(item) for item in items]
    results = [disk and disk.get(own) for own in keys]
    todo = [number for number, result in enumerate(results) if result is None]
    tasks = (Job(_numbered, (number, function, items[number]), size(items[number])) for number in todo)
    if not todo:
        return results
    with progress_bar(len(todo), "recordings", jobs.progress) as bar:
        for number, result, lasting in results_of(tasks, jobs.n_jobs, ordered=False, batch_size=1):
            results[number] = result
            if disk and lasting:  # a file that cannot be read now may be readable later
                disk.put(keys[number], result)
            bar.update()
    return results
