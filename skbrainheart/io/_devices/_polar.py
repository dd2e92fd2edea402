"""Exports of the Polar Sensor Logger."""

import re

from .._tables._sheet import Sheet
from ._device import Device


def polar_sensor_logger(sheet: Sheet) -> Device | None:
    if "phone timestamp" not in map(str.lower, sheet.names):
        return None
    light = [name for name in sheet.names if re.fullmatch(r"channel \d", name.lower())]
    return Device("Polar Sensor Logger", kinds=dict.fromkeys(light, "ppg"))
