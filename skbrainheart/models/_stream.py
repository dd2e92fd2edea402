"""The latest samples of one modality in live use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._data._cells import signal_from, source_of
from .._data._signal import Signal


@dataclass(frozen=True, eq=False)
class Stream:
    """Times are seconds from the stream's first sample, and are rounded as ``make_windows`` rounds them."""

    name: str
    sfreq: float
    ch_names: Sequence[str] | None
    unit: str | None
    gain: float  # from a chunk's unit to `unit`
    held: np.ndarray | None = None  # of shape (n_channels, n_times)
    dropped: int = 0  # samples before those

    @property
    def seconds_held(self) -> float:
        return 0.0 if self.held is None else self.held.shape[1] / self.sfreq

    def followed_by(self, chunk: ArrayLike) -> "Stream":
        samples = Signal(chunk, self.sfreq, self.ch_names).data * self.gain
        if self.held is None:
            return replace(self, held=samples)
        if len(self.held) != len(samples):
            raise ValueError(
                f"This chunk of {self.name} has {len(samples)} channels, and the earlier ones {len(self.held)}."
            )
        return replace(self, held=np.hstack([self.held, samples]))

    def has(self, onset: float, length: float) -> bool:
        """Whether all of a window has arrived."""
        stop = self._sample_at(onset) + round(length * self.sfreq)
        return self.held is not None and stop <= self.dropped + self.held.shape[1]

    def window(self, onset: float, length: float, past: float) -> Signal:
        """At the end of a recording of its own, which starts `past` seconds before it."""
        assert self.held is not None
        first, n_times = self._first_needed(onset, past), round(length * self.sfreq)
        n_past = self._sample_at(onset) - first
        samples = self.held[:, first - self.dropped :][:, : n_past + n_times]
        whole = Signal(samples, self.sfreq, self.ch_names, t0=first / self.sfreq, unit=self.unit)
        return signal_from(source_of(whole), n_past, n_times)

    def since(self, onset: float, past: float) -> "Stream":
        """Without the samples that no window from `onset` on needs."""
        if self.held is None:
            return self
        count = min(self._first_needed(onset, past) - self.dropped, self.held.shape[1])
        return replace(self, held=self.held[:, count:].copy(), dropped=self.dropped + count) if count else self

    def _first_needed(self, onset: float, past: float) -> int:
        return max(self._sample_at(onset) - round(past * self.sfreq), 0)

    def _sample_at(self, time: float) -> int:
        return math.floor(time * self.sfreq + 0.5 + 1e-6)
