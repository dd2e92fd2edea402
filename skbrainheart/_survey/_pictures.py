"""The quality page's pictures. They are bitmaps, since a day has too many beats to draw one by one."""

import base64
import io
import warnings
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .._data._beats import Beats
from .._data._cells import beats_from, source_of
from .._data._signal import Signal
from ..viz import plot_beats, plot_tachogram
from ..viz._style import BLUE, ORANGE, axes_or_new, literal
from ._assessment import Course

_MOST_CHANNELS = 8


def heart_picture(signal: Signal | None, beats: Beats, course: Course) -> str:
    rows = [["share", "share"]]
    rows += [["tachogram", "tachogram"]] if len(beats.times) > 1 else []
    rows += [["Worst", "Typical"]] if signal else []
    figure, axes = _panels(rows, [{"share": 1.1, "tachogram": 1.8, "Worst": 2.2}[row[0]] for row in rows])
    stretches = course.stretches()
    _draw_course(axes["share"], course, stretches if signal else {})
    if "tachogram" in axes:
        plot_tachogram(beats_from(replace(source_of(beats), bad=())), ax=axes["tachogram"]).set_xlim(beats.span)
    if signal:
        for name, span in stretches.items():
            plot_beats(signal.crop(*span), beats.crop(*span), ax=axes[name]).set_xlabel(f"{name} stretch, time (s)")
    return _address(figure)


def eeg_picture(signal: Signal, course: Course, usable: np.ndarray, spacing: float) -> str:
    """`usable` has a flag for each channel and part of the `course`. `spacing` is between channels, in their unit."""
    figure, axes = _panels([["share"] * 2, ["Worst", "Typical"]], [1.1, 2.8])
    stretches = course.stretches()
    _draw_course(axes["share"], course, stretches)
    for name, span in stretches.items():
        part, ax = signal.crop(*span), axes_or_new(axes[name])
        shares = usable[:, slice(*course.edges.searchsorted(span))].mean(axis=1)
        # From the worst channel to the best, evenly.
        ranks = np.unique(np.linspace(0, len(shares) - 1, _MOST_CHANNELS).round().astype(int))
        shown = np.sort(np.argsort(shares, kind="stable")[ranks])
        for row, channel in enumerate(shown):
            series = part.data[channel]
            centre = np.median(series[~np.isnan(series)]) if not np.isnan(series).all() else 0
            colour = BLUE if shares[channel] == 1 else ORANGE
            ax.plot(part.times, ((series - centre) / (spacing or 1)).clip(-2, 2) - row, color=colour, linewidth=0.5)
        ax.set_yticks(-np.arange(len(shown)), [literal(signal.ch_names[channel], 10) for channel in shown])
        scale = f"; channels {1e6 * spacing:.3g} µV apart" if signal.unit == "V" else ""
        ax.set(xlim=span, ylim=(-len(shown), 1), xlabel=f"{name} stretch, time (s){scale}")
    return _address(figure)


def _panels(rows: list[Any], inches: list[float]) -> tuple[Figure, dict[Any, Any]]:
    figure = Figure(figsize=(10, sum(inches) + 0.3), layout="constrained")
    return figure, figure.subplot_mosaic(rows, height_ratios=inches)


def _draw_course(ax: Any, course: Course, stretches: dict[str, tuple[float, float]]) -> None:
    edges, shares = course.coarse()
    axes_or_new(ax).stairs(np.full(len(shares), 100), edges, fill=True, color="#f0c9c5")
    ax.stairs(100 * shares, edges, fill=True, color="#7db596")
    for (name, span), height in zip(stretches.items(), (65, 15), strict=False):
        middle = (np.mean(span) - edges[0]) / np.ptp(edges)
        ax.plot(span, [height - 8] * 2, color="black", linewidth=2)
        side = "left" if middle < 0.5 else "right"
        ax.text(span[0] if side == "left" else span[1], height, f" {name.lower()} ", ha=side, fontsize="small")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 100), yticks=[0, 50, 100], ylabel="Usable (%)", xlabel="Time (s)")


def _address(figure: Figure) -> str:
    drawn, small = io.BytesIO(), io.BytesIO()
    with matplotlib.rc_context({"text.usetex": False, "agg.path.chunksize": 10_000}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(drawn, format="png", dpi=96)
    Image.open(drawn).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(small, "png")  # a third of the size
    return "data:image/png;base64," + base64.b64encode(small.getvalue()).decode()
