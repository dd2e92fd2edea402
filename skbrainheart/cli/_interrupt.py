"""End a command within two seconds of Ctrl-C, whatever it is doing."""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

INTERRUPTED = 130  # the exit status
_GRACE = 1.0  # s that the command has to end by itself


def end_soon_after_interrupt() -> None:
    """Python sees Ctrl-C only between its own instructions, not during a library's long call or a compilation.

    The signal's number is written to a socket at once, though, where a thread waits for it.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno())
    threading.Thread(target=_watch, args=(reader, writer), daemon=True).start()


def _watch(reader: socket.socket, writer: socket.socket) -> None:
    with reader, writer:
        while reader.recv(1) != bytes([signal.SIGINT]):
            pass
        time.sleep(_GRACE)
        with suppress(Exception):  # nothing may keep it alive
            if jobs := sys.modules.get("skbrainheart._runtime._jobs"):  # or else no work has begun
                jobs.stop_all()
        os._exit(INTERRUPTED)
