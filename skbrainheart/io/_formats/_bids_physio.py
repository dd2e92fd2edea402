"""BIDS physiological recordings: columns without a header, described by a sidecar."""

import re
from pathlib import Path

from .._contents import Contents, Hints, Unreadable
from .._devices._device import Device
from .._tables._sheet import read_sheet
from ._bids_sidecars import described, sidecars
from ._delimited import sheet_contents

PHYSIO = "_physio.tsv.gz"


def physio_sidecars(path: Path) -> list[Path]:
    """None for a file of another kind."""
    return sidecars(path, "physio.json") if path.name.lower().endswith(PHYSIO) else []


def read_physio(path: Path, hints: Hints) -> Contents:
    about = described(path, "physio.json")
    try:
        names, rate, t0 = list(map(str, about["Columns"])), float(about["SamplingFrequency"]), float(about["StartTime"])
        if not rate > 0:
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError):
        raise Unreadable(
            f"{path} needs a _physio.json beside it, with Columns, SamplingFrequency and StartTime. Add or mend it."
        ) from None
    sheet, device = read_sheet(path, hints.encoding), Device("BIDS physio", rate, t0)
    if len(sheet.names) != len(names) or len(set(names)) < len(names):
        raise Unreadable(f"{path} has {len(sheet.names)} columns, but its sidecar lists {names}. Mend that list.")
    sheet.frame.columns = names
    details: dict[str, dict] = {name: about[name] if isinstance(about.get(name), dict) else {} for name in names}
    sheet.units = {name: str(own["Units"]) for name, own in details.items() if "Units" in own}
    if "cardiac" in names:  # which the standard defines as the pulse
        device.kinds["cardiac"] = "ecg" if re.search(r"(?i)e[ck]g|electrocardio", str(details["cardiac"])) else "ppg"
    contents = sheet_contents(sheet, device, hints._replace(time=[]))
    contents.files = physio_sidecars(path)
    return contents
