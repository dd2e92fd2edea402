"""Load what a command needs, and no more."""

import atexit
import gc
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module


def command_named(name: str, *, owns_process: bool) -> Callable[[Namespace], None]:
    with _never_collected() if owns_process else nullcontext():
        return getattr(import_module("._inspect" if name == "inspect" else "._commands", __package__), name)


def prepare_worker(args: Namespace) -> None:
    """Only in a process that is the command's own, straight after its imports."""
    if getattr(args, "jobs", None) == "auto" and args.scheduler is None:
        from .._runtime._automatic import fork_a_worker

        fork_a_worker()


@contextmanager
def _never_collected() -> Iterator[None]:
    """The libraries' objects stay to the end, and searching them for garbage takes a fifth of a short command."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
