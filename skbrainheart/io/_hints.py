"""Check and apply the user's hints."""

import math
import zoneinfo
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from .._data._channel_names import Channel
from .._data._table import MODALITIES
from .._runtime._output import check_writable
from .._runtime._problems import listing
from ._contents import SECONDS, Hints, Unreadable
from ._units import VOLTS


def given_hints(arguments: dict[str, Any]) -> Hints:
    """From the arguments of a public reader, by their names."""
    channels = {
        kind: arguments[kind] for kind in ("eeg", "ecg", "ppg", "resp", "acc") if arguments.get(kind) is not None
    }
    channels = {
        kind: str(names) if isinstance(names, str | int) else list(map(str, names)) for kind, names in channels.items()
    }
    hints = Hints(channels, **{name: arguments[name] for name in Hints._fields if name in arguments})
    if hints.sfreq is not None and not (isinstance(hints.sfreq, Real) and 0 < hints.sfreq < math.inf):
        raise ValueError(f"sfreq is {hints.sfreq!r}. Give the sampling rate in Hz, a positive number.")
    if hints.unit is not None and str(hints.unit).lower() not in VOLTS:
        raise ValueError(f"unit is {hints.unit!r}. Give V, mV or uV.")
    if hints.time_unit not in (None, *SECONDS):
        raise ValueError(f"time_unit is {hints.time_unit!r}. Choose from {', '.join(SECONDS)}.")
    if hints.timezone is not None and hints.timezone not in zoneinfo.available_timezones():
        raise ValueError(f"timezone is {hints.timezone!r}. Give a name such as Europe/Rome or UTC.")
    if hints.cache_dir is not None:
        folder = Path(hints.cache_dir).expanduser().absolute()
        check_writable(folder / "entry")
        return hints._replace(cache_dir=folder)
    return hints


def with_hints(
    found: dict[str, Channel], hints: Hints, path: Path, units: Mapping[str, str] | None = None
) -> dict[str, Channel]:
    """The user's word on channels replaces what was recognised for those modalities."""
    channels = {
        name: Channel("not named in the hint", channel.name) if channel.kind in hints.channels else channel
        for name, channel in found.items()
    }
    spellings = {
        name: {_bare(text) for text in (name, own.name, name + (units or {}).get(name, ""))}
        for name, own in found.items()
    }
    for kind, wanted in hints.channels.items():
        for hint in map(str, [wanted] if isinstance(wanted, str | int) else wanted):
            matches = [hint] if hint in found else [name for name in found if _bare(hint) in spellings[name]]
            if len(matches) == 1:
                channels[matches[0]] = Channel(kind, found[matches[0]].name)
            elif matches or not hints.shared:
                raise Unreadable(f"{path} has no single channel {hint!r}. Choose from {listing(list(found), 40)}.")
    # Movement serves only to judge a pulse, which may be in another of the recording's files.
    kinds = {channel.kind for channel in channels.values()}
    if "acc" not in hints.channels and "ppg" not in kinds and (kinds & set(MODALITIES) or not hints.shared):
        return {name: own._replace(kind="movement") if own.kind == "acc" else own for name, own in channels.items()}
    return channels


def _bare(name: str) -> str:
    return "".join(char for char in name.lower() if char not in " _[]()")
