"""The parts of a notebook display. Each escapes the text that it is given, and is bounded in size.

They set no colour of text or background, so the notebook's theme decides those.
"""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from typing import Any

import pandas as pd

from .._runtime._problems import listing, plural

# Each has a contrast of at least 3 to 1 against both white and black.
BLUE, ORANGE, RED, GREY = "#3b86c8", "#c97410", "#e0493f", "#858c94"
_SEVERITY_COLOURS = {"problem": RED, "warning": ORANGE}
_PROSE = "max-width:56em"  # longer lines are hard to read
_MOST_COLUMNS, _MOST_FINDINGS, _MOST_LINES = 12, 20, 60


def never_raising(display: Callable[[Any], str]) -> Callable[[Any], str | None]:
    """For a ``_repr_html_``. Given None, a notebook shows the ``repr``, where an error would bury the result."""

    @wraps(display)
    def guarded(self: Any) -> str | None:
        try:
            return display(self)
        except Exception:  # such as from a frame that its user has changed
            return None

    return guarded


def shortened(text: Any, longest: int) -> str:
    """On one line, and without the characters that a page cannot hold."""
    text = str(text)
    shown = "".join(char if char.isprintable() else " " for char in text[:longest])
    return shown if len(text) <= longest else shown[:-1] + "…"


def escaped(text: Any, longest: int = 2000) -> str:
    return html.escape(shortened(text, longest))


def in_words(value: Any) -> str:
    """A number to three figures, a list by its first items, and anything else as it prints."""
    if isinstance(value, list | tuple):
        return listing(value)
    if isinstance(value, bool | Integral):
        return str(value)
    if value is None or (isinstance(value, Real) and pd.isna(value)):
        return "–"
    if isinstance(value, Real):
        return format(value, ",.0f" if 100 <= abs(float(value)) < 1e6 else ".3g")
    return str(value)


def card(title: str, *parts: str) -> str:
    """A whole display, from parts that this package made. Empty ones take no room."""
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    style = f"border-left:3px solid {BLUE};padding:2px 0 2px 12px;line-height:1.4;text-align:left"
    heading = f'<div style="font-weight:bold">{escaped(title, 200)}</div>'
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{heading}{"".join(parts)}</div>'


def _block(inner: str, style: str = "") -> str:
    return f'<div style="margin:6px 0;{style}">{inner}</div>' if inner else ""


def paragraph(text: str) -> str:
    return _block(escaped(text), _PROSE)


def aside(text: str) -> str:
    """Small print: a caption, or where to find more."""
    return _block(escaped(text), "font-size:90%;opacity:0.75")


def facts(values: Mapping[Any, Any]) -> str:
    """Names with their values, side by side. Those that are None or NaN are left out."""
    shown = [(name, text) for name, value in values.items() if (text := in_words(value)) != in_words(None)]
    return _block(
        "".join(
            '<span style="display:inline-block;margin-right:1.5em">'
            f'<span style="opacity:0.75">{escaped(name, 60)}</span> <b>{escaped(text, 200)}</b></span> '
            for name, text in shown[:_MOST_COLUMNS]
        )
    )


def table(frame: pd.DataFrame, caption: str = "", *, index: bool = True, most_rows: int = 10) -> str:
    """The first rows and columns of a frame, in the notebook's own style for frames. Nothing for an empty one."""
    if frame.empty:
        return ""
    shown = frame.iloc[:most_rows, :_MOST_COLUMNS]
    if index:
        names = [name or "" for name in shown.index.names]
        shown = shown.reset_index(allow_duplicates=True).set_axis([*names, *shown.columns], axis=1)
    rows = "".join(_row("td", row) for row in shown.itertuples(index=False))
    grid = f'<table class="dataframe"><thead>{_row("th", shown.columns)}</thead><tbody>{rows}</tbody></table>'
    if len(frame) > most_rows:
        caption += f" The first {most_rows} of {len(frame):,} rows."
    if frame.shape[1] > _MOST_COLUMNS:
        caption += f" The first {_MOST_COLUMNS} of {frame.shape[1]:,} columns."
    return aside(caption.strip()) + _block(grid, "overflow-x:auto")


def as_pandas_shows(frame: pd.DataFrame) -> str:
    """For a result that is itself a frame, and so follows pandas' display options."""
    return _block(pd.DataFrame(frame)._repr_html_() or "", "overflow-x:auto")


def _row(tag: str, values: Iterable[Any]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escaped(in_words(value), 120)}</{tag}>' for value in values)}</tr>"


def preformatted(text: str) -> str:
    """Lines whose indentation and columns matter."""
    lines = text.splitlines()
    shown = [escaped(line) for line in lines[:_MOST_LINES]]
    more = f"And {plural(len(lines) - len(shown), 'more line')}." if len(lines) > len(shown) else ""
    return _block("<br>".join(shown), "white-space:pre-wrap;font-family:monospace") + aside(more)


def folded(title: str, *parts: str) -> str:
    """Parts that open on a click. Nothing where all are empty."""
    if not any(parts):
        return ""
    summary = f'<summary style="cursor:pointer;display:list-item">{escaped(title, 200)}</summary>'
    return f"<details>{summary}{''.join(parts)}</details>"


def finding(found: Any) -> str:
    """Its severity is a word as well as a colour."""
    colour = _SEVERITY_COLOURS.get(found.severity, GREY)
    severity = f'<b style="color:{colour}">{escaped(found.severity.capitalize())}</b>'
    code = f'<span style="font-size:90%;opacity:0.75">({escaped(found.code, 60)})</span>'
    return _block(f"{severity} {escaped(found.message)} {code}", _PROSE)


def findings(found: Sequence[Any], *, fold_notes: bool = True) -> str:
    """Findings that are sorted by their severity."""
    shown = found[:_MOST_FINDINGS]
    notes = [finding(each) for each in shown if fold_notes and each.severity == "note"]
    others = [finding(each) for each in shown if not fold_notes or each.severity != "note"]
    more = f"And {plural(len(found) - len(shown), 'more finding')}." if len(found) > len(shown) else ""
    return "".join(others) + folded(plural(len(notes), "note"), *notes) + aside(more)
