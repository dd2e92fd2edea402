"""From graded candidates to beats: drop those in noise, and mark the intervals that cannot be trusted."""

from typing import NamedTuple

import numpy as np

from .._data._beats import BeatSource
from .._data._signal import Signal
from .._data._stretches import stretches_where
from .._measures._heart_faults import CLIPPED, NOISE, Fault, touches

UNCLEAR = "artifacts"
SHORTEST, LONGEST = 0.22, 3.0  # s; intervals outside these are not taken for normal ones
_RUN = 8  # beats; noise mimics a rhythm for fewer, and a burst of artifacts hides fewer


class Candidates(NamedTuple):
    """A detector's beats, with one value of each field per beat."""

    positions: np.ndarray  # in samples, increasing
    rhythmic: np.ndarray  # whether its surroundings hold a heartbeat
    clear: np.ndarray  # whether it is one itself
    lone: np.ndarray  # whether nothing in the interval after it could be a beat too
    clarity: np.ndarray  # for choosing between channels

    @classmethod
    def none(cls) -> "Candidates":
        return cls(np.empty(0), np.empty(0, bool), np.empty(0, bool), np.empty(0, bool), np.empty(0))


def inside(positions: np.ndarray, n_times: int, sfreq: float) -> np.ndarray:
    """In order, without repeats, and without those that an end of the signal cuts short."""
    positions = np.sort(positions[(positions > 0.03 * sfreq) & (positions < n_times - 1 - 0.03 * sfreq)])
    return positions[np.diff(positions, prepend=-np.inf) > 0.1 * sfreq]


def settle(signal: Signal, found: Candidates, faults: list[Fault]) -> BeatSource:
    """The beats of a whole signal."""
    positions, rhythmic, clear, lone = found.positions, found.rhythmic, found.clear, found.lone[:-1]
    sfreq, n_times = signal.sfreq, signal.n_times
    rhythmic = rhythmic.copy()
    for start, stop in stretches_where(rhythmic):
        if stop - start < min(_RUN, 0.6 * len(rhythmic)):
            rhythmic[start:stop] = False
    sound = rhythmic & clear
    trusted = sound[1:] & sound[:-1] & lone

    keep, faults = np.ones(len(positions), bool), list(faults)
    edges = np.r_[-1, positions, n_times]
    for start, stop in stretches_where(~rhythmic) if rhythmic.any() else [(0, len(positions))]:
        if stop - start >= _RUN or not rhythmic.any():
            keep[start:stop] = False
            faults += _unexplained(int(edges[start]) + 1, int(edges[stop + 1]), NOISE, faults)
    kept = np.flatnonzero(keep)
    positions, trusted = positions[kept], trusted[kept[:-1]] & (np.diff(kept) == 1)

    seconds = np.diff(positions) / sfreq
    # A beat that a gap cuts short is placed wrongly.
    margin = round(0.05 * sfreq)
    padded = [(a, b, kind) if kind in (NOISE, CLIPPED) else (a - margin, b + margin, kind) for a, b, kind in faults]
    explained = touches(np.ceil(positions[:-1]), np.floor(positions[1:]), [f for f in padded if f[2] != NOISE])
    valid = trusted & ~explained & (seconds >= SHORTEST) & (seconds <= LONGEST)
    unexplained = ~valid & ~explained & (np.diff(kept) == 1)
    faults += [(int(positions[a]) + 1, int(positions[b]), UNCLEAR) for a, b in stretches_where(unexplained)]

    bad = tuple((signal.t0 + a / sfreq, signal.t0 + b / sfreq, kind) for a, b, kind in _merged(faults))
    return BeatSource(signal.t0 + positions / sfreq, valid, np.zeros_like(valid), signal.span, bad)


def _unexplained(start: int, stop: int, kind: str, faults: list[Fault]) -> list[Fault]:
    """The parts of a stretch that no other fault covers."""
    parts = []
    for first, last, _ in sorted(fault for fault in faults if fault[0] < stop and fault[1] > start):
        parts.append((start, first, kind))
        start = max(start, last)
    return [part for part in (*parts, (start, stop, kind)) if part[0] < part[1]]


def _merged(faults: list[Fault]) -> list[Fault]:
    merged: list[Fault] = []
    for start, stop, kind in sorted(faults):
        if merged and merged[-1][2] == kind and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(stop, merged[-1][1]), kind)
        else:
            merged.append((start, stop, kind))
    return merged
