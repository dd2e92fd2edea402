"""Where a signal's samples come from: memory, a file, or a function of another signal."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np

from .._runtime import _cache
from .._runtime._fingerprint import fingerprint
from .._runtime._on_disk import Channels, empty_on_disk, kept
from .._runtime._progress import progress_bar
from ._origin import Origin

PART = 2**26  # values: a larger recording is worked through a few channels at a time, where that is possible
PUT_TO_PANEL = (
    "Put skbrainheart.features.ToPanel() before it for an array of shape (n_rows, n_channels, n_times), as CSP, "
    "pyRiemann and sktime take, or a featurizer such as BandPower() or HRVFeatures() for a row of features."
)
NEEDS_ARRAY = (
    f"A step that needs numbers was given a table of signals or beats. {PUT_TO_PANEL} "
    "Outside evaluate, a wrapper such as BaggingClassifier needs that before it, not inside it."
)


@dataclass(frozen=True)
class Layout:
    """All that is known of a recording's signal without reading its samples.

    Attributes
    ----------
    sfreq : float
        Sampling rate in Hz.
    ch_names : tuple of str
        The channels' names.
    n_times : int
        Number of samples per channel.
    t0 : float
        Time of the first sample in seconds.
    unit : str or None
        Unit of the samples, where it is known.
    distances : tuple of (str, float)
        For fNIRS, each pair of source and detector with its distance in metres.
    origin : object or None
        What the file or MNE object says beside the samples, such as its events. ``dataclasses.replace`` passes it on.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from skbrainheart.base import Layout
    >>> replace(Layout(250.0, ("Fz", "Cz"), 1000), ch_names=("mean",)).ch_names
    ('mean',)
    """

    sfreq: float
    ch_names: tuple[str, ...]
    n_times: int
    t0: float = 0.0
    unit: str | None = None
    distances: tuple[tuple[str, float], ...] = ()
    origin: Origin | None = field(default=None, compare=False, repr=False)


class Source:
    """One modality of one whole recording, shared by all its windows."""

    layout: Layout
    is_row = False  # cut from a longer source for a single row
    start: float | None = None  # when its clock was at 0, in seconds since 1970, if its file says so
    format: str | None = None  # of that file
    splits = False  # whether some channels can be had without the others

    @cached_property
    def key(self) -> str:
        """Equal only for sources with equal samples and layout."""
        layout = {name: value for name, value in vars(self.layout).items() if name != "origin"}
        return fingerprint(self._origin(), layout)

    def load(self) -> np.ndarray:
        """All samples, read-only."""
        held = getattr(_cache.in_use, self._place, None)
        if held is not None and held[0] == self.key:
            return held[1]
        with _cache.lock_for(self.key):
            data = _cache.samples.get(self.key)
            if data is None:
                if self.layout.n_times * len(self.layout.ch_names) > PART // 8:
                    held = _cache.in_use.recording = _cache.in_use.row = None  # makes room
                data = np.ascontiguousarray(self.compute(), dtype=np.float64)
                data.flags.writeable = False
                if not self.is_row:
                    _cache.samples.put(self.key, data, data.nbytes)
        return data

    def use(self) -> np.ndarray:
        """As `load`, and keep the samples at hand for the next window."""
        data = self.load()
        setattr(_cache.in_use, self._place, (self.key, data))
        return data

    @property
    def _place(self) -> str:
        return "row" if self.is_row else "recording"

    def excerpt(self, start: int, stop: int) -> np.ndarray:
        """A few samples, without reading the rest where the source allows that."""
        return self.load()[:, start:stop]

    @property
    def is_large(self) -> bool:
        """Whether it is worked through a few channels at a time."""
        return self.splits and self._channels_per_part < len(self.layout.ch_names)

    @property
    def _channels_per_part(self) -> int:
        return max(PART // max(self.layout.n_times, 1), 1)

    def parts(self) -> list["Source"]:
        """Its channels in order, in groups that are small enough to hold. Mostly that is just itself."""
        if not self.is_large:
            return [self]
        count, size = len(self.layout.ch_names), self._channels_per_part
        return [self._some_channels(slice(first, first + size)) for first in range(0, count, size)]

    def channels(self) -> Channels:
        """All samples, which must be left as they are. Those of a large recording are on disk."""
        return kept(self.key, self._write_to_disk) if self.is_large else self.load()

    def _write_to_disk(self) -> Channels:
        shape = len(self.layout.ch_names), self.layout.n_times
        return _filled(empty_on_disk(shape), self.parts(), methodcaller("load"))

    def _some_channels(self, part: slice) -> "Source":
        raise NotImplementedError

    def _origin(self) -> Any:
        raise NotImplementedError

    def compute(self) -> np.ndarray:
        raise NotImplementedError


class ArraySource(Source):
    """Samples in memory. The array must be the source's own."""

    def __init__(self, data: np.ndarray, layout: Layout) -> None:
        self.data, self.layout = data, layout

    def load(self) -> np.ndarray:
        self.data.flags.writeable = False  # here, since unpickling resets the flag
        return self.data

    use = load

    def _origin(self) -> Any:
        return self.data


class DerivedSource(Source):
    """Samples computed when first needed, so that a cached feature never runs its filters.

    `function` must pickle, and `origin` must determine its result.
    """

    def __init__(self, function: Callable[[], Any], layout: Layout, origin: Any, *, is_row: bool = False) -> None:
        self._function, self.layout, self._known_by, self.is_row = function, layout, origin, is_row

    def _origin(self) -> Any:
        return self._known_by

    def compute(self) -> np.ndarray:
        return self._function()


class ByChannelSource(Source):
    """The result of a function that treats each channel of another source on its own."""

    def __init__(self, function: Callable[[Source], np.ndarray], parent: Source, layout: Layout, key: str) -> None:
        self._function, self._parent, self.layout, self._key = function, parent, layout, key
        self.is_row, self.splits = parent.is_row, parent.splits

    def _origin(self) -> Any:
        return self._key, self._parent.key

    def _some_channels(self, part: slice) -> Source:
        layout = replace(self.layout, ch_names=self.layout.ch_names[part])
        return ByChannelSource(self._function, self._parent._some_channels(part), layout, self._key)

    def compute(self) -> np.ndarray:
        if not self._parent.is_large:
            return self._function(self._parent)
        return _filled(np.empty((len(self.layout.ch_names), self.layout.n_times)), self._parent.parts(), self._function)


class OnDiskSource(DerivedSource):
    """The result of a function that mixes the channels of a large recording. The function gives an array on disk."""

    splits = True

    def channels(self) -> Channels:
        return kept(self.key, self._function)

    def compute(self) -> np.ndarray:
        return self.channels()[:]

    def excerpt(self, start: int, stop: int) -> np.ndarray:
        return self.channels()[:, start:stop]

    def _some_channels(self, part: slice) -> Source:
        return _SomeChannels(self, range(len(self.layout.ch_names))[part])


class _SomeChannels(Source):
    splits = True

    def __init__(self, whole: OnDiskSource, rows: range) -> None:
        self._whole, self._rows = whole, rows
        self.layout = replace(whole.layout, ch_names=whole.layout.ch_names[rows.start : rows.stop])

    def _origin(self) -> Any:
        return self._whole.key, self._rows.start

    def compute(self) -> np.ndarray:
        return self._whole.channels()[self._rows.start : self._rows.stop]

    def _some_channels(self, part: slice) -> Source:
        return _SomeChannels(self._whole, self._rows[part])


def _filled(data: Any, parts: list[Source], function: Callable[[Source], np.ndarray]) -> Any:
    """Put each part's result below the last one's."""
    first = 0
    with progress_bar(len(parts), "groups of channels") as bar:
        for part in bar.over(parts):
            data[first : first + len(part.layout.ch_names)] = function(part)
            first += len(part.layout.ch_names)
    return data
