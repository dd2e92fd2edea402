"""Small pictures as inline SVG. Their text and axes take the colour of the notebook's text."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._html import BLUE, GREY, ORANGE, escaped, in_words

MOST_STRIPS, MOST_INTERVALS = 8, 10
_WIDTH, _LEFT, _RIGHT = 680, 110, 560  # pixels: the picture, and the ends of its axis
_AXIS_HEIGHT = 38
_N_BINS = 30
_STYLE = "display:block;margin-top:6px;max-width:100%;height:auto;overflow:visible"


class Strip(NamedTuple):
    """One curve, on a scale of its own."""

    name: str
    values: np.ndarray  # NaN leaves a gap
    unit: str = ""
    guides: Sequence[np.ndarray] = ()  # grey curves on the same scale, such as a threshold


class _Axis(NamedTuple):
    """The values at the two ends of the horizontal axis."""

    low: float
    high: float
    left: float = _LEFT

    @classmethod
    def around(cls, values: Any, left: float = _LEFT) -> "_Axis":
        low, high = _limits(values)
        margin = 0.05 * (high - low or abs(high) or 1)
        return cls(low - margin, high + margin, left)

    def pixels(self, values: Any) -> Any:
        return self.left + (np.asarray(values, float) - self.low) / (self.high - self.low or 1) * (_RIGHT - self.left)

    def ticks(self) -> np.ndarray:
        """At most seven round values."""
        width = self.high - self.low or 1
        power = 10 ** np.floor(np.log10(width / 6))
        step = next(power * factor for factor in (1, 2, 5, 10) if width / (power * factor) <= 6 + 1e-9)
        return step * np.arange(np.ceil(self.low / step - 1e-9), np.floor(self.high / step + 1e-9) + 1) + 0.0


def strips(x: np.ndarray, rows: Sequence[Strip], label: str, span: tuple[float, float] | None = None) -> str:
    """The first curves over an increasing `x`, one under the other, each with its lowest and highest value."""
    rows = rows[:MOST_STRIPS]
    if not rows or not len(x):
        return ""
    axis = _Axis(*(span or (x[0], x[-1])))
    height = max(90 // len(rows), 30)
    shapes = [_strip(axis.pixels(x), row, number * height, height) for number, row in enumerate(rows)]
    return _picture(shapes, len(rows) * height, axis, label)


def _strip(x: np.ndarray, row: Strip, top: float, height: float) -> str:
    low, high = _limits(np.concatenate([row.values, *row.guides]))

    def curve(values: np.ndarray, colour: str, width: float) -> str:
        shares = (values - low) / (high - low) if high > low else values - low + 0.5
        return _curve(x, top + height - 3 - shares * (height - 6), colour, width)

    extent = "no values"
    if np.isfinite(row.values).any():
        extent = " to ".join(dict.fromkeys(map(in_words, _limits(row.values)))) + f" {row.unit}"
    middle = top + height / 2 + 4
    labels = _text(_LEFT - 8, middle, row.name, "end", 15) + _text(_RIGHT + 8, middle, extent, "start", 22)
    return "".join(curve(guide, GREY, 0.7) for guide in row.guides) + curve(row.values, BLUE, 1.3) + labels


def _curve(x: np.ndarray, y: np.ndarray, colour: str, width: float) -> str:
    y = np.where(np.isfinite(y), y, np.nan)
    if len(x) > 2 * (_RIGHT - _LEFT):  # each pixel's extremes, so that no peak is lost
        columns, firsts = np.unique(x.round(), return_index=True)
        x, y = columns.repeat(2), np.c_[np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)].ravel()
    known = ~np.isnan(y)
    starts = known & ~np.r_[False, known[:-1]]
    # A line of no length shows a lone value as a dot.
    points = zip(x[known].round(1), y[known].round(1), starts[known], strict=True)
    path = "".join(f"M{across:g} {down:g}h0" if start else f"L{across:g} {down:g}" for across, down, start in points)
    pen = f'stroke="{colour}" stroke-width="{width:g}" stroke-linecap="round" stroke-linejoin="round"'
    return f'<path d="{path}" fill="none" {pen}/>'


def null_histogram(null: np.ndarray, scores: Mapping[str, float], label: str) -> str:
    """The scores of permuted labels, and a line for each of one or two named scores. Nothing without a null."""
    null = null[np.isfinite(null)]
    if not len(null):
        return ""
    marks = {name: score for name, score in scores.items() if np.isfinite(score)}
    axis, top, height = _Axis.around([*_limits(null), *marks.values()]), 15 * len(marks) + 3, 55
    counts, edges = np.histogram(null, _N_BINS, (axis.low, axis.high))
    bars = zip(axis.pixels(edges), height * counts / counts.max(), strict=False)
    width, bottom = (_RIGHT - _LEFT) / _N_BINS - 1, top + height
    shapes = [
        f'<rect x="{left:.1f}" y="{bottom - tall:.1f}" width="{width:g}" height="{tall:.1f}" fill="{GREY}"/>'
        for left, tall in bars
        if tall
    ]
    shapes.append(_text(_LEFT - 8, bottom - 6, f"{len(null):,} permuted", "end"))
    for number, ((name, score), colour) in enumerate(zip(marks.items(), (BLUE, ORANGE), strict=False)):
        x = axis.pixels(score)
        shapes.append(_line(x, 15 * number + 3, x, bottom, colour, 2.5))
        shapes.append(_text(x + 6, 15 * number + 13, f"{name} {in_words(score)}", "start"))
    return _picture(shapes, bottom, axis, label)


def intervals(names: Sequence[Any], figures: Any, label: str, reference: float = 0.0) -> str:
    """The first values with their intervals, beside a line at `reference`. `figures` has rows of value, low, high."""
    figures = np.asarray(figures, float)[:MOST_INTERVALS]
    if not np.isfinite(figures).any():
        return ""
    axis, height = _Axis.around([*figures.ravel(), reference], left=200), 18 * len(figures) + 4
    shapes = [_line(axis.pixels(reference), 0, axis.pixels(reference), height, GREY)] if np.isfinite(reference) else []
    for number, (name, (value, low, high)) in enumerate(zip(names, axis.pixels(figures), strict=False)):
        y = 18 * number + 10
        shapes.append(_text(axis.left - 8, y + 4, name, "end", 28))
        if np.isfinite([low, high]).all():
            shapes.append(_line(low, y, high, y, BLUE, 2))
        if np.isfinite(value):
            shapes.append(f'<circle cx="{value:.1f}" cy="{y}" r="3.5" fill="{BLUE}"/>')
    return _picture(shapes, height, axis, label)


def _limits(values: Any) -> tuple[float, float]:
    finite = np.asarray(values, float)[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


def _text(x: float, y: float, text: Any, anchor: str = "middle", longest: int = 70) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor">{escaped(text, longest)}</text>'


def _line(x1: float, y1: float, x2: float, y2: float, colour: str = "currentColor", width: float = 1) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}" stroke-width="{width:g}"/>'


def _picture(shapes: list[str], bottom: float, axis: _Axis, label: str) -> str:
    """The shapes above their axis, which lies `bottom` pixels down."""
    shapes = [*shapes, _line(axis.left, bottom, _RIGHT, bottom)]
    for tick in axis.ticks():
        x = axis.pixels(tick)
        shapes += [_line(x, bottom, x, bottom + 4), _text(x, bottom + 16, f"{tick:.12g}")]
    shapes.append(_text((axis.left + _RIGHT) / 2, bottom + 32, label))
    height = bottom + _AXIS_HEIGHT
    return (
        f'<svg role="img" aria-label="{escaped(label)}" width="{_WIDTH}" height="{height}" font-size="11" '
        f'viewBox="0 0 {_WIDTH} {height}" style="{_STYLE}">'
        f"{' '.join(shapes)}</svg>"
    )
