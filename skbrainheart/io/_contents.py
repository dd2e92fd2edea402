"""What a reader finds in a file, and signals that are read from it when first needed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core._channels import Channel
from ..core._problems import Unusable, listing
from ..core._source import Layout, Source

Hints = Mapping[str, str | Sequence[str]]


class Unreadable(ValueError):
    """A fault of one file, with its cause and remedy. A study goes on without that file."""


@dataclass
class Contents:
    """A file as its reader sees it."""

    format: str
    cells: dict[str, Any] = field(default_factory=dict)
    channels: dict[str, Channel] = field(default_factory=dict)  # by their names in the file
    events: list[tuple[float, float, str]] = field(default_factory=list)  # onset, duration, text
    notes: list[str] = field(default_factory=list)


class FileSource(Source):
    """Samples in files. It pickles as their paths.

    `read` takes a range of samples, or None for all, and `settings` must determine its result.
    """

    def __init__(
        self, files: Sequence[Path], read: Callable[[slice | None], np.ndarray], layout: Layout, settings: Any
    ) -> None:
        self.files, self._read, self.layout, self._settings = list(files), read, layout, settings
        self._stamps = self._stamps_now()

    def _stamps_now(self) -> list[tuple[int, int]]:
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, self.files)]

    def _origin(self) -> Any:
        return [str(path) for path in self.files], self._stamps, self._settings

    def _compute(self) -> np.ndarray:
        return self._checked(None)

    def excerpt(self, start: int, stop: int) -> np.ndarray:
        return self._checked(slice(start, stop))

    def _checked(self, part: slice | None) -> np.ndarray:
        name = self.files[0].name
        try:
            changed = self._stamps_now() != self._stamps
            data = None if changed else self._read(part)
        except MemoryError:
            raise
        except Exception as error:  # readers fail on damaged files in every possible way
            raise Unusable(f"the samples of {name} cannot be read: {first_line(error)}") from error
        if data is None or (part is None and data.shape[1] != self.layout.n_times):
            raise Unusable(f"{name} has changed since its header was read, so read it again")
        return data


def first_line(error: BaseException) -> str:
    text = "".join(char for char in str(error).strip().split("\n")[0] if char.isprintable())
    return text[:200].rstrip(".") or type(error).__name__


def with_hints(found: dict[str, Channel], hints: Hints, path: Path) -> dict[str, Channel]:
    """The user's word on channels replaces what was recognised for those modalities."""
    channels = {
        name: Channel("not named in the hint", channel.name) if channel.kind in hints else channel
        for name, channel in found.items()
    }
    for kind, wanted in hints.items():
        for hint in [wanted] if isinstance(wanted, str) else wanted:
            spelt = str(hint).strip().lower()
            matches = [name for name, own in found.items() if spelt in (name.strip().lower(), own.name.lower())]
            if hint not in found and len(matches) != 1:
                raise Unreadable(f"{path} has no single channel {hint!r}. Choose from {listing(list(found), 40)}.")
            name = hint if hint in found else matches[0]
            channels[name] = Channel(kind, found[name].name)
    return channels
