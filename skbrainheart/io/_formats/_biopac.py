"""Biopac's AcqKnowledge files, through bioread."""

from pathlib import Path

import numpy as np

from ..._data._channel_names import classify
from ..._data._signal import Signal
from ..._data._table import SIGNALS
from ..._runtime._extras import require
from .._contents import Contents, Hints, Unreadable, first_line
from .._hints import with_hints
from .._units import in_volts


def read_acq(path: Path, hints: Hints) -> Contents:
    bioread, contents = require("bioread", f"Reading {path}"), Contents("AcqKnowledge")
    try:
        file = bioread.read_file(str(path))
        labels = [channel.name for channel in file.channels]
        if any(channel.data is None for channel in file.channels):
            raise ValueError("a channel has no samples")
    except Exception as error:  # bioread fails on damaged files in every possible way
        raise Unreadable(f"{path} cannot be read as AcqKnowledge: {first_line(error)}. Copy it again.") from None
    names = [label if labels.count(label) == 1 else f"{label} {number}" for number, label in enumerate(labels, 1)]
    found = classify(names, ["misc"] * len(names), trust_types=False)
    contents.channels = with_hints(dict(zip(names, found, strict=True)), hints, path)
    for kind in SIGNALS:
        own = {
            name: each for name, each in zip(names, file.channels, strict=True) if contents.channels[name].kind == kind
        }
        if not own:
            continue
        fastest = max(own.values(), key=lambda channel: channel.samples_per_second)
        sfreq = float(fastest.samples_per_second)
        times = np.arange(len(fastest.data)) / sfreq
        rows = [
            np.interp(times, np.arange(len(each.data)) / each.samples_per_second, each.data) for each in own.values()
        ]
        data, unit, notes = in_volts(kind, np.array(rows), sfreq, [each.units for each in own.values()], hints.unit)
        contents.cells[kind] = Signal(data, sfreq, [contents.channels[name].name for name in own], unit=unit)
        contents.notes += notes
    rate = file.samples_per_second
    contents.events = [
        (mark.sample_index / rate, 0.0, mark.text or str(mark.type)) for mark in file.event_markers or ()
    ]
    return contents
