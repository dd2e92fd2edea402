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
    return Device("muse-lsl", 256.0, unit="uV", arrival=_begins_with_a_burst(sheet))


def _begins_with_a_burst(sheet: Sheet) -> bool:
    """muse-lsl can empty a buffer when it starts, and those stamps would make the rate too high."""
    stamps = sheet.numbers(sheet.find("timestamps", "time"))[:1024]
    return bool(len(stamps) > 256 and stamps[-1] - stamps[0] < 0.95 * len(stamps) / 256)
