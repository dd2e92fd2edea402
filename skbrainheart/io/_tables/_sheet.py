"""Columns of samples in delimited text or Excel, below whatever stands above them."""

import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..._runtime._problems import listing
from .._contents import Hints, Unreadable
from ._layouts import as_table
from ._text import MISSING, plain_number, read_text, split_line, thousands, tidy

_DELIMITERS = "\t;|, "
_HEAD = 300  # lines in which the samples must begin
_VALUE = re.compile(
    r"['\[]?[+\-−]?[.,]?\d[\d.,:/'’ \u00a0\u202fTZ+\-]*([eE][+-]?\d+)?( ?[AP]M| ?UTC)?['\]]*|[+-]?(nan|inf)", re.I
)
_FRACTION = re.compile(r"[+-]?\d*[.,]\d+")
# A spreadsheet's errors, in any language, begin as comments do. To skip such a row would shift all later samples.
_ERROR = re.compile(r"#(?:[^\sa-z,;|]+[!?]|\w/\w|NV)")
_COMMENT = re.compile(rf"(?!{_ERROR.pattern} *(?:[\t,;|\d+.#-]|$)|##+[\t,;|]+ *[\d+.-])[#%].*")
_EMPTY_ROWS = re.compile(r'\n(?:[\t;,|]+|"")(?=\n)(?:\n(?:[\t;,|]+|"")(?=\n)){2,}')
_CONTENT = re.compile(r'[^\s;,|"]')
_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")  # as East Asian keyboards type them
_TIME_UNITS = {"s": "s", "sec": "s", "secs": "s", "seconds": "s", "ms": "ms", "msec": "ms", "milliseconds": "ms"}
_TIME_UNITS |= {"min": "min", "mins": "min", "minutes": "min", "h": "h", "hr": "h", "hrs": "h", "hours": "h"}
_TIME_UNITS |= {"us": "us", "µs": "us", "μs": "us", "ns": "ns"}
_UNIT = "|".join([*(unit for unit in _TIME_UNITS if unit not in ("min", "h", "hr")), "[mnuµμ]?v"])
_WITH_UNIT = re.compile(rf"(.+?)(?:\s*[\[(]([^\])]*)[\])]|(?:_|\s+in\s+|\s*/\s*|\s+(?=\w\w))((?!v$)(?:{_UNIT})))", re.I)


@dataclass
class Sheet:
    path: Path
    text: str
    preamble: str  # all above the header
    frame: pd.DataFrame  # its columns are named without their units, or else by their numbers from 1
    units: dict[str, str]
    has_header: bool

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def time_unit(self, name: str) -> str | None:
        unit = self.units.get(name, name).lower()
        return _TIME_UNITS.get(unit) or ("min" if unit.endswith(("time_min", "time min")) else None)

    def find(self, hint: str, what: str) -> str:
        bare = _split_unit(str(hint))[0].lower()
        if (name := next((name for name in self.names if name.lower() == bare), None)) is None:
            raise Unreadable(f"{self.path} has no {what} column {hint!r}. Choose from {listing(self.names, 40)}.")
        return name

    def hinted(self, hints: Hints) -> list[str]:
        spelt = {str(name).lower() for names in hints.channels.values() for name in np.ravel(names)}
        return [name for name in self.names if name.lower() in spelt]

    def numbers(self, name: str) -> np.ndarray:
        column = self.frame[name]
        if not pd.api.types.is_numeric_dtype(column):
            cells = column.fillna("").astype(str).map(tidy)
            self.frame[name] = cells = cells.mask(cells.str.lower().isin(MISSING))
            column = pd.to_numeric(cells.map(plain_number, na_action="ignore"), errors="coerce")
            self.check_parsed(name, column.to_numpy(float), "number")
        values = column.to_numpy(float, copy=True)
        values[np.isinf(values)] = np.nan
        if len(odd := thousands(values)):
            raise Unreadable(
                f"Column {name!r} of {self.path} has {odd[0]:.3f} among whole numbers in the hundreds, so its "
                "separator may mark thousands. Save the numbers without that separator."
            )
        return values

    def check_parsed(self, name: str, values: np.ndarray, what: str) -> None:
        failed = self.frame[name][np.isnan(values)].dropna()
        if len(failed):
            cell = str(failed.iloc[0])
            found = re.compile(rf"(?<![\w.]){re.escape(cell)}(?![\w.])").search(self.text, len(self.preamble))
            where = f"Line {self.text.count(chr(10), 0, found.start()) + 1:,} of" if found else "The file"
            raise Unreadable(
                f"{where} {self.path} has {cell[:40]!r} in column {name!r}, which is no {what}. Mend that cell."
            )


def read_sheet(path: Path, encoding: str | None) -> Sheet:
    return parse_sheet(path, read_text(path, encoding))


def parse_sheet(path: Path, text: str) -> Sheet:
    text = as_table(text)
    lines = text.split("\n", _HEAD)[:_HEAD]
    layouts = [layout for delimiter in _DELIMITERS if (layout := _layout(lines, delimiter))]
    if not layouts:
        raise Unreadable(f"{path} has no rows of numbers in its first {_HEAD} lines. Give a file of samples.")
    # A comma also splits decimals, and a space dates: a header that fits decides, and then the order of the list.
    _, delimiter, first, header_at, names = max(layouts, key=lambda layout: layout[0])
    rows = [split_line(line, delimiter) for line in lines[first:] if _has_content(line)]
    width = max(len(names), *(len(_trimmed(row)) for row in rows[:20]))
    if names and width == len(names) + 1 and [tidy(row[0]) for row in rows[:3]] == ["1", "2", "3"]:
        names = ["row", *names]  # R leaves its row numbers without a name
    if names and width > len(names):
        raise Unreadable(
            f"The rows of {path} have {width} values for {len(names)} names. If commas mark decimals, "
            "save it with semicolons between the values."
        )
    body = text[sum(map(len, lines[:first])) + first :]
    body = _with_dropouts(body)
    repeated = f"|{re.escape(lines[header_at])}" if names else ""
    body = re.sub(rf"(?m)^(?:[ \t;,|\"]+|{_COMMENT.pattern}{repeated})$", "", body)
    with_comma, with_point = (
        any(re.fullmatch(rf"-?\d*\{mark}\d+", tidy(c)) for row in rows for c in row) for mark in ",."
    )
    options = {
        "header": None,
        "names": range(width + 1),
        "index_col": False,
        "skipinitialspace": True,
        "low_memory": False,
    }
    try:
        frame = pd.read_csv(
            io.StringIO(body),
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal="," if with_comma and not with_point and delimiter != "," else ".",
            **options,
        )
        fits = frame.pop(width).isna().all()
    except ValueError:
        fits = False
    if not fits:
        numbered = ((n, line) for n, line in enumerate(text.split("\n"), 1) if n > first and _has_content(line))
        faulty = (
            n for n, line in numbered if len(_trimmed(split_line(line, delimiter))) > width or line.count('"') % 2
        )
        raise Unreadable(
            f"Line {next(faulty, first + 1):,} of {path} has over {width} values, or an open quote. Mend that line."
        )
    if (
        len(frame) > 1
        and not body.endswith("\n")
        and len(split_line(body[body.rfind("\n") + 1 :], delimiter)) < len(_trimmed(rows[0]))
    ):
        frame = frame.iloc[:-1]  # the recorder stopped inside this row
    frame = frame.iloc[1:].reset_index(drop=True) if _begins_with_no_sample(frame, bool(names)) else frame
    parts = [_split_unit(name) for name in names] or [("", "")] * width
    counts = Counter(name.lower() for name, _ in parts)
    frame.columns = [
        str(number) if not name else name if counts[name.lower()] == 1 else f"{name} {number}"
        for number, (name, _) in enumerate(parts, 1)
    ]
    units = {name: unit for name, (_, unit) in zip(frame.columns, parts, strict=True) if unit}
    return Sheet(path, text, "\n".join(lines[: header_at if names else first]), frame, units, bool(names))


def _with_dropouts(body: str) -> str:
    """One or two empty rows are spacing. More of them between samples are missing ones."""

    def filled(empty: re.Match) -> str:
        return "\nnan" * empty[0].count("\n") if _CONTENT.search(body, empty.end()) else empty[0]

    return _EMPTY_ROWS.sub(filled, body)


def _begins_with_no_sample(frame: pd.DataFrame, has_header: bool) -> bool:
    """Whether the first row is pandas' column numbers, or AcqKnowledge's count of the samples below it."""
    if len(frame) < 20 or frame.shape[1] < 2 or any(dtype.kind not in "if" for dtype in frame.dtypes):
        return False
    first, below = frame.iloc[0].to_numpy(float), frame.iloc[1:20].to_numpy(float)
    if has_header:
        return bool(np.isnan(first[0]) and np.all(first[1:] == len(frame) - 1))
    has_fractions, has_time = np.all(np.any(below % 1 != 0, axis=0)), np.all(np.diff(below[:, 0]) > 0)
    return bool(np.array_equal(first, np.arange(len(first))) and has_fractions and not has_time)


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t;,|"')) and not _COMMENT.match(line.lstrip())


def _is_sample(cell: str) -> bool:
    cell = unicodedata.normalize("NFKC", cell)
    return bool(_VALUE.fullmatch(cell) or _ERROR.fullmatch(cell)) or cell.lower() in MISSING or cell.startswith("##")


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((number + 1 for number, cell in enumerate(row) if tidy(cell)), default=0)]


def _layout(lines: list[str], delimiter: str) -> tuple[tuple, str, int, int, list[str]] | None:
    """How well the delimiter fits, and with it the first line of samples, the header's line and its names."""
    rows = {
        n: [tidy(cell) for cell in _trimmed(split_line(line, delimiter))]
        for n, line in enumerate(lines)
        if _has_content(line)
    }
    filled = {n: [_is_sample(cell) for cell in row if cell] for n, row in rows.items()}
    numeric = {n: 2 * sum(flags) >= len(flags) > 0 for n, flags in filled.items()}
    later = [n for n in rows if numeric[n]]
    if not later:
        return None
    # The samples are as wide as most rows of numbers, and have numbers where those do.
    width = Counter(len(rows[n]) for n in later).most_common(1)[0][0]
    usual = Counter(sum(filled[n]) for n in later).most_common(1)[0][0]
    first = next(
        n for n in later if sum(filled[n]) >= usual or (filled[n][0] and lines[n].count(delimiter) >= width - 1)
    )
    # Between a header and the samples, a row with a fraction is a sample with a faulty cell, and no second header.
    header, row = ([-1, -1] + [n for n in rows if n < first])[-2:]
    if header >= 0 and len(rows[header]) == len(rows[row]) == width and not any(filled[header]):
        first = row if any(_FRACTION.fullmatch(cell) for cell in rows[row]) else first
    above = [n for n in range(first) if lines[n].strip(' \t;,|"')]
    if ends := [n for n in above if "EndOfHeader" in lines[n]]:  # OpenSignals names its columns above that line
        first, above = next(n for n in rows if n > ends[0]), []
    heads = [
        [tidy(cell).strip("'") for cell in _trimmed(split_line(lines[n].lstrip("#% "), delimiter))] for n in above[-2:]
    ]
    names, header_at = (heads[-1], above[-1]) if heads else ([], first)
    if len(heads) == 2 and len(heads[0]) == width and (_are_units(names) or heads[0][0].startswith("Shimmer_")):
        units = [re.sub(r"[][()]", "", name) for name in names] + [""] * width
        names, header_at = [f"{name} [{unit}]" for name, unit in zip(heads[0], units, strict=False)], above[-2]
    is_comment = bool(names) and not _has_content(lines[header_at])
    if (is_comment and len(names) != width) or "=" in "".join(names):
        names = []
    if len(names) == 1 < width and (delimiter != "," or width > 2):  # a title
        names = []
    several, fits = width > 1, len(names) >= width
    is_table = len(names) > 1 and (several or len(split_line(lines[first], delimiter)) == len(names))
    plain = delimiter == "," or (delimiter == " " and ":" not in lines[first])
    score = is_table, delimiter in "\t;|" and several, fits, plain and several
    return score, delimiter, first, header_at, names


def _are_units(cells: list[str]) -> bool:
    """Whether this is a row of units below the names. "V" alone may be a lead, and "t" or "s" the time."""
    bare = [cell.strip("[]()").lower() for cell in cells if cell]
    known = [bool(re.fullmatch(rf"{_UNIT}|min|h|n\.?u\.?|a\.?u\.?|-|%|g|bpm|.*:ss.*", cell)) for cell in bare]
    return bool(known) and all(known)


def _split_unit(name: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(name.strip().translate(_BRACKETS))
    return (match[1].strip(), (match[2] or match[3] or "").strip()) if match else (name.strip(), "")
