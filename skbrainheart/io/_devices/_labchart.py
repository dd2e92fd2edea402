"""Text exports of LabChart."""

import re
from pathlib import Path

from .._clocks._stamps import DAYS_TO_1970
from .._contents import Start, Unreadable
from .._tables._sheet import Sheet, parse_sheet
from ._device import Device

_SETTING = re.compile(r"(?m)^(\w+)=\t?(.*)$")
_COMMENT = re.compile(r"(?m)\t#.*$")


def labchart(path: Path, text: str) -> tuple[Sheet, Device] | None:
    if not text.startswith("Interval=") or "\nChannelTitle=" not in text[:10_000]:
        return None
    if "\nInterval=" in text:
        raise Unreadable(f"{path} holds several of LabChart's blocks. Select one, and export the selection.")
    settings = {key: value.split("\t") for key, value in _SETTING.findall(text[:10_000])}
    step = re.fullmatch(r"([\d.,eE+-]+) ?(m?s)", settings["Interval"][0].strip())
    body = _SETTING.sub("", text[:10_000]) + text[10_000:]
    sheet, titles = parse_sheet(path, _COMMENT.sub("", body)), settings["ChannelTitle"]
    if not step or not float(step[1].replace(",", ".")) > 0 or not 0 <= len(sheet.names) - len(titles) <= 2:
        raise Unreadable(f"The LabChart header of {path} is damaged, or unlike its columns. Export it again.")
    sfreq = 1 / float(step[1].replace(",", ".")) * (1000 if step[2] == "ms" else 1)
    # Columns of the time and the date come first, if they were asked for. The rate says as much.
    sheet.frame = sheet.frame.iloc[:, len(sheet.names) - len(titles) :]
    sheet.frame.columns = [title if titles.count(title) == 1 else f"{title} {n}" for n, title in enumerate(titles, 1)]
    sheet.units, sheet.has_header = _units(sheet.names, settings), True
    rows = (line for line in body.split("\n") if line.strip())
    events = [
        (number / sfreq, 0.0, comment.strip())
        for number, line in enumerate(rows)
        for comment in re.split(r"#(?:\*|\d+) ", line)[1:]
    ]
    return sheet, Device("LabChart", sfreq, start=_start(settings, body), events=events)


def _units(names: list[str], settings: dict[str, list[str]]) -> dict[str, str]:
    """A channel's own unit where it has one, or else that of its range."""
    own, ranges = (settings.get(key, []) + [""] * len(names) for key in ("UnitName", "Range"))
    units = (unit if unit.strip("* ") else span.partition(" ")[2] for unit, span in zip(own, ranges, strict=False))
    return {name: unit.strip() for name, unit in zip(names, units, strict=False) if unit.strip()}


def _start(settings: dict[str, list[str]], body: str) -> Start | None:
    """The block's start, plus the time within it at which the export begins."""
    try:
        days, first = (float(cell.replace(",", ".")) for cell in (settings["ExcelDateTime"][0], body.split(None, 1)[0]))
    except (KeyError, ValueError):
        return None
    is_within_block = settings.get("TimeFormat") == ["StartOfBlock"]
    return Start((days - DAYS_TO_1970) * 86_400 + first, universal=False) if is_within_block else None
