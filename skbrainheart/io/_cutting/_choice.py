"""Which events a name means."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._runtime._problems import listing
from .._names import as_text, matching, other_spellings
from .._studies._bids import BAD
from ._study_events import StudyEvents

# Marks of the recorder or the scorer, which no participant met.
_HOUSEKEEPING = re.compile(rf"{BAD}|(?i:(edge )?boundary$|new segment|(sleep stage )?\?$)")
_ALSO_BY = ("trial_type", "value")


def chosen(events: StudyEvents, names: str | Sequence[str]) -> np.ndarray:
    """For each event its label, or "" if no name means it. A name that means none is noted."""
    frame = events.frame
    columns = [frame[name].map(as_text).to_numpy(object) for name in ("event", *_ALSO_BY) if name in frame]
    is_real = ~is_housekeeping(frame)
    known = {text for column in columns for text in column}
    labels, unknown = np.full(len(frame), "", object), []
    for name in _listed(names, known):
        label, pattern = ("", name) if name in known or "=" not in name else map(str.strip, name.split("=", 1))
        is_meant, own_names = _meant(pattern, columns, is_real)
        if not is_meant.any():
            unknown.append(repr(pattern))
        labels = np.where(is_meant & (labels == ""), label or own_names, labels)
    if unknown:
        counts = Counter(columns[0][is_real] if is_real.any() else columns[0]).most_common()
        present = listing([f"{name!r} ({count:,})" for name, count in counts], 12)
        message = f"No event is named {listing(unknown)}. The events are {present}."
        if not labels.any():
            raise ValueError(f"{message} Give one of those, with * for any text.")
        events.notes.append(("unknown_event", message))
    if twins := other_spellings(columns[0][labels != ""], columns[0][labels == ""]):
        remedy = 'If they mean the same, give each spelling under one name, as in "go=go,go=Go".'
        events.notes.append(("other_spelling", f"Among the events, {twins}. {remedy}"))
    return labels


def is_housekeeping(frame: pd.DataFrame) -> np.ndarray:
    columns = [frame[name].map(as_text) for name in ("event", "value") if name in frame]
    return np.any([[bool(_HOUSEKEEPING.match(text)) for text in column] for column in columns], axis=0)


def _listed(names: str | Sequence[str], known: set[str]) -> list[str]:
    """Commas part the names, unless they are inside one."""
    given = [as_text(name) for name in ([names] if np.isscalar(names) else names)]
    listed = []
    for text in given:
        is_whole = "," in text and any(matching(part, known) for part in (text, text.split("=", 1)[-1]))
        listed += [text] if is_whole else [name.strip() for name in text.split(",") if name.strip()]
    if not listed:
        raise ValueError("No event is named. Give their names, or * for all.")
    return listed


def _meant(pattern: str, columns: list[np.ndarray], is_real: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which events, and the column that says so: names come before codes. As in MNE, "left" means "cue/left" too."""
    for column in columns:
        if pattern in column:
            return column == pattern, column
    is_allowed = is_real | bool(_HOUSEKEEPING.match(pattern))
    for column in columns:
        if found := matching(pattern, set(column[is_allowed]) - {""}):
            return pd.Series(column).isin(found).to_numpy() & is_allowed, column
    tagged = [name for name in set(columns[0]) if "/" in name and matching(pattern, name.split("/"))]
    return pd.Series(columns[0]).isin(tagged).to_numpy() & is_allowed, columns[0]
