"""From judged candidates to beats: drop those in noise, and say why each invalid interval is so."""

import numpy as np

from ..._data._beats import BeatSource
from ..._data._signal import Signal
from ..._data._stretches import stretches_where
from ..._measures._heart_faults import CLIPPED, NOISE, Fault, touches
from ..._measures._rhythm import ENOUGH, MISSED
from ._confidence import Candidates

UNCLEAR, MOVEMENT, MACHINE = "artifacts", "movement", "a machine's rhythm, too steady for a heart"
_RUN = 8  # beats; noise mimics a rhythm for fewer, and a burst of artifacts hides fewer


def inside(positions: np.ndarray, n_times: int, sfreq: float) -> np.ndarray:
    """The positions' numbers in order, without repeats, and without those that an end of the signal cuts short."""
    order = np.argsort(positions)
    order = order[(positions[order] > 0.03 * sfreq) & (positions[order] < n_times - 1 - 0.03 * sfreq)]
    return order[np.diff(positions[order], prepend=-np.inf) > 0.1 * sfreq]


def settle(signal: Signal, found: Candidates, faults: list[Fault], objections: dict[str, np.ndarray]) -> BeatSource:
    """The beats of a whole signal. Each objection is a reason, and the log odds that it takes off each interval."""
    sfreq, present = signal.sfreq, found.present.copy()
    for start, stop in stretches_where(present):
        if stop - start < min(_RUN, 0.6 * len(present)):
            present[start:stop] = False
    found = found._replace(present=present)
    confidence, reasons = _with_reasons(found, objections)
    keep, faults = _outside_noise(found, faults, signal.n_times)
    kept = np.flatnonzero(keep)
    positions, adjacent = found.positions[kept], np.diff(kept) == 1

    # A beat that a gap cuts short is placed wrongly.
    margin = round(0.05 * sfreq)
    padded = [(a, b, kind) if kind in (NOISE, CLIPPED) else (a - margin, b + margin, kind) for a, b, kind in faults]
    whole = adjacent & ~touches(np.ceil(positions[:-1]), np.floor(positions[1:]), [f for f in padded if f[2] != NOISE])
    confidence, reasons = confidence[kept[:-1]] * whole, np.where(whole, reasons[kept[:-1]], "")
    for reason in set(reasons) - {""}:
        faults += [(int(positions[a]) + 1, int(positions[b]), reason) for a, b in stretches_where(reasons == reason)]

    bad = tuple((signal.t0 + a / sfreq, signal.t0 + b / sfreq, kind) for a, b, kind in _merged(faults))
    times, valid = signal.t0 + positions / sfreq, confidence >= ENOUGH
    return BeatSource(times, valid, np.zeros_like(valid), signal.span, bad, confidence, reviewed=True)


def _with_reasons(found: Candidates, objections: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each interval's confidence, and the reason where it is too low."""
    confidence = found.confidence
    reasons = np.where(confidence < ENOUGH, UNCLEAR, "").astype(object)
    but_for_length = found._replace(missed=np.zeros(len(found.missed))).confidence
    reasons[(confidence < ENOUGH) & (but_for_length >= ENOUGH)] = MISSED
    reasons[found.machine[1:] | found.machine[:-1]] = MACHINE
    for reason, doubt in objections.items():
        found = found._replace(log_odds=found.log_odds - np.r_[doubt, 0][: len(found.log_odds)])
        confidence = found.confidence
        reasons[(confidence < ENOUGH) & ((reasons == "") | (doubt > 1))] = reason
    return confidence, reasons


def _outside_noise(found: Candidates, faults: list[Fault], n_times: int) -> tuple[np.ndarray, list[Fault]]:
    """Which candidates to keep, and the faults with the stretches of noise added."""
    keep, faults = np.ones(len(found.positions), bool), list(faults)
    edges = np.r_[-1, found.positions, n_times]
    for start, stop in stretches_where(~found.present) if found.present.any() else [(0, len(keep))]:
        if stop - start >= _RUN or not found.present.any():
            keep[start:stop] = False
            faults += _unexplained(int(edges[start]) + 1, int(edges[stop + 1]), NOISE, faults)
    return keep, faults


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
