"""Lab Streaming Layer recordings."""

import logging
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..._data._channel_names import Channel, classify
from ..._data._signal import Signal
from ..._data._table import SIGNALS
from ..._runtime._extras import require
from .._clocks._grid import DISAGREEING, regular_grid
from .._contents import Contents, Event, Hints, Unreadable, first_line
from .._hints import with_hints
from .._units import in_volts
from ._intervals import INTERVALS, beats_of

_TYPES = {"eeg": "eeg", "ecg": "ecg", "ekg": "ecg", "ppg": "ppg", "bvp": "ppg", "resp": "resp", "respiration": "resp"}


def read_xdf(path: Path, hints: Hints) -> Contents:
    contents, streams = Contents("XDF"), _resumed(_load(path))
    sampled = [s for s in streams if float(_field(s["info"], "nominal_srate") or 0) > 0 and _is_numeric(s)]
    sampled = [stream for stream in sampled if not _is_markers(stream)]
    origin = min(stream["time_stamps"][0] for stream in sampled or streams)
    described = [(stream, *each) for stream in sampled for each in enumerate(_channels(stream))]
    counts = Counter(channel.name for _, _, (channel, _) in described)
    # Two streams may use one label.
    where = {
        channel.name if counts[channel.name] == 1 else f"{_field(stream['info'], 'name')}:{channel.name}": (
            stream,
            number,
            channel,
            unit,
        )
        for stream, number, (channel, unit) in described
    }
    contents.channels = with_hints({name: own[2] for name, own in where.items()}, hints, path)
    for kind in SIGNALS:
        names = [name for name, channel in contents.channels.items() if channel.kind == kind]
        if not names:
            continue
        stream = where[names[0]][0]
        for name in [name for name in names if where[name][0] is not stream]:
            contents.channels[name] = Channel(f"{kind} of another stream", name)
            names.remove(name)
        grid = regular_grid(
            stream["time_stamps"] - origin,
            len(names),
            path,
            float(_field(stream["info"], "nominal_srate")),
            slack=0.001,
        )
        samples = grid.filled(stream["time_series"][:, [where[name][1] for name in names]])
        data, unit, notes = in_volts(kind, samples, grid.sfreq, [where[name][3] for name in names], hints.unit)
        contents.cells[kind] = Signal(
            data, grid.sfreq, [contents.channels[n].name for n in names], t0=grid.t0, unit=unit
        )
        contents.notes += [grid.note if grid.note.startswith(DISAGREEING) else f"{kind}: {grid.note}", *notes]
    for stream in (stream for stream in streams if not any(stream is other for other in sampled)):
        times, values = stream["time_stamps"] - origin, stream["time_series"]
        if _is_numeric(stream) and any(INTERVALS.fullmatch(_field(stream["info"], key)) for key in ("type", "name")):
            intervals = values[:, 0] / (1000.0 if np.median(values[:, 0]) > 20 else 1.0)
            contents.cells.setdefault("beats", beats_of(intervals, times, path, contents.notes))
        else:
            contents.events += _markers(stream, times)
    contents.events.sort()
    return contents


def _load(path: Path) -> list[dict]:
    pyxdf, faults = require("pyxdf", f"Reading {path}"), []
    handler = logging.Handler(logging.ERROR)
    handler.emit = lambda record: faults.append(record.getMessage())  # type: ignore[method-assign]
    logger = logging.getLogger("pyxdf")  # which only logs that it skips a damaged chunk
    logger.addHandler(handler)
    try:
        streams = [s for s in pyxdf.load_xdf(path, dejitter_timestamps=False)[0] if len(s["time_stamps"])]
    except Exception as error:  # and otherwise fails in every possible way, even for lack of memory
        faults.append(first_line(error))
    finally:
        logger.removeHandler(handler)
    if faults or not streams:
        cause = first_line(ValueError(faults[0])) if faults else "it holds no sample"
        raise Unreadable(f"{path} cannot be read as XDF: {cause}. It may be truncated. Copy it again.")
    return streams


def _resumed(streams: list[dict]) -> list[dict]:
    """With each device's stated delay taken off, and a stream that was restarted joined to its first part."""
    joined: list[dict] = []
    for stream in sorted(streams, key=lambda stream: stream["time_stamps"][0]):
        with suppress(ValueError):
            delay = float(_field(stream["info"], "desc", "synchronization", "offset_mean") or 0)
            stream["time_stamps"] = stream["time_stamps"] - (delay if np.isfinite(delay) else 0)
        earlier = next((other for other in joined if _continues(stream, other)), None)
        if earlier is None:
            joined.append(stream)
        else:
            for key in ("time_stamps", "time_series"):
                earlier[key] = np.concatenate([earlier[key], stream[key]])
    return [stream for stream in streams if any(stream is first for first in joined)]


def _continues(stream: dict, other: dict) -> bool:
    keys = ("name", "type", "source_id", "channel_count", "nominal_srate", "channel_format")
    is_same = all(_field(stream["info"], key) == _field(other["info"], key) for key in keys)
    return is_same and _is_numeric(stream) and stream["time_stamps"][0] > other["time_stamps"][-1]


def _is_markers(stream: dict) -> bool:
    return _field(stream["info"], "type").lower() in ("marker", "markers", "trigger", "triggers", "stim")


def _markers(stream: dict, times: np.ndarray) -> list[Event]:
    rows = stream["time_series"]
    if not _is_numeric(stream):
        return [(float(time), 0.0, " ".join(row)) for time, row in zip(times, rows, strict=True)]
    shown = np.ones(len(rows), bool)
    if float(_field(stream["info"], "nominal_srate") or 0) > 0:  # it repeats its code, and rests on 0
        shown = rows.any(axis=1) & np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)]
    texts = (" ".join(np.format_float_positional(value, trim="-") for value in row) for row in rows[shown])
    return [(float(time), 0.0, text) for time, text in zip(times[shown], texts, strict=True)]


def _is_numeric(stream: dict) -> bool:
    return isinstance(stream["time_series"], np.ndarray)


def _field(node: Any, *keys: str) -> Any:
    """The text at a path in pyxdf's nested lists, or an empty string."""
    for key in keys:
        node = (node.get(key) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _channels(stream: dict) -> list[tuple[Channel, str]]:
    info, count = stream["info"], stream["time_series"].shape[1]
    listed = ((_field(info, "desc", "channels") or {}).get("channel", []) + [{}] * count)[:count]
    names = [_field(own, "label") or f"{_field(info, 'name')}_{n}" for n, own in enumerate(listed, 1)]
    names = [name if names.count(name) == 1 else f"{name}_{n}" for n, name in enumerate(names, 1)]
    found = []
    for own, channel in zip(listed, classify(names, ["misc"] * count, trust_types=False), strict=True):
        kind = _TYPES.get((_field(own, "type") or _field(info, "type")).lower(), "unknown")
        # A stream of EEG often carries other sensors too, which their labels tell.
        vague = channel.kind == "unknown" or not _field(own, "label") or kind not in ("eeg", "unknown")
        found.append((channel._replace(kind=kind) if vague else channel, _field(own, "unit")))
    return found
