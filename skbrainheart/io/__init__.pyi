from ._cutting._rows import cut_epochs, cut_stretches
from ._events import read_events
from ._inspect import inspect_recording
from ._recording import read_recording
from ._selection import select_rows
from ._studies._dataset import read_dataset

__all__ = [
    "cut_epochs",
    "cut_stretches",
    "inspect_recording",
    "read_dataset",
    "read_events",
    "read_recording",
    "select_rows",
]
