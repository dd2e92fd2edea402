"""Which device wrote a text file."""

from .._tables._sheet import Sheet
from ._apple_watch import apple_watch
from ._brainflow import brainflow
from ._device import Device, stated_rate
from ._empatica import empatica
from ._labchart import labchart
from ._muse import mind_monitor, muse_lsl
from ._openbci import openbci
from ._opensignals import opensignals
from ._polar import polar_sensor_logger
from ._unicorn import unicorn

# Each gives None for another device's file. The first that knows the file decides.
DEVICES = (opensignals, openbci, mind_monitor, muse_lsl, polar_sensor_logger, unicorn, brainflow)
# These get the text itself, since it is no plain table. Each gives its sheet, or all its contents.
OWN_LAYOUTS = (empatica, apple_watch, labchart)


def recognise(sheet: Sheet) -> Device:
    """It may rename the sheet's columns and convert their values."""
    for describe in DEVICES:
        if device := describe(sheet):
            return device
    is_workbook = sheet.path.suffix.lower() == ".xlsx"
    return Device("Excel" if is_workbook else "delimited text", stated_rate(sheet))
