"""EEG band power against time, averaged over any spans such as heartbeats."""

from collections.abc import Collection, Mapping
from itertools import islice

import numpy as np
from scipy.fft import ifft, next_fast_len, rfft

from .._data._beats import Beats
from .._data._cells import channels_of
from .._data._signal import Signal
from .._data._stretches import bridged, flat_stretches, stretches_where
from .._kernels import frozen
from .._kernels.envelopes import mean_squares, subtract_locked_mean

_EDGE = 2.0  # Hz over which a band's gain falls. A gentle edge keeps each sample from reaching into the next beat.
_MARGIN = 0.3  # s beside a gap or an end that the filter mixes with what is not there
_COARSEST = 12.0  # Hz at which power is integrated
_BATCH = 4  # channels, which one transform takes side by side in the processor's vector registers

Cycles = tuple[np.ndarray, int, int]  # the beats' samples, and how many samples before and after each belong to it


def log_band_powers(
    eeg: Signal,
    channels: Collection[str],
    bands: Mapping[str, tuple[float, float]],
    beats: Beats | None,
    spans: np.ndarray,
) -> np.ndarray:
    """The logarithm of the mean power in each span, of shape (n_channels, n_bands, n_spans).

    `spans` has the starts and then the stops. The EEG's mean waveform round the `beats` is taken out first, or the
    heart's own field would add more power where beats are closer. A span beside a gap or a flat stretch is NaN, and so
    are the other channels, and bands beyond the Nyquist frequency.
    """
    powers = np.full((len(eeg.ch_names), len(bands), spans.shape[1]), np.nan)
    size, seconds = next_fast_len(eeg.n_times, real=True), spans - eeg.t0
    period = size / eeg.sfreq
    filters = {n: _Band(edges, period, seconds) for n, edges in enumerate(bands.values()) if edges[1] <= eeg.sfreq / 2}
    cycles = _cycles(beats, eeg)
    wanted = ((number, series) for number, (name, series) in enumerate(channels_of(eeg)) if name in channels)
    while batch := list(islice(wanted, _BATCH)):
        numbers, rows = map(list, zip(*batch, strict=True))
        padded = np.zeros((len(batch), size), np.float32)
        lost = [_prepare(series, eeg.sfreq, cycles, seconds, out) for series, out in zip(rows, padded, strict=True)]
        spectra = rfft(padded)
        for number, band in filters.items():
            powers[numbers, number] = np.where(lost, np.nan, band.mean_powers(spectra))
    return np.log(powers, out=np.full_like(powers, np.nan), where=powers > 0)


def _prepare(series: np.ndarray, sfreq: float, cycles: Cycles, seconds: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Write the channel to `out` for its transform. Returns which spans are too near a dead stretch or an end."""
    dead = ~np.isfinite(series)
    for start, stop in flat_stretches(series, sfreq):
        dead[start:stop] = True
    subtract_locked_mean(frozen(bridged(series, dead)), dead, *cycles, out)
    gaps = stretches_where(dead) if dead.any() else np.empty((0, 2))
    starts, stops = np.vstack([[-np.inf, 0], gaps, [len(dead), np.inf]]).T / sfreq
    following = np.searchsorted(stops, seconds[0] - _MARGIN)
    return starts[following] < seconds[1] + _MARGIN


class _Band:
    """A filter that moves a band down to 0 Hz, where a few samples a second hold its whole envelope."""

    def __init__(self, edges: tuple[float, float], period: float, seconds: np.ndarray) -> None:
        low, high = edges
        edge = min(_EDGE, high - low, max(low, 0.5))
        self.first = max(int((low - edge / 2) * period), 1)
        freqs = np.arange(self.first, int((high + edge / 2) * period) + 1) / period
        depth = (np.minimum(freqs - low, high - freqs) / edge + 0.5).clip(0, 1)
        self.gain = np.sin(np.pi / 2 * depth).astype(np.float32) ** 2
        self.size = next_fast_len(max(len(freqs), int(_COARSEST * period), 1))
        # Each sample stands for the time round it.
        self.positions = np.ascontiguousarray((seconds * self.size / period + 0.5).clip(0, self.size))

    def mean_powers(self, spectra: np.ndarray) -> np.ndarray:
        """Of each channel in each span, up to a factor."""
        inside = spectra[:, self.first : self.first + len(self.gain)]
        return mean_squares(ifft(inside * self.gain[: inside.shape[1]], self.size), self.positions)


def _cycles(beats: Beats | None, eeg: Signal) -> Cycles:
    if beats is None or not beats.valid.any():
        return np.empty(0, np.int64), 0, 0
    cycle = np.median(np.diff(beats.times)[beats.valid]) * eeg.sfreq
    return np.round((beats.times - eeg.t0) * eeg.sfreq).astype(np.int64), round(0.3 * cycle), round(0.6 * cycle)
