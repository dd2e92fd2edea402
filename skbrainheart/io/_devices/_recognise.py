"""Which device wrote a text file."""

from .._tables._sheet import Sheet
from ._device import Device, stated_rate
from ._muse import mind_monitor, muse_lsl
from ._openbci import openbci
from ._opensignals import opensignals
from ._polar import polar_sensor_logger

# Each gives None for another device's file. The first that knows the file decides.
DEVICES = (opensignals, openbci, mind_monitor, muse_lsl, polar_sensor_logger)


def recognise(sheet: Sheet) -> Device:
    """It may rename the sheet's columns and convert their values."""
    for describe in DEVICES:
        if device := describe(sheet):
            return device
    is_workbook = sheet.path.suffix.lower() == ".xlsx"
    return Device("Excel" if is_workbook else "delimited text", stated_rate(sheet))
