"""Read recordings and studies from files."""

from ._events import read_events
from ._inspect import inspect_recording
from ._recording import read_recording
from ._studies._dataset import read_dataset

__all__ = ["inspect_recording", "read_dataset", "read_events", "read_recording"]
