"""Keep what a stage works out along the way in the disk cache of the call that runs it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ._disk_cache import DiskCache
from ._problems import Unavailable

_disk: ContextVar[DiskCache | None] = ContextVar("disk", default=None)


@contextmanager
def remembering(cache_dir: str | os.PathLike | None) -> Iterator[None]:
    token = _disk.set(None if cache_dir is None else DiskCache(cache_dir))
    try:
        yield
    finally:
        _disk.reset(token)


def remembered(key: Any, compute: Callable[[], Any]) -> Any:
    """`key` must determine the result, which must be plain values and arrays. Those come back from disk as lists."""
    disk = _disk.get()
    if disk is not None and (found := disk.get(key)) is not None:
        return found
    before = Unavailable.count
    found = compute()
    if disk is not None and Unavailable.count == before:  # a file that cannot be read now may be readable later
        disk.put(key, found)
    return found
