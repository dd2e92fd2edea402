"""Breathing over a whole recording, as a common driver to allow for."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy.signal import hilbert

from .._data._beats import Beats
from .._data._signal import Signal
from .._measures._median_beat import channel_used
from .._runtime._problems import Unusable
from ..cardiac import _breathing as breathing

NO_BREATHING = "could not allow for breathing, which neither resp nor an ECG shows, so coupling may be due to it"
_PIECE, _OVERLAP = 300.0, 20.0  # s: the breathing rate is taken as steady within a piece of ECG


def breathing_of(
    span: tuple[float, float], beats: Beats | None, resp: Signal | None, ecg: Signal | None
) -> Signal | None:
    """The channels ``resp`` or ``ecg``, which is the wave and names its source, and ``depth``.

    The intervals are never a source: a wave made from them would take the heart's own part out of every test.
    """
    grid = np.arange(*span, 1 / breathing.RATE)
    if len(grid) < 15 * breathing.RATE:
        return None
    waves = {"resp": _from_sensor(resp, grid)}
    if np.isnan(waves["resp"]).mean() > 0.5 and ecg is not None and beats is not None:
        waves["ecg"] = _from_ecg(ecg, beats, grid)
    source = min(waves, key=lambda name: np.isnan(waves[name]).sum())
    wave, known = waves[source], ~np.isnan(waves[source])
    if not known.any() or np.ptp(wave[known]) == 0:
        return None
    whole = np.interp(grid, grid[known], wave[known])
    depth = np.abs(hilbert(breathing.filtered(whole - whole.mean(), breathing.SLOWEST, breathing.FASTEST)))
    return Signal([wave, np.where(known, depth, np.nan)], breathing.RATE, [source, "depth"], t0=span[0])


def _from_sensor(resp: Signal | None, grid: np.ndarray) -> np.ndarray:
    if resp is not None:
        with suppress(Unusable):
            trace, known = breathing.resp_trace(resp, grid)
            return np.where(known & (grid >= resp.t0) & (grid < resp.span[1]), trace, np.nan)
    return np.full(len(grid), np.nan)


def _from_ecg(ecg: Signal, beats: Beats, grid: np.ndarray) -> np.ndarray:
    wave, overlap = np.full(len(grid), np.nan), round(_OVERLAP * breathing.RATE)
    count = max(round(len(grid) / breathing.RATE / _PIECE), 1)
    for first, stop in pairwise(np.linspace(0, len(grid), count + 1).astype(int)):
        part = slice(max(first - overlap, 0), stop)
        if (own := _piece(ecg, beats, grid[part])) is not None:
            # A wave from the ECG has no sign of its own, so it takes that of the piece before it.
            is_flipped = np.nansum(own * wave[part]) < 0
            wave[first:stop] = (-own if is_flipped else own)[first - part.start :]
    return wave


def _piece(ecg: Signal, beats: Beats, grid: np.ndarray) -> np.ndarray | None:
    if min(ecg.span[1], grid[-1]) - max(ecg.t0, grid[0]) < 15:
        return None
    ecg, beats = ecg.crop(grid[0], grid[-1]), beats.crop(grid[0], grid[-1])
    with suppress(Unusable):
        intervals = breathing.interval_trace(beats, grid)[0]
        traces, known = breathing.ecg_traces(ecg, beats, channel_used(beats, ecg), grid)
        if traces:
            fastest = 500 / float(np.median(beats.rr_ms[beats.valid]))  # half the heart rate
            wave = breathing.find_breaths(traces, known, (breathing.SLOWEST, fastest), [intervals]).wave
            return np.where(known, wave / wave[known].std(), np.nan)
    return None
