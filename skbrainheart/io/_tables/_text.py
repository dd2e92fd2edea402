"""Delimited text, as people and spreadsheets save it."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._runtime._extras import require
from ..._runtime._problems import warn
from .._contents import Unreadable, first_line

MISSING = {"", "n/a", "na", "nan", "null", "#n/a", "#div/0!", "#value!", "#num!", "#ref!"}
DELIMITERS = ",;\t|"
_MOST_BYTES = 2 * 10**9
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]{0,14})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ,.'])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


def read_text(path: Path, encoding: str | None = None, wanted: Callable[[str], bool] | None = None) -> str:
    """The text of a file, which may be compressed or an Excel workbook. Its lines end in a line feed.

    Of a workbook it is the first sheet that is `wanted`, or else the first with any content.
    """
    text = _workbook_text(path, wanted) if path.suffix.lower() == ".xlsx" else _decoded(path, encoding)
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")


def _decoded(path: Path, encoding: str | None) -> str:
    _check_bytes(path, path.stat().st_size)
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = b"".join(islice(iter(partial(file.read, 10**7), b""), _MOST_BYTES // 10**7 + 1))
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise Unreadable(f"{path} is truncated, or no gzip file. Copy it again.") from None
    _check_bytes(path, len(content))
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and encoding is None and 4 * content[:400].count(0) > len(content[:400]):
        marked = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding is {encoding!r}, which Python does not know. Try cp1252 or utf-8.") from None
    except UnicodeDecodeError as error:
        if marked or encoding:
            raise Unreadable(f"{path} is not valid {error.encoding} at byte {error.start}. Save it as UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
        warn(
            f"{path} is not UTF-8, and was read as Western European (cp1252). "
            "If its letters come out wrong, give encoding= (--encoding)."
        )
    return text.rstrip("\x1a\0")


def _check_bytes(path: Path, count: int) -> None:
    if count > _MOST_BYTES:
        raise Unreadable(f"{path} holds over {_MOST_BYTES / 1e9:g} GB of text. Split it, or export it as EDF.")


def _workbook_text(path: Path, wanted: Callable[[str], bool] | None) -> str:
    """One sheet, with tabs between its cells."""
    openpyxl, sheets = require("openpyxl", f"Reading {path}"), {}
    try:
        with zipfile.ZipFile(path) as archive:
            _check_bytes(path, sum(member.file_size for member in archive.infolist()))
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
            for sheet in book:
                sheet.reset_dimensions()  # which a file can claim to be huge
                text = io.StringIO()
                csv.writer(text, delimiter="\t").writerows(sheet.iter_rows(values_only=True))
                if not text.getvalue().strip('\t\r\n"'):
                    continue
                sheets[sheet.title] = text.getvalue()
                if wanted is None or wanted(text.getvalue()):
                    if sheet.title != book.sheetnames[-1]:
                        warn(f"Of the sheets in {path}, only {sheet.title!r} is read. Save any other as its own file.")
                    return text.getvalue()
    except Unreadable:
        raise
    except Exception as error:  # openpyxl fails on damaged files in every possible way
        raise Unreadable(f"{path} cannot be read as Excel: {first_line(error)}. Save it again as .xlsx.") from None
    return next(iter(sheets.values()), "")


def tidy(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").strip()


def read_cells(path: Path, is_header: Callable[[list[str]], bool], encoding: str | None = None) -> pd.DataFrame | None:
    """The cells below the first line that `is_header` accepts, as text and indexed by line number."""
    text = read_text(path, encoding, lambda sheet: _header(sheet.splitlines(), is_header) is not None)
    lines = io.StringIO(text).readlines()
    if (found := _header(lines, is_header)) is None:
        return None
    number, names, delimiter = found
    return _rows(path, lines[number + 1 :], names, delimiter, number + 1)


def _header(lines: list[str], is_header: Callable[[list[str]], bool]) -> tuple[int, list[str], str] | None:
    """Its line's number, its names and its delimiter."""
    for number, line in enumerate(lines[:200]):
        splits = [([tidy(cell) for cell in split_line(line, delimiter)], delimiter) for delimiter in DELIMITERS]
        headers = [(names, delimiter) for names, delimiter in splits if is_header(names)]
        if headers and not line.lstrip().startswith("#"):
            return number, *max(headers, key=lambda header: len(header[0]))
    return None


def split_line(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])


def _rows(path: Path, lines: list[str], names: list[str], delimiter: str, skipped: int) -> pd.DataFrame:
    if repeated := [name for name, count in Counter(name.lower() for name in names if name).items() if count > 1]:
        raise Unreadable(f"{path} has two columns named {repeated[0]!r}. Rename one.")
    reader, rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), {}
    try:
        for row in reader:
            cells, line = [tidy(cell) for cell in row], skipped + reader.line_num
            if any(cells[len(names) :]):
                raise Unreadable(
                    f"Line {line} of {path} has {len(cells)} values for {len(names)} columns. "
                    f"Put quotes around a value that contains {delimiter!r}."
                )
            if any(cell.count("\n") and cell.count(delimiter) >= len(names) - 1 > 0 for cell in cells):
                raise Unreadable(f"A quote opened before line {line} of {path} swallows other rows. Close it.")
            is_comment = len(cells) == 1 < len(names) and cells[0].startswith("#")
            if any(cells) and not is_comment and cells[: len(names)] != names:
                rows[line] = (cells + [""] * len(names))[: len(names)]
    except csv.Error as error:
        raise Unreadable(f"Line {skipped + reader.line_num} of {path} cannot be read: {error}.") from None
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=object)
    return frame.loc[:, [bool(name) for name in names]]


def typed(cells: Sequence[str], where: str) -> Any:
    """Numbers where every cell is one and nothing is lost, as the zeros of 007 would be; else text."""
    present = [cell for cell in cells if cell.lower() not in MISSING]
    plain = {cell: plain_number(cell) for cell in present}
    odd = [cell for cell in present if not _NUMBER.fullmatch(plain[cell]) and not cell.isdigit()]
    if odd and 2 * len(odd) < len(present):
        warn(f"{where} is read as text, because {odd[0]!r} is no plain number. Mend that cell if it should be one.")
    if not present or not all(_NUMBER.fullmatch(text) for text in plain.values()):
        return [cell if cell in plain else None for cell in cells]
    # A mark before exactly three digits is a decimal one only where other cells show that.
    sure = {mark for cell in plain if not _GROUPED.fullmatch(cell) for mark in re.findall(r"([.,])[^.,]*$", cell)}
    doubtful = [cell for cell in plain if _GROUPED.fullmatch(cell) and (sure or {"."}) != {cell[-4]}]
    values = np.array([float(plain[cell]) for cell in present])
    if not sure and len(grouped := thousands(values)):
        doubtful.append(present[int(np.argmax(np.abs(values) == grouped[0]))])
    if doubtful:
        raise Unreadable(
            f"{where} has {doubtful[0]!r}, whose separator could mark decimals or thousands. "
            "Write its numbers with a decimal point and no other separator."
        )
    numbers = np.array([float(plain.get(cell, "nan")) for cell in cells])
    whole = len(present) == len(cells) and all(text.lstrip("+-").isdigit() for text in plain.values())
    return numbers.astype(np.int64) if whole else numbers


def plain_number(cell: str) -> str:
    """A number as Python writes it: with a decimal point, and without marks between the thousands."""
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if not _GROUPED.fullmatch(text) and (grouped := _THOUSANDS.fullmatch(text)):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def thousands(values: np.ndarray) -> np.ndarray:
    """Values such as 1.024 among others such as 987."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    whole = sizes == sizes.round()
    if whole.mean() < 0.02 or whole.all() if len(sizes) else True:
        return np.empty(0)
    odd = sizes[~whole]
    grouped = odd.min() > 1 and np.allclose(odd, odd.round(3), rtol=0, atol=1e-9)
    return odd if grouped and 20 * np.median(odd) < np.median(sizes[whole]) < 1000 else np.empty(0)
