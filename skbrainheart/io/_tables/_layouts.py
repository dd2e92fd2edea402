"""Bring the layouts that people type to one: a column for each channel, and a row for each sample."""

import re
from itertools import zip_longest

_SUMMARY = re.compile(
    r"(?i)(?:\n[\t ,;|\"]*(?:mean|average|avg|median|s\.?d|std\w*|stdev|sum|total|min|max|count|rmssd|sdnn)\b[^\n]*"
    r"(?:\n[\t ,;|]*(?=\n|$))*)+$"
)
_PERSONAL = re.compile(
    r"(?im)^[\"#% ]*(?:(?:patient|first|last|full)?[ _]?name|patient(?:[ _]?id)?|date of birth|birth[ _]?date|dob|born)"
    r"\"?[ ]*[:=,;\t][^\n]*"
)
_NUMBER = r"[+-]?\d+(?:[.,]\d+)?"
_HEAD = 5000  # characters


def as_table(text: str) -> str:
    return _without_summary(_upright(_without_people(text)))


def _without_people(text: str) -> str:
    """Without the lines that name a person, which could pass for a header. Other lines keep their numbers."""

    def blanked(match: re.Match) -> str:
        below = text[match.end() : match.end() + 2000].strip().split("\n")[:3]
        # A table's first column may be called so too. Its rows are then as wide, and two-cell rows begin alike.
        mark = max(",;\t", key=match[0].count)
        is_as_wide = below[0].count(mark) == match[0].count(mark) > 0
        is_header = is_as_wide and (match[0].count(mark) > 1 or len({row.split(mark)[0] for row in below}) == 1)
        return match[0] if is_header else ""

    head = _PERSONAL.sub(blanked, text[:_HEAD])
    return text if head == text[:_HEAD] else head + text[_HEAD:]


def _upright(text: str) -> str:
    """Turned, if each channel is a long row, as are intervals on one line."""
    first = text[:100_000].lstrip().split("\n", 1)[0]
    delimiter = next(
        (mark for mark in "\t;" if mark in first), ", " if ", " in first else "," if " " not in first.strip() else " "
    )
    n_lines = text.count("\n") + 1 if len(text) > 10**6 else text.strip().count("\n") + 1
    if first.strip().count(delimiter) < (9 if n_lines == 1 else max(4 * n_lines, 300)):
        return text
    rows = [line.split() if delimiter == " " else line.strip().split(delimiter) for line in text.strip().split("\n")]
    if not re.fullmatch(rf"{_NUMBER}(?:[eE][+-]?\d+)?", rows[0][2].strip()):  # a header of many channels
        return text
    return "".join("\t".join(cells) + "\n" for cells in zip_longest(*filter(None, rows), fillvalue=""))


def _without_summary(text: str) -> str:
    """Without the rows such as Mean and SD that people put under their values."""
    last = text[-2000:]
    found = _SUMMARY.search(last)
    if not found:
        return text
    rows = [re.sub(r"[^a-z]", "", row.lower()) for row in found[0].split("\n") if row.strip('\t ,;|"')]
    is_label = len(set(rows)) < len(rows)  # as where each row begins with the name Max
    return text if is_label else text[: len(text) - len(last) + found.start() + 1]


def as_bare_list(text: str) -> str:
    """One number a line, where each has a decimal comma or a separator after it, which would make two columns."""
    lines = [line.strip() for line in text[:_HEAD].split("\n")[:-1] if line.strip()]
    if len(lines) > 3 and all(re.fullmatch(r"[^,;\t]+[,;]", line) for line in lines):
        return re.sub(r"(?m)[,;] *$", "", text)
    values = lines[1:] if lines and not re.search(r"^\d|,", lines[0]) else lines
    # Intervals are seconds below 3, or hundreds of milliseconds. A beat's number before a comma would count up.
    is_decimal = [re.fullmatch(r"[0-2](,\d+)?|[2-9]\d\d(,\d{1,2})?|[12]\d{3}(,\d{1,2})?", line) for line in values]
    return text.replace(",", ".") if len(values) > 3 and all(is_decimal) else text
