"""Exports of the Unicorn Hybrid Black."""

from .._tables._sheet import Sheet
from ._device import Device


def unicorn(sheet: Sheet) -> Device | None:
    if not {"EEG 8", "Counter", "Validation Indicator"} <= set(sheet.names):
        return None
    return Device("Unicorn", 250.0, counter="Counter", arrival=True, unit="uV")
