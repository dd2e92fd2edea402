"""Exports of the Muse headband."""

from .._tables._sheet import Sheet
from ._device import Device


def mind_monitor(sheet: Sheet) -> Device | None:
    if "raw_tp9" not in map(str.lower, sheet.names):
        return None
    return Device("Mind Monitor", unit="uV", if_slow="In Mind Monitor, set the recording interval to Constant")


def muse_lsl(sheet: Sheet) -> Device | None:
    if not {"timestamps", "tp9"} <= set(map(str.lower, sheet.names)):
        return None
    return Device("muse-lsl", 256.0, unit="uV")
