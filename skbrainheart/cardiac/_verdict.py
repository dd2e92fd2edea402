"""From graded candidates to beats: drop those in noise, and mark the intervals that cannot be trusted."""

import numpy as np

from ..core._beats import BeatSource
from ..core._runs import runs
from ..core._signal import Signal
from ._faults import CLIPPED, NOISE, Fault, touches

UNCLEAR = "artifacts"
SHORTEST, LONGEST = 0.22, 3.0  # s; intervals outside these are not taken for normal ones
_RUN = 8  # beats; noise mimics a rhythm for fewer, and a burst of artifacts hides fewer


def settle(
    signal: Signal,
    positions: np.ndarray,
    faults: list[Fault],
    *,
    rhythmic: np.ndarray,
    clear: np.ndarray,
    lone: np.ndarray,
) -> BeatSource:
    """The beats of a whole signal.

    `positions` are in samples. Per beat, `rhythmic` says that its surroundings hold a heartbeat and
    `clear` that it is one itself. Per interval, `lone` says that nothing in it could be a beat too.
    """
    sfreq, n_times = signal.sfreq, signal.n_times
    rhythmic = rhythmic.copy()
    for start, stop in runs(rhythmic):
        if stop - start < min(_RUN, 0.6 * len(rhythmic)):
            rhythmic[start:stop] = False
    sound = rhythmic & clear
    trusted = sound[1:] & sound[:-1] & lone

    keep, faults = np.ones(len(positions), bool), list(faults)
    edges = np.r_[-1, positions, n_times]
    for start, stop in runs(~rhythmic) if rhythmic.any() else [(0, len(positions))]:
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
    faults += [(int(positions[a]) + 1, int(positions[b]), UNCLEAR) for a, b in runs(unexplained)]

    bad = tuple((signal.t0 + a / sfreq, signal.t0 + b / sfreq, kind) for a, b, kind in _merged(faults))
    return BeatSource(signal.t0 + positions / sfreq, valid, np.zeros_like(valid), signal.span, bad)


def no_beats(signal: Signal, faults: list[Fault]) -> BeatSource:
    none = np.empty(0, bool)
    return settle(signal, np.empty(0), faults, rhythmic=none, clear=none, lone=none)


def _unexplained(start: int, stop: int, kind: str, faults: list[Fault]) -> list[Fault]:
    """The parts of a stretch that no other fault covers."""
    free = np.ones(max(stop - start, 0), bool)
    for first, last, _ in faults:
        free[max(first - start, 0) : max(last - start, 0)] = False
    return [(start + a, start + b, kind) for a, b in runs(free).tolist()]


def _merged(faults: list[Fault]) -> list[Fault]:
    merged: list[Fault] = []
    for start, stop, kind in sorted(faults):
        if merged and merged[-1][2] == kind and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(stop, merged[-1][1]), kind)
        else:
            merged.append((start, stop, kind))
    return merged
