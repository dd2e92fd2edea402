"""Exports of OpenSignals, for BITalino and biosignalsplux."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from .._contents import Start, Unreadable
from .._tables._sheet import Sheet
from ._device import Device

_OPENSIGNALS = {"ECG": "ecg", "EEG": "eeg", "BVP": "ppg", "PPG": "ppg", "RESP": "resp", "RIP": "resp", "PZT": "resp"}
# Supply voltage over the sensor's gain, from the data sheets: the volts that the converter's whole range spans.
_RANGES = {("bitalino", "ecg"): 3.3 / 1100, ("bitalino_rev", "ecg"): 3.3 / 1100, ("bitalino_rev", "eeg"): 3.3 / 41782}
_RANGES |= {("biosignalsplux", "ecg"): 3 / 1019, ("biosignalsplux", "eeg"): 3 / 41990}


def opensignals(sheet: Sheet) -> Device | None:
    if "OpenSignals" not in sheet.preamble:
        return None
    try:
        header = json.loads(sheet.preamble[sheet.preamble.index("{") : sheet.preamble.rindex("}") + 1])
        boards = sorted(header.values(), key=lambda board: board.get("position", 0))
        device = Device("OpenSignals", float(boards[0]["sampling rate"]))
        labels = [[name + (f".{n + 1}" if n else "") for name in board["column"]] for n, board in enumerate(boards)]
        sheet.frame.columns = [name for own in labels for name in own]
        for board, own in zip(boards, labels, strict=True):
            _sensors(sheet, device, board, dict(zip(board["column"], own, strict=True)))
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        if isinstance(error, Unreadable):
            raise
        raise Unreadable(
            f"The OpenSignals header of {sheet.path} is damaged, or unlike its columns. Export it again."
        ) from None
    began = pd.to_datetime(f"{boards[0].get('date')} {boards[0].get('time')}", errors="coerce")
    device.start = None if pd.isna(began) else Start(began.timestamp(), universal=False)
    device.counter = "nSeq" if "nSeq" in sheet.names else None
    return device


def _sensors(sheet: Sheet, device: Device, board: dict[str, Any], names: dict[str, str]) -> None:
    # The ports' names would pass for scalp sites. Only the header says what is plugged in.
    device.kinds |= {name: "unknown" for port, name in names.items() if re.fullmatch(r"[AIO]\d", port)}
    bits = board["resolution"][-len(board["label"]) :]
    for label, sensor, depth in zip(board["label"], board["sensor"], bits, strict=True):
        if kind := next((kind for start, kind in _OPENSIGNALS.items() if sensor.upper().startswith(start)), None):
            name = names[label]
            device.kinds[name], values = kind, sheet.numbers(name)
            # OpenSignals can also export converted values, which are no whole numbers.
            if (span := _RANGES.get((board.get("device", ""), kind))) and not np.nansum(values % 1):
                sheet.frame[name], sheet.units[name] = (values / 2**depth - 0.5) * span, "V"
