"""Run a command, and turn a user's mistake into one line."""

import os
import shlex
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from ._interrupt import INTERRUPTED, end_soon_after_interrupt
from ._parser import build_parser
from ._start import command_named, prepare_worker


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str, optional
        The arguments. By default the process's own.

    Returns
    -------
    int
        The exit status: 0, or 2 after a user's mistake, or 130 after Ctrl-C.

    Examples
    --------
    >>> from skbrainheart.cli import main
    >>> main(["demo", "-o", "demo"])  # doctest: +SKIP
    """
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(words)
    args.command_line = shlex.join(["skbrainheart", *words])
    shown: set[str] = set()

    def show_once(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            _say("warning", message)

    if argv is None and threading.current_thread() is threading.main_thread():  # the process is the command's own
        end_soon_after_interrupt()
    try:
        command = command_named(args.command, owns_process=argv is None)
        if argv is None:
            prepare_worker(args)
        with warnings.catch_warnings():
            warnings.showwarning = show_once
            command(args)
            if sys.stdout:  # it may be closed
                sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        return 2
    except MemoryError:
        _say("error", "Out of memory. Use fewer --jobs, or a longer --step.")
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _say(kind: str, message: object) -> None:
    line = "".join(filter(str.isprintable, " ".join(str(message).split())))
    print(f"skbrainheart: {kind}: {line}", file=sys.stderr)
