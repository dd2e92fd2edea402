"""What a thread is busy with, as another thread can tell from its stack."""

from collections.abc import Iterator
from types import FrameType

_ONCE = ("importlib._bootstrap", "numba.core.dispatcher")


def frames_from(frame: FrameType | None) -> Iterator[FrameType]:
    while frame:
        yield frame
        frame = frame.f_back


def is_warming_up(frame: FrameType | None) -> bool:
    """Whether it is importing or compiling for this package. That is done once, and says nothing of the work to come.

    A user's module may run a whole job while it is imported, so only the frames above the package's last one count.
    """
    for each in frames_from(frame):
        module = str(each.f_globals.get("__name__"))
        if module.startswith(_ONCE):
            return True
        if module.startswith("skbrainheart.") and each.f_code.co_name != "<module>":
            return False
    return False
