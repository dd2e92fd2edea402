"""What the package's own code may know of a cell, beyond what users do.

A cell is a window on a source, and a source holds one whole recording. All windows of a recording share it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ._beats import Beats, BeatSource
from ._origin import Origin
from ._signal import Signal
from ._source import Source


def signal_from(source: Source, start: int = 0, n_times: int | None = None) -> Signal:
    """A window on a source, in samples. By default all of it."""
    return Signal._of(source, start, n_times)


def beats_from(source: BeatSource, span: tuple[float, float] | None = None) -> Beats:
    """A window on a source, in seconds. By default all of it."""
    return Beats._of(source, span)


def source_of(cell: Signal | Beats) -> Any:
    """The `Source` of a signal, or the `BeatSource` of beats."""
    return cell._source


def whole_of(cell: Any) -> Any:
    """The recording that a cell is a window of. An empty cell stays empty."""
    return None if cell is None else cell._whole()


def detached(beats: Beats) -> Beats:
    """This window as a recording of its own."""
    return beats._detached()


def with_past(cell: Any, seconds: float) -> Any:
    """This window at the end of a recording of its own, which starts up to `seconds` before it."""
    return cell._with_past(seconds)


def is_window(cell: Signal | Beats | None) -> bool:
    """Whether it is other than its whole recording."""
    return cell is not None and cell._position != cell._whole()._position


def position(cell: Signal | Beats) -> tuple[Any, Any]:
    """Where it lies in its recording: a signal's first sample and length, or the span of beats."""
    return cell._position


def identity(cell: Signal | Beats | None) -> tuple[Any, ...] | None:
    """Equal for cells with equal contents. It hashes the recording, once."""
    return None if cell is None else cell._identity()


def recordings_of(cells: Sequence[Any]) -> tuple[int | None, ...]:
    """Equal for two rows whose cells are windows of the very same recordings. It reads no samples."""
    return tuple(None if cell is None else id(cell._source) for cell in cells)


def first_sample(signal: Signal) -> int:
    """Counted from the start of its recording."""
    return signal._start


def sample_at(signal: Signal, time: float) -> int:
    """The recording's sample that is nearest to a time in seconds."""
    return signal._sample_at(time)


def epoch_starts(signal: Signal, onsets: np.ndarray, tmin: float) -> list[float]:
    """In seconds. As in MNE, the event and `tmin` are each rounded to samples, so all epochs have one time axis."""
    t0, sfreq = signal._source.layout.t0, signal.sfreq
    return (t0 + (np.round((onsets - t0) * sfreq) + round(tmin * sfreq)) / sfreq).tolist()


def origins_of(cells: Iterable[Any]) -> list[Origin]:
    """What their files or MNE objects say, each once. Beats, and signals made from arrays, have none."""
    origins = (cell._source.layout.origin for cell in cells if isinstance(cell, Signal))
    return list({origin.path or origin: origin for origin in origins if origin}.values())


def recording_samples(signal: Signal, start: int, n_times: int) -> np.ndarray:
    """Samples of its recording, inside the window or not. NaN beyond the recording's ends."""
    return signal._read(start, n_times)


def same_window_of(signal: Signal, source: Source) -> Signal:
    """This window on a result that was computed from its whole recording."""
    return signal._same_window_of(source)


def with_samples(signal: Signal, compute: Callable[[], np.ndarray], *origin: Any) -> Signal:
    """A recording of its own in this window's place. `origin` tells the cache what `compute` does."""
    return signal._replaced(compute, *origin)


def channel_parts(signal: Signal) -> list[Signal]:
    """This window in sets of channels, each small enough to hold at once. Most recordings are one set."""
    return [Signal._of(part, *signal._position) for part in signal._source.parts()]


def channels_of(signal: Signal) -> Iterator[tuple[str, np.ndarray]]:
    """Each channel's name and samples, without holding all of a large recording."""
    for part in channel_parts(signal):
        yield from zip(part.ch_names, part.data, strict=True)
