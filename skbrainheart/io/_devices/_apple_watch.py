"""ECGs from the Apple Watch. The lines above the samples name the wearer, so only three of them are read."""

import re
from pathlib import Path

import pandas as pd

from .._contents import Start
from .._tables._sheet import Sheet, parse_sheet
from ._device import Device

# The words are in the phone's language, but the values are not.
_RATE = re.compile(r'(?i)[,;\t][" ]*(\d{3}(?:[.,]\d+)?)\s?(?:hertz|hz)\b')
_UNIT = re.compile(r'[,;\t][" ]*[µμu]V[",;\t ]*\n')
_BEGAN = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [+-]\d{4}")


def apple_watch(path: Path, text: str) -> tuple[Sheet, Device] | None:
    head = text[:2000]
    rate, unit = _RATE.search(head), _UNIT.search(head)
    if not (rate and unit and "Watch" in head):
        return None
    blank_lines = "\n" * head.count("\n", 0, unit.end())  # so that a message gives the true line
    samples = re.sub(r'(?m)"|[,;\t]+$', "", text[unit.end() :]).replace(",", ".")
    sheet = parse_sheet(path, blank_lines + samples)
    sheet.frame.columns = ["I", *sheet.names[1:]]
    began = _BEGAN.search(head)
    start = Start(pd.Timestamp(began[0]).timestamp(), universal=True) if began else None
    return sheet, Device("Apple Watch", float(rate[1].replace(",", ".")), start=start, unit="uV")
