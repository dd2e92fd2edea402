"""Match what users type, or keep in a sheet, with the names in a study."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pandas as pd

from .._runtime._problems import listing

_SUBJECT_PREFIX = re.compile(r"^sub(ject)?[-_ ]?(?=\d)|^sub-")
_PADDING = re.compile(r"(?<![\d.])0+(?=\d)")
_NUMBERED = re.compile(r"(\D*)(\d+)")


def as_text(value: Any) -> str:
    """A column of whole numbers turns into floats where one is missing. A missing value is empty."""
    if pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The name that is spelled just so. Or else all that fit, with * and ?, whatever their case and spacing."""
    names = list(names)
    if pattern in names:
        return [pattern]
    expression = re.compile(re.escape(_squeezed(pattern)).replace(r"\*", ".*").replace(r"\?", "."))
    return [name for name in names if expression.fullmatch(_squeezed(name))]


def other_spellings(taken: Iterable[str], left: Iterable[str]) -> str:
    """In words, the names that were left although only case or spacing sets them apart from one that was taken."""
    spellings = {_squeezed(name): name for name in taken}
    twins = [name for name in dict.fromkeys(left) if _squeezed(name) in spellings]
    return listing([f"{name!r} is not taken for {spellings[_squeezed(name)]!r}" for name in twins]) if twins else ""


def _squeezed(name: str) -> str:
    """BrainVision pads its codes, as in "S  1"."""
    return "".join(name.casefold().split())


def same_ids(written: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For each id that was written, the known one that it stands for, as 1 and sub-01 do for 01.

    An id that could stand for several, or whose match is also written just so, is left out.
    """
    written, known = list(dict.fromkeys(written)), list(dict.fromkeys(known))
    theirs, ours = _keys(written), _keys(known)
    if all(map(str.isdigit, ours.values())):
        theirs = _without_shared_prefix(theirs)
    elif all(map(str.isdigit, theirs.values())):
        ours = _without_shared_prefix(ours)
    exact = {name: own for name in written for own in (name.removeprefix("sub-"), name) if own in ours}
    counts = Counter(ours.values())
    by_key = {key: name for name, key in ours.items() if counts[key] == 1 and name not in exact.values()}
    return {name: by_key[key] for name, key in theirs.items() if key in by_key} | exact


def _keys(ids: list[str]) -> dict[str, str]:
    bare = {name: _SUBJECT_PREFIX.sub("", name.strip().casefold()) for name in ids}
    return {name: _PADDING.sub("", re.sub(r"^(\d+)[.,]0$", r"\1", key)) for name, key in bare.items()}


def _without_shared_prefix(keys: dict[str, str]) -> dict[str, str]:
    """P01 is 1 where all have the P. Beside C01 it is not."""
    numbered = {name: parts for name, key in keys.items() if (parts := _NUMBERED.fullmatch(key))}
    is_shared = len({parts[1] for parts in numbered.values()}) == 1
    return keys | {name: parts[2] for name, parts in numbered.items() if is_shared}
