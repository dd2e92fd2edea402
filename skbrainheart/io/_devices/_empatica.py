"""Exports of the Empatica E4: a file for each sensor, whose first rows are its start and its rate."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ..._data._beats import Beats
from .._contents import Contents, Event, Start, Unreadable, check_size
from .._formats._intervals import without_dropouts
from .._tables._sheet import Sheet, parse_sheet
from .._tables._text import read_text
from ._device import Device

OTHER_FILES = ("ACC", "EDA", "HR", "IBI", "TEMP", "tags", "info")
FORMAT = "Empatica E4"
_STAMP = r"(?:[1-3]\d{9}|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)(?:\.\d+)?"  # in UTC
_END = r'"?[,;\t ]*\n(?:[",;\t ]*\n)*'  # of a row, as a spreadsheet may save it
_HEAD = re.compile(rf'"?({_STAMP})(?:[",;\t ]+\1)*{_END}"?(\d{{1,2}}(?:\.0*)?)(?:[",;\t ]+\2)*{_END}')
_INTERVALS = re.compile(rf'"?({_STAMP})[",;\t ]+IBI{_END}')
_COUNTS_IN_A_G = 64


def session_files(folder: Path) -> list[Path]:
    """The pulse and the movement, if the folder is one session's export."""
    found = [path for name in ("BVP", "ACC") for path in sorted(folder.glob(f"{name}*.csv"))[:2]]
    names = [path.name[:3] for path in found]
    if names not in (["BVP"], ["BVP", "ACC"]):
        return []
    with found[0].open(errors="replace") as file:
        return found if _HEAD.match(file.read(200)) else []


def empatica(path: Path, text: str) -> tuple[Sheet, Device] | Contents | None:
    if listed := _INTERVALS.match(text):
        return _intervals(path, text[listed.end() :], _seconds(listed[1]))
    if not (head := _HEAD.match(text)):
        return None
    sheet, rate = parse_sheet(path, "\n\n" + re.sub(r"(?m)[,;]+$", "", text[head.end() :])), float(head[2])
    start = _seconds(head[1])
    device = Device(FORMAT, rate, start=Start(start, universal=True), events=_tags(path, start))
    if len(sheet.names) == 3:
        for name in sheet.names:
            sheet.frame[name] = sheet.numbers(name) / _COUNTS_IN_A_G
        sheet.frame.columns, device.unit = ["x", "y", "z"], "g"
        device.kinds = dict.fromkeys("xyz", "acc")
    elif len(sheet.names) == 1:
        sheet.frame.columns = ["BVP" if rate == 64 else path.stem]
    sheet.has_header = True
    return sheet, device


def _seconds(stamp: str) -> float:
    return pd.Timestamp(stamp, tz="UTC").timestamp() if ":" in stamp else float(stamp)


def tag_files(path: Path) -> list[Path]:
    return sorted(path.parent.glob("tags*.csv"))


def _tags(path: Path, start: float) -> list[Event]:
    """The presses of its button."""
    files = tag_files(path)
    stamps = re.findall(_STAMP, read_text(files[0])) if len(files) == 1 else []
    return [(round(_seconds(stamp) - start, 6), 0.0, "tag") for stamp in stamps]


def _intervals(path: Path, text: str, start: float) -> Contents:
    """Each row is a beat's time and the interval before it. The device leaves out those that it doubts."""
    sheet = parse_sheet(path, "\n" + text)
    if len(sheet.names) != 2:
        raise Unreadable(f"{path} has {len(sheet.names)} columns, where the E4 writes two. Export it again.")
    ends, lengths = (sheet.numbers(name) for name in sheet.names)
    if not (np.all(np.diff(ends) > 0) and np.all(lengths > 0)):
        raise Unreadable(f"{path} has an empty cell, or times that do not increase. Export it again.")
    check_size(path, ends[-1], 1, 1.0)
    after_a_gap = np.r_[True, (ends - lengths)[1:] - ends[:-1] > 0.02]
    times = np.sort(np.r_[ends, (ends - lengths)[after_a_gap]])
    contents = Contents(f"{FORMAT}, heartbeat intervals", start=Start(start, universal=True), events=_tags(path, start))
    beats = Beats(times, valid=np.isin(times[1:], ends), span=(min(times[0], 0), times[-1]))
    contents.cells["beats"] = without_dropouts(beats, contents.notes)
    return contents
