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
