"""Events from a channel that holds their codes."""

import re

import numpy as np

TRIGGER_NAME = re.compile(r"(?i)status|trig|^sti(m|[ _]?(014|101))?$|marker|mkr|event")


def trigger_events(codes: np.ndarray, sfreq: float, *, is_status: bool = False) -> list[tuple[float, float, str]]:
    """Each change to a code other than the resting one, as its onset, its duration and the code.

    BioSemi's Status channel has the codes in its lower 16 bits, and the amplifier's own state above them.
    """
    known = ~np.isnan(codes)
    if not known.any():
        return []
    whole = np.round(np.where(known, codes, 0)).astype(np.int64)
    whole = whole & 0xFFFF if is_status else whole
    values, counts = np.unique(whole[known], return_counts=True)
    # Inputs that are not connected rest high, so the resting code need not be 0.
    rest = values[counts.argmax()] if 0 not in values and counts.max() > known.sum() / 2 else 0
    whole[~known] = rest
    starts = np.flatnonzero(np.diff(whole, prepend=rest))
    if len(starts) > max(len(whole) / 4, 10):  # a counter, or an analogue signal
        return []
    lengths = np.diff(starts, append=len(whole))
    shared = rest if is_status and np.all(values & rest == rest) else 0
    return [
        (start / sfreq, length / sfreq, str(whole[start] - shared))
        for start, length in zip(starts.tolist(), lengths.tolist(), strict=True)
        if whole[start] != rest
    ]
