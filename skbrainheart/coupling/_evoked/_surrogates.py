"""Surrogate beats: short runs of the true ones, each run moved by its own part of a heartbeat.

Moving all beats alike would leave a regular heart locked to its response, and the test without power. Moving each
beat alone would lose the rhythm, on which it depends how much of the EEG's own waves survives averaging. No beat moves
by over half an interval, so the surrogates meet the same blinks and drifts as the true beats.
"""

from typing import NamedTuple

import numpy as np

from ._epochs import FEWEST_BEATS, Responses, UsableBeats

_N_SHIFTS = 32  # spread evenly over one interval
_TRUE = _N_SHIFTS // 2  # the one that moves nothing
_LONGEST_RUN = 8  # beats
_FEWEST_RUNS = 20


class Locked(NamedTuple):
    """A mean over the true beats, with all that its surrogates are drawn from. Leading axes are times, if any."""

    value: np.ndarray
    centre: np.ndarray  # the mean of all possible surrogates
    parts: np.ndarray  # (..., n_runs, n_shifts): a surrogate is the centre plus one part of each run

    @property
    def spread(self) -> np.ndarray:
        """The standard deviation of all possible surrogates."""
        return np.sqrt(np.square(self.parts).sum(axis=(-2, -1)) / _N_SHIFTS)

    @property
    def z(self) -> float:
        spread = self.spread
        return float((self.value - self.centre) / spread) if spread > 0 else np.nan

    def pvalue(self, n_surrogates: int, seed: int) -> float:
        """Two-sided, with the true beats counted among the surrogates."""
        rng = np.random.default_rng(seed)
        departures = np.zeros(n_surrogates)
        for first in range(0, len(self.parts), 64):  # bounds the memory
            runs = self.parts[first : first + 64]
            shifts = rng.integers(_N_SHIFTS, size=(len(runs), n_surrogates))
            departures += np.take_along_axis(runs, shifts, axis=1).sum(axis=0)
        return (1 + np.count_nonzero(np.abs(departures) >= abs(self.value - self.centre))) / (1 + n_surrogates)


def whole_epochs(by_sample: np.ndarray, beats: UsableBeats) -> np.ndarray:
    """The samples of the beats at which a channel has a value."""
    return beats.samples[~np.isnan(by_sample[beats.samples])]


def moved(samples: np.ndarray, interval: float) -> np.ndarray:
    """Where each beat can be moved to, of shape (n_beats, n_shifts). Some may lie beyond the signal."""
    shifts = np.round((np.arange(_N_SHIFTS) - _TRUE) * interval / _N_SHIFTS)
    return samples[:, None] + shifts.astype(np.intp)


def locked(values: np.ndarray) -> Locked:
    """From what the EEG reads at `moved` beats, of shape (..., n_beats, n_shifts), with NaN in gaps."""
    n_beats = values.shape[-2]
    present = ~np.isnan(values)
    counts = present.sum(axis=-1)
    filled = np.where(present, values, 0.0)
    centres = filled.sum(axis=-1) / counts
    departures = (filled - centres[..., None]) * present
    run = min(max(n_beats // _FEWEST_RUNS, 1), _LONGEST_RUN)
    parts = np.add.reduceat(departures, np.arange(0, n_beats, run), axis=-2) / n_beats
    # A surrogate loses the beats that it moves into gaps, and would vary too little without this.
    parts /= np.sqrt(counts.mean(axis=-1) / _N_SHIFTS)[..., None, None]
    return Locked(values[..., _TRUE].mean(axis=-1), centres.mean(axis=-1), parts)


def locked_response(responses: Responses, beats: UsableBeats) -> Locked | None:
    """One channel's feature, or None if it has too few whole epochs."""
    if len(beats.samples) < FEWEST_BEATS:
        return None
    samples = beats.samples[~np.isnan(responses.at(beats.samples))]
    return locked(responses.at(moved(samples, beats.interval))) if len(samples) >= FEWEST_BEATS else None
