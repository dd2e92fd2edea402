"""Dates in a table's columns."""

import re

import pandas as pd

# Whether its day or its month comes first cannot be known, or its month is a word.
OTHER_DATE = re.compile(
    r"(?i)(?<!\d)\d{1,2}[./-]\d{1,2}[./-]\d{2,4}(?!\d)|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
)


def as_dates(column: pd.Series) -> pd.Series | None:
    """None unless all values are dates, or text such as 2024-01-31."""
    if column.dtype.kind == "M":
        return column
    if column.dtype.kind != "O" or not column.astype(str).str.match(r"\d{4}[-/]\d\d?[-/]\d").all():
        return None
    dates = pd.to_datetime(column.astype(str), format="ISO8601", errors="coerce", utc=True)
    return dates.dt.tz_localize(None) if dates.notna().all() else None
