"""What a reader is given, and what it finds in a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from .._data._channel_names import Channel

Names = str | Sequence[str] | None
Event = tuple[float, float, str]  # onset and duration in seconds, and text
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
FINE = {unit: size for unit, size in SECONDS.items() if size <= 1}  # those that are ever guessed
_DAY, _LONGEST_DAYS, _MOST_SAMPLES = 86_400, 100, 10**10


class Hints(NamedTuple):
    """The user's word on what a file does not say."""

    channels: Mapping[str, str | Sequence[str]] = {}
    beats: str | None = None
    sfreq: float | None = None
    unit: str | None = None
    time: Names = None
    time_unit: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    shared: bool = False  # with the recording's other files, so that not each hint need fit this one
    cache_dir: Path | None = None  # where parsed files are kept

    def without_cache(self) -> tuple[Any, ...]:
        """Those that bear on what is read."""
        return self._replace(cache_dir=None)


class Start(NamedTuple):
    """When a file's clock was at 0."""

    seconds: float  # since 1970
    universal: bool  # or else by a wall clock in an unknown time zone

    @property
    def moment(self) -> datetime | None:
        """With a wall clock's time as UTC, as MNE has it. None where no calendar has that time."""
        try:
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=self.seconds)
        except (OverflowError, ValueError):
            return None

    @classmethod
    def on_the_wall(cls, moment: datetime) -> "Start":
        return cls(moment.replace(tzinfo=UTC).timestamp(), universal=False)


class Unreadable(ValueError):
    """A fault of one file, with its cause and remedy. A study goes on without that file."""


@dataclass
class Contents:
    """A file as its reader sees it."""

    format: str
    cells: dict[str, Any] = field(default_factory=dict)
    channels: dict[str, Channel] = field(default_factory=dict)  # by their names in the file
    events: list[Event] = field(default_factory=list)
    triggers: Callable[[], list[Event]] = list  # events that only the samples show, and that take time to read
    notes: list[str] = field(default_factory=list)
    start: Start | None = None
    files: list[Path] = field(default_factory=list)  # others that the samples depend on

    def all_events(self) -> list[Event]:
        """The annotations and the triggers, in order, each once."""
        return sorted({*self.events, *self.triggers()})


def check_size(path: Path, n_times: float, n_channels: int, sfreq: float, gaps: float = 0.0) -> None:
    """Refuse, before any memory is taken, what no recording is. `gaps` is their seconds in all."""
    if gaps > _DAY:
        raise Unreadable(
            f"{path} has gaps of {gaps / _DAY:,.1f} days, and the limit is one. Mend its time stamps, "
            "or save each part in a file of its own."
        )
    if not (sfreq > 0 and n_times / sfreq <= _LONGEST_DAYS * _DAY and n_times * n_channels <= _MOST_SAMPLES):
        raise Unreadable(
            f"{path} claims {n_times:,.0f} samples of {n_channels:,} channels at {sfreq:g} Hz, and the limits are "
            f"{_MOST_SAMPLES:,} values and {_LONGEST_DAYS} days. Check its header, or split it."
        )


def first_line(error: BaseException) -> str:
    text = "".join(char for char in str(error).strip().split("\n")[0] if char.isprintable())
    return text[:200].rstrip(".") or type(error).__name__
