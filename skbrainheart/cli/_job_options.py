"""Where a command's work is done and kept."""

import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import joblib

from .._runtime._automatic import forget_workers
from .._runtime._extras import require
from .._runtime._output import check_writable
from .._runtime._problems import warn
from .._runtime._progress import showing
from ._cluster import Cluster


@contextmanager
def job_options(args: Namespace) -> Iterator[dict[str, Any]]:
    """The arguments that say so, for calls inside."""
    options = {
        "n_jobs": args.jobs,
        "progress": not args.quiet,
        "cache_dir": cache_dir_of(args),
    }
    try:
        with showing(not args.quiet), nullcontext() if args.scheduler is None else _on_cluster(args):
            yield options if args.scheduler is None else options | {"n_jobs": -1}
    finally:
        forget_workers()


@contextmanager
def _on_cluster(args: Namespace) -> Iterator[None]:
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(args.scheduler, timeout=10)
    except (OSError, ValueError):
        raise OSError(f"No Dask scheduler answers at {args.scheduler}. Give the address that it printed.") from None
    with client:
        if not client.nthreads():  # a job queue can take long to start the first
            warn(f"The scheduler at {args.scheduler} has no worker yet. Waiting for one.")
            client.wait_for_workers(1)
        cluster = Cluster(client)
        try:
            with joblib.parallel_config(backend=cluster):
                yield
        except distributed.KilledWorker:
            raise OSError("One recording made several workers die. Give them more memory, and run again.") from None
        except Exception:
            if cluster.is_deserted:
                raise OSError("All workers are gone. Give them more memory or time, and run again.") from None
            if client.status != "running":
                raise OSError(
                    f"The scheduler at {args.scheduler} is gone. Start it, and run again to resume."
                ) from None
            raise


def cache_dir_of(args: Namespace) -> Path | None:
    if args.no_cache:
        return None
    if chosen := args.cache_dir or os.environ.get("SKBRAINHEART_CACHE_DIR"):
        return Path(chosen)
    from pooch import os_cache

    folder = os_cache("skbrainheart") / "features"
    try:
        check_writable(folder / "entry")
    except OSError:
        warn(f"{folder} is not writable, so an interrupted run cannot resume. Give --cache-dir.")
        return None
    return folder
