"""Files of epochs, laid end to end."""

from pathlib import Path

import numpy as np

from ..._data._channel_names import classify
from ..._data._signal import Signal
from ..._data._table import SIGNALS
from .._contents import Contents, Hints, Unreadable, first_line
from .._hints import with_hints


def read_epochs(path: Path, hints: Hints, format: str) -> Contents:
    """One missing sample parts each from the next, so that no filter joins them. An event marks each one's time 0."""
    import mne

    try:
        epochs = (mne.read_epochs if format == "FIF" else mne.read_epochs_eeglab)(path, verbose="error")
        data = epochs.get_data(verbose="error")
    except Exception as error:  # MNE fails on damaged files in every possible way
        raise Unreadable(f"{path} cannot be read as epochs: {first_line(error)}. Copy or export it again.") from error
    contents, sfreq = Contents(f"{format}, epochs"), float(epochs.info["sfreq"])
    found = classify(epochs.ch_names, epochs.get_channel_types(), trust_types=format == "FIF")
    contents.channels = with_hints(dict(zip(epochs.ch_names, found, strict=True)), hints, path)
    data[:, [name in epochs.info["bads"] for name in epochs.ch_names]] = np.nan
    joined = np.hstack(list(np.pad(data, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)))[:, :-1]
    for kind in SIGNALS:
        if picks := [number for number, channel in enumerate(contents.channels.values()) if channel.kind == kind]:
            names = [contents.channels[epochs.ch_names[pick]].name for pick in picks]
            contents.cells[kind] = Signal(joined[picks], sfreq, names, unit="V" if kind in ("eeg", "ecg") else None)
    texts, length = {code: text for text, code in epochs.event_id.items()}, (data.shape[2] + 1) / sfreq
    contents.events = [(n * length - epochs.tmin, 0.0, texts[code]) for n, code in enumerate(epochs.events[:, 2])]
    contents.files = [other for other in [path.with_suffix(".fdt")] if other.is_file()]
    contents.notes.append(
        f"Its {len(data)} epochs lie end to end. To get them as rows, give its events to make_epochs, with "
        f"tmin={epochs.tmin:g} and tmax={epochs.tmax + 1 / sfreq:g}."
    )
    return contents
