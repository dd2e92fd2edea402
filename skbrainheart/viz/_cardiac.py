"""Plots of heartbeats."""

from typing import Any

import numpy as np

from .._data._beats import Beats
from .._data._signal import Signal
from .._measures._delineate import delineate
from .._measures._median_beat import RATE, channel_of, channel_used, median_beat
from .._measures._poincare import poincare_axes, successive_intervals
from .._runtime._problems import Unusable
from ._style import BLUE, GREY, ORANGE, axes_or_new, legend_above, literal


def plot_beats(signal: Signal, beats: Beats, *, channel: str | None = None, ax: Any = None) -> Any:
    """Plot an ECG or PPG with its beats, and shade the stretches that could not be used.

    Parameters
    ----------
    signal : Signal
        Crop it to the part to show.
    beats : Beats
        On the same clock.
    channel : str, optional
        By default the one that gave the beats, or else lead II, or else the first.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_beats, simulate_ecg
    >>> from skbrainheart.viz import plot_beats
    >>> beats = simulate_beats(30, random_state=0)
    >>> ax = plot_beats(simulate_ecg(beats).crop(0, 10), beats)
    """
    series = channel_of(signal, channel or channel_used(beats, signal)) * (1000 if signal.unit == "V" else 1)
    ax = axes_or_new(ax, (9.0, 2.8))
    ax.plot(signal.times, series, color=BLUE, linewidth=0.8)
    shown = (beats.times >= signal.t0) & (beats.times < signal.span[1])
    placed = beats.corrected & beats.valid
    moved = (np.r_[False, placed] & np.r_[placed, False])[: len(shown)]
    for chosen, style, label in ((shown & ~moved, "o", "beat"), (shown & moved, "x", "interpolated")):
        times = beats.times[chosen]
        if len(times):
            ax.plot(times, np.interp(times, signal.times, series), style, color=ORANGE, markersize=5, label=label)
    _shade_faults(ax, beats, signal.span)
    ax.set(xlabel="Time (s)", ylabel="mV" if signal.unit == "V" else literal(signal.unit or "Signal"), xlim=signal.span)
    return ax


def plot_tachogram(beats: Beats, *, ax: Any = None) -> Any:
    """Plot each interval against the time at which it ends.

    Parameters
    ----------
    beats : Beats
        Corrected intervals are marked. Invalid ones break the line, and lie at its edge if off the scale.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_beats
    >>> from skbrainheart.viz import plot_tachogram
    >>> ax = plot_tachogram(simulate_beats(120, random_state=0))
    """
    ax = axes_or_new(ax, (9.0, 2.8))
    times, rr, valid = beats.times[1:], beats.rr_ms, beats.valid
    ax.plot(times, np.where(valid, rr, np.nan), ".-", color=BLUE, linewidth=0.8, markersize=3, label="valid")
    held = rr.clip(0.9 * rr[valid].min(), 1.1 * rr[valid].max()) if valid.any() else rr
    for chosen, style, colour, label in (
        (valid & beats.corrected, "o", ORANGE, "corrected"),
        (~valid, "x", "black", "invalid"),
    ):
        if chosen.any():
            ax.plot(times[chosen], held[chosen], style, color=colour, markersize=5, label=label)
    _shade_faults(ax, beats, beats.span)
    ax.set(xlabel="Time (s)", ylabel="Interval (ms)")
    return ax


def plot_poincare(beats: Beats, *, ax: Any = None) -> Any:
    """Plot each valid interval against the one before it, with the ellipse of SD1 and SD2.

    Parameters
    ----------
    beats : Beats
        With at least two pairs of successive valid intervals.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_beats
    >>> from skbrainheart.viz import plot_poincare
    >>> ax = plot_poincare(simulate_beats(120, random_state=0))
    """
    from matplotlib.patches import Ellipse

    earlier, later = successive_intervals(beats.rr_ms, beats.valid)
    if len(later) < 2:
        raise ValueError("There are under two pairs of successive valid intervals to plot. Give a longer row.")
    ax = axes_or_new(ax, (4.2, 4.2))
    sd1, sd2 = poincare_axes(earlier, later)
    centre = np.array([earlier.mean(), later.mean()])
    ax.scatter(earlier, later, s=10, color=GREY, linewidths=0, rasterized=len(later) > 2000)
    ax.axline((centre[0], centre[0]), slope=1, color="black", linestyle=":", linewidth=0.8)
    ax.add_patch(Ellipse(tuple(centre), 2 * sd2, 2 * sd1, angle=45, fill=False, color="black"))
    for name, size, direction, colour in (("SD1", sd1, (-1, 1), ORANGE), ("SD2", sd2, (1, 1), BLUE)):
        tip = centre + size * np.array(direction) / np.sqrt(2)
        ax.plot(*zip(centre, tip, strict=True), color=colour, linewidth=2.5, label=f"{name} {size:.0f} ms")
    ax.set(xlabel="Interval (ms)", ylabel="Next interval (ms)", aspect="equal")
    legend_above(ax)
    return ax


def plot_median_beat(signal: Signal, beats: Beats, *, channel: str | None = None, ax: Any = None) -> Any:
    """Plot the median beat and its waves, as :class:`~skbrainheart.cardiac.ECGMorphology` measures them.

    Parameters
    ----------
    signal : Signal
        An ECG, in volts.
    beats : Beats
        On the same clock.
    channel : str, optional
        By default lead II, or else the first.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_beats, simulate_ecg
    >>> from skbrainheart.viz import plot_median_beat
    >>> beats = simulate_beats(30, random_state=0)
    >>> ax = plot_median_beat(simulate_ecg(beats), beats)
    """
    try:
        beat = median_beat(signal, beats, channel)
        p, qrs, t, baseline = delineate(beat)
    except Unusable as error:
        raise ValueError(f"There is no median beat to plot: {error}. Give another row or channel.") from None
    ax, ms = axes_or_new(ax, (5.5, 4.0)), (np.arange(len(beat.wave)) - beat.peak) * 1000 / RATE
    ax.fill_between(
        ms, *(1000 * (np.quantile(beat.beats, [0.05, 0.95], axis=0) - baseline)), color=GREY, alpha=0.5, linewidth=0
    )
    ax.plot(ms, 1000 * (beat.wave - baseline), color="black", linewidth=1.2)
    ax.axhline(0, color="black", linestyle=":", linewidth=0.8)
    for wave, name, colour in ((p, "P; PR", "#2e8b57"), (qrs, "QRS", ORANGE), (t, "T; QT", BLUE)):
        if wave is not None:
            length = ms[qrs.start] - ms[wave.start] if wave is p else ms[wave.end] - ms[qrs.start]
            ax.axvspan(
                ms[wave.start], ms[wave.end], color=colour, alpha=0.2, linewidth=0, label=f"{name} {length:.0f} ms"
            )
    ax.set(xlabel=f"Time from the beat (ms); median of {len(beat.beats)} beats", ylabel="mV")
    legend_above(ax)
    return ax


def _shade_faults(ax: Any, beats: Beats, span: tuple[float, float]) -> None:
    colours: dict[str, str] = {}
    for start, stop, reason in beats.bad_stretches:
        if start < span[1] and stop > span[0]:
            label = None if reason in colours else literal(reason)
            colour = colours.setdefault(reason, f"C{(7, 4, 8, 9, 5)[len(colours) % 5]}")
            ax.axvspan(start, stop, color=colour, alpha=0.25, linewidth=0, label=label)
    if ax.get_legend_handles_labels()[0]:
        legend_above(ax)
