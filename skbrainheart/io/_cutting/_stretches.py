"""How long each stretch lasts. Frames are indexed by the row of the recording, and sorted by it and by time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._runtime._problems import listing, plural
from .._names import as_text
from ._choice import chosen, is_housekeeping
from ._study_events import StudyEvents

_LONGEST_MARKER = 0.25  # s. A trigger lasts as long as its pulse, and a marker often one sample.
_TOUCHING = 0.01  # s
_NO_LABEL = ("_", "-", "")


def lasting(
    found: StudyEvents, names: str | Sequence[str], until: str | Sequence[str] | None, spans: np.ndarray
) -> pd.DataFrame:
    """The chosen events, each with the duration of its stretch."""
    frame, labels = found.frame, chosen(found, names)
    is_chosen = labels != ""
    is_end = is_chosen | (~is_housekeeping(frame) if until is None else chosen(found, until) != "")
    onsets, stops = frame["onset"].to_numpy(), np.empty(len(frame))
    for row, own in frame.groupby(level=0).indices.items():
        ends = onsets[own][is_end[own]]
        stops[own] = np.r_[ends, spans[row, 1]][np.searchsorted(ends, onsets[own] + _LONGEST_MARKER)]
    is_stated = (frame["duration"].to_numpy() > _LONGEST_MARKER) & (until is None)
    return frame.assign(event=labels, duration=np.where(is_stated, frame["duration"], stops - onsets))[is_chosen]


def between(
    found: StudyEvents, names: str | Sequence[str], labels: str | Sequence[str], spans: np.ndarray
) -> pd.DataFrame:
    """The stretches into which the chosen events divide each recording."""
    labels = [as_text(label).strip() for label in (labels.split(",") if isinstance(labels, str) else labels)]
    if all(label in _NO_LABEL for label in labels):
        raise ValueError("No stretch has a label. Name them in order, as _,rest,task,_ for three events.")
    frames = {}
    for row, onsets in found.frame["onset"][chosen(found, names) != ""].groupby(level=0):
        first, last = spans[row]
        inside = np.unique(onsets[(onsets >= first) & (onsets <= last)])
        if len(inside) + 1 == len(labels):
            edges = np.r_[first, inside, last]
            frames[row] = pd.DataFrame({"onset": edges[:-1], "duration": np.diff(edges), "event": labels})
        else:  # one stray press would move every later label
            found.faults[row] = (
                f"it has {plural(len(inside), 'event')}, at {listing([f'{onset:.0f}' for onset in inside], 12)} s, so "
                f"it takes {len(inside) + 1} labels and not {len(labels)}: one is for the time before the first event."
            )
    if not frames:
        raise ValueError(f"The labels fit no recording. The last: {found.faults[row]} Write _ for a stretch to skip.")
    frame = pd.concat(frames).droplevel(1)
    return frame[~frame["event"].isin(_NO_LABEL)]


def joined(frame: pd.DataFrame) -> pd.DataFrame:
    """One stretch for those that touch and are alike."""
    onsets, stops = frame["onset"].to_numpy(), (frame["onset"] + frame["duration"]).to_numpy()
    kinds = frame.drop(columns=["onset", "duration"]).astype(str).fillna("").to_numpy()
    is_alike = (frame.index[1:] == frame.index[:-1]) & (kinds[1:] == kinds[:-1]).all(axis=1)
    begins = np.r_[True, ~is_alike | (np.abs(onsets[1:] - stops[:-1]) > _TOUCHING)]
    return frame[begins].assign(duration=stops[np.roll(begins, -1)] - onsets[begins])
