"""Exports of the OpenBCI GUI."""

import re

import pandas as pd

from .._tables._sheet import Sheet
from ._device import Device, stated_rate


def openbci(sheet: Sheet) -> Device | None:
    if "OpenBCI" not in sheet.preamble and "exg channel 0" not in map(str.lower, sheet.names):
        return None
    if not sheet.has_header:
        _name_columns(sheet)
    kinds = {name: "eeg" for name in sheet.names if name.upper().startswith("EXG")}
    return Device("OpenBCI", stated_rate(sheet), counter=sheet.names[0], arrival=True, kinds=kinds, unit="uV")


def _name_columns(sheet: Sheet) -> None:
    """Before version 5 of the GUI: the counter, 4, 8 or 16 channels, 3 of movement, and stamps."""
    if not pd.to_numeric(sheet.frame.iloc[0], errors="coerce").any():  # the GUI's own samples begin with such a row
        sheet.frame = sheet.frame.iloc[1:].reset_index(drop=True)
    stamps = [name for name, cell in sheet.frame.iloc[0].items() if isinstance(cell, str) or cell > 1e9]
    width = len(sheet.names) - len(stamps)
    stated = re.search(r"Number of channels = (\d+)", sheet.preamble)
    count = int(stated[1]) if stated else next((count for count in (16, 8, 4) if count < width), width - 1)
    names = {str(number + 2): f"EXG Channel {number}" for number in range(count)} | {"1": "Sample Index"}
    names |= {name: f"Timestamp {name}" for name in stamps}
    sheet.frame = sheet.frame.rename(columns=names)
