"""Files of epochs, laid end to end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._data._cells import source_of
from ..._data._channel_names import classify
from ..._data._mne_metadata import event_names
from ..._data._mne_origin import origin_of
from ..._data._origin import Mark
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
    length = (data.shape[2] + 1) / sfreq
    contents.events = [(n * length - epochs.tmin, 0.0, text) for n, text in enumerate(event_names(epochs))]
    details = [] if epochs.metadata is None else epochs.metadata.to_dict("records")
    marks = tuple(Mark(*event, extras=own) for event, own in zip(contents.events, details, strict=False))
    tidy_names = {name: channel.name for name, channel in contents.channels.items()}
    # Laid end to end, the epochs have left the recording's clock.
    origin = replace(origin_of(epochs, tidy_names, marks=marks), meas_date=None, sfreq=sfreq)
    for kind in SIGNALS:
        if picks := [number for number, channel in enumerate(contents.channels.values()) if channel.kind == kind]:
            names = [tidy_names[epochs.ch_names[pick]] for pick in picks]
            contents.cells[kind] = Signal(joined[picks], sfreq, names, unit="V" if kind in ("eeg", "ecg") else None)
            source = source_of(contents.cells[kind])
            source.layout = replace(source.layout, origin=origin)
    contents.files = [other for other in [path.with_suffix(".fdt")] if other.is_file()]
    contents.notes.append(
        f"Its {len(data)} epochs lie end to end. To get them as rows, give its events to make_epochs, with "
        f"tmin={epochs.tmin:g} and tmax={epochs.tmax + 1 / sfreq:g}."
    )
    return contents
