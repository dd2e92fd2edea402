"""The plot of a heartbeat-evoked waveform."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._runtime._problems import listing
from ._style import BLUE, GREY, ORANGE, axes_or_new, legend_above, literal

_COLORS = (BLUE, ORANGE, "#3b8a5a")  # more channels than these are drawn alike


def plot_evoked(
    waveform: Any, channels: Sequence[str] | str | None = None, *, window: Sequence[float] | None = None, ax: Any = None
) -> Any:
    """Plot a heartbeat-evoked waveform in µV, with the surrogates' range and the ECG beneath it.

    The ECG is not to scale. A wave that has the shape and the time of its T wave may be the heart's own field.

    Parameters
    ----------
    waveform : EvokedWaveform
        From :meth:`~skbrainheart.coupling.HeartbeatEvoked.waveforms`, or anything with its attributes.
    channels : str or list of str, optional
        By default all. Up to three get a colour and a range each. More share the widest of their ranges.
    window : pair of float, optional
        Seconds to mark, such as the feature's window.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart import make_table
    >>> from skbrainheart.coupling import HeartbeatEvoked
    >>> from skbrainheart.datasets import simulate_beats, simulate_ecg, simulate_eeg
    >>> from skbrainheart.viz import plot_evoked
    >>> beats = simulate_beats(60, random_state=0)
    >>> table = make_table(eeg=simulate_eeg(60, random_state=0), ecg=simulate_ecg(beats), beats=beats)
    >>> ax = plot_evoked(HeartbeatEvoked().waveforms(table).iloc[0], "Fz", window=(0.25, 0.45))
    """
    rows = _rows_to_draw(waveform, channels)
    times = np.asarray(waveform.times)
    mean, low, high = (1e6 * np.asarray(curves)[rows] for curves in (waveform.mean, waveform.low, waveform.high))
    ax = axes_or_new(ax, (6.0, 4.0))
    if len(rows) <= len(_COLORS):
        for number, (row, color) in enumerate(zip(rows, _COLORS, strict=False)):
            ax.fill_between(times, low[number], high[number], color=color, alpha=0.13, linewidth=0)
            ax.plot(times, mean[number], color=color, label=literal(waveform.ch_names[row], 12))
        ax.fill_between([], [], color=GREY, alpha=0.35, linewidth=0, label="95% of surrogates")
    else:
        ax.plot(times, mean.T, color=BLUE, linewidth=0.7, alpha=0.7)[0].set_label(f"{len(rows)} channels")
        widest = np.fmin.reduce(low), np.fmax.reduce(high)
        ax.fill_between(times, *widest, color=GREY, alpha=0.3, linewidth=0, label="95% of surrogates, at its widest")
    if window is not None:
        ax.axvspan(*window, color="#e8c547", alpha=0.18, linewidth=0, zorder=0, label="Window")
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=0)
    ax.set(xlim=(times[0], times[-1]), xlabel="Time from the beat (s)", ylabel="EEG (µV)")
    if waveform.ecg is not None and np.ptp(waveform.ecg) > 0:
        _draw_beneath(ax, times, np.asarray(waveform.ecg))
    legend_above(ax)
    return ax


def _rows_to_draw(waveform: Any, channels: Sequence[str] | str | None) -> list[int]:
    if waveform is None:
        raise ValueError("waveform is None, since its row gave none. The warning of waveforms says why.")
    known = list(waveform.ch_names)
    asked = known if channels is None else [channels] if isinstance(channels, str) else list(channels)
    if unknown := [name for name in asked if name not in known]:
        raise ValueError(f"The waveform has no channel {listing(unknown)}. Choose from {listing(known, 40)}.")
    rows = [row for row in map(known.index, asked) if np.isfinite(waveform.mean[row]).any()]
    if not rows:
        raise ValueError(f"channels is {channels!r}, and none of them has a waveform. Choose others.")
    return rows


def _draw_beneath(ax: Any, times: np.ndarray, ecg: np.ndarray) -> None:
    """In the same axes, so that it fits any layout. The scale on the left ends above it."""
    bottom, top = ax.get_ylim()
    ticks = [tick for tick in ax.get_yticks() if bottom <= tick <= top]
    height = 0.3 * (top - bottom)
    floor = bottom - 1.1 * height
    ax.plot(times, floor + height * (ecg - ecg.min()) / np.ptp(ecg), color="black", linewidth=1)
    ax.text(-0.01, floor + height / 2, "ECG", ha="right", va="center", transform=ax.get_yaxis_transform())
    ax.set(yticks=ticks, ylim=(floor - 0.1 * height, top))
    ax.spines["left"].set_bounds(bottom, top)
