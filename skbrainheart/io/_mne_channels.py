"""A table's signals as the channels of one MNE object."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._data._cells import origins_of
from .._data._origin import Origin, Sensor
from .._data._signal import Signal
from .._data._table import cell_kinds, cells_of, channel_names
from .._runtime._problems import listing
from ._units import VOLTS

_TYPES = {"eeg": "eeg", "ecg": "ecg", "resp": "resp", "ppg": "bio"}
_VOLTAGES = ("eeg", "ecg", "eog", "emg", "seeg", "ecog", "dbs")
_UNKNOWN = Sensor("misc", np.full(12, np.nan))


class Channel(NamedTuple):
    column: str
    name: str  # in that column
    label: str  # in MNE, where no two may be equal
    sensor: Sensor


def chosen_columns(table: pd.DataFrame, columns: str | Sequence[str] | None) -> tuple[list[str], list[str]]:
    """Those of signals, and those of beats."""
    kinds = cell_kinds(table)
    wanted = list(kinds) if columns is None else [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))
    if unknown := [name for name in wanted if name not in kinds]:
        raise ValueError(f"The table has no signals or beats in {unknown[0]!r}. Choose from {listing(list(kinds))}.")
    signals = [name for name in wanted if kinds[name] is Signal and any(cells_of(table, name))]
    if not signals:
        raise ValueError(f"MNE needs a signal, but there is none in {listing(wanted)}. Add a column of signals.")
    return signals, [name for name in wanted if kinds[name] is not Signal]


def common_rate(table: pd.DataFrame, columns: list[str]) -> float:
    rates = {(name, cell.sfreq): None for name in columns for cell in cells_of(table, name) if cell}
    values = [rate for _, rate in rates]
    if max(values) / min(values) - 1 > 1e-9:
        found = listing([f"{name} at {rate:.10g} Hz" for name, rate in rates])
        raise ValueError(
            f"MNE needs one sampling rate, but the table has {found}. Apply Resample(rate, on=column) to each, "
            "or choose with columns=."
        )
    return values[0]


def channels_of(table: pd.DataFrame, columns: list[str]) -> list[Channel]:
    """Every channel that any row has."""
    found = []
    for column in columns:
        cells = [cell for cell in cells_of(table, column) if cell]
        origins = origins_of(cells)
        found += [(column, name, _sensor(column, name, cells[0].unit, origins)) for name in channel_names(cells)]
    counts = Counter(name for _, name, _ in found)
    return [Channel(column, name, f"{column} {name}" if counts[name] > 1 else name, own) for column, name, own in found]


def _sensor(column: str, name: str, unit: str | None, origins: list[Origin]) -> Sensor:
    known = next((origin.sensors[name] for origin in origins if name in origin.sensors), _UNKNOWN)
    if column == "fnirs":
        return _optodes(name, unit, known, origins)
    type_ = _TYPES.get(column, known.type)
    is_voltage = unit is None or unit.lower() in VOLTS
    return Sensor(type_ if is_voltage or type_ not in _VOLTAGES else "misc", known.loc)


def _optodes(name: str, unit: str | None, known: Sensor, origins: list[Origin]) -> Sensor:
    """Haemoglobin has the place of its pair of source and detector."""
    pair, _, ending = name.rpartition(" ")
    if ending in ("hbo", "hbr"):
        places = (own for origin in origins for other, own in origin.sensors.items() if other.startswith(f"{pair} "))
        return Sensor(ending, next(places, known).loc)
    if known is _UNKNOWN:  # MNE refuses light without a wavelength
        return known
    return Sensor("fnirs_od" if unit == "OD" else "fnirs_cw_amplitude", known.loc)


def samples_of(row: Any, channels: list[Channel], start: float, n_times: int) -> np.ndarray:
    """From `start` seconds on, with voltages in volts. NaN for what the row lacks."""
    data = np.full((len(channels), n_times), np.nan)
    for column in dict.fromkeys(channel.column for channel in channels):
        if not isinstance(cell := row[column], Signal):
            continue
        first, samples = round((cell.t0 - start) * cell.sfreq), dict(zip(cell.ch_names, cell.data, strict=True))
        for channel, out in zip(channels, data, strict=True):
            if channel.column == column and channel.name in samples:
                gain = VOLTS.get(str(cell.unit).lower(), 1.0) if channel.sensor.type in _VOLTAGES else 1.0
                out[first : first + cell.n_times] = gain * samples[channel.name][: n_times - first]
    return data


def info_of(channels: list[Channel], sfreq: float, origin: Origin) -> Any:
    """With the positions that are known."""
    import mne

    labels, types = [channel.label for channel in channels], [channel.sensor.type for channel in channels]
    info = mne.create_info(labels, sfreq, types, verbose="error")
    places = {channel.label: channel.sensor.loc[:3] for channel in channels if channel.sensor.type == "eeg"}
    if places := {label: place for label, place in places.items() if np.isfinite(place).all() and place.any()}:
        montage = mne.channels.make_dig_montage(places, coord_frame="head", **origin.landmarks)
        info.set_montage(montage, on_missing="ignore", verbose="error")
    for own, channel in zip(info["chs"], channels, strict=True):
        own["loc"][:] = channel.sensor.loc
    return info
