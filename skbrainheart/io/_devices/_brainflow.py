"""Files that BrainFlow writes for OpenBCI's boards: a column for each of its rows, without names."""

import numpy as np

from .._tables._sheet import Sheet
from ._device import Device

# By the number of columns: the EEG channels, and the rates of the boards that have so many.
_BOARDS = {15: (4, [200.0]), 24: (8, [250.0]), 32: (16, [125.0, 250.0])}


def brainflow(sheet: Sheet) -> Device | None:
    if sheet.has_header or len(sheet.names) not in _BOARDS or len(sheet.frame) < 2:
        return None
    if any(dtype.kind not in "if" for dtype in sheet.frame.dtypes):
        return None
    counter, stamps = sheet.numbers(sheet.names[0]), sheet.numbers(sheet.names[-2])
    if not (1e9 < stamps[0] < stamps[-1] < 4e9 and np.all((counter % 1 == 0) & (counter >= 0) & (counter < 256))):
        return None
    count, rates = _BOARDS[len(sheet.names)]
    channels = [f"EXG Channel {number}" for number in range(count)]
    sheet.frame.columns = ["Sample Index", *channels, *sheet.names[count + 1 : -2], "Timestamp", "Marker"]
    seen = len(stamps) / (stamps[-1] - stamps[0])
    sfreq = min(rates, key=lambda rate: abs(rate - seen))
    kinds = dict.fromkeys(channels, "eeg")
    return Device("BrainFlow", sfreq, counter="Sample Index", arrival=True, kinds=kinds, unit="uV")
