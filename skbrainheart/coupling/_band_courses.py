"""EEG band power against time, averaged over any spans such as heartbeats."""

from collections.abc import Collection, Mapping

import numpy as np
from scipy.fft import ifft, next_fast_len, rfft

from .._data._beats import Beats
from .._data._cells import channels_of
from .._data._signal import Signal
from .._data._stretches import bridged, flat_stretches, stretches_where
from .._kernels import frozen
from .._kernels.locked import subtract_locked_mean

_EDGE = 2.0  # Hz over which a band's gain falls. A gentle edge keeps each sample from reaching into the next beat.
_MARGIN = 0.3  # s beside a gap or an end that the filter mixes with what is not there
_COARSEST = 12.0  # Hz at which power is integrated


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
    peaks, before, after = _cycles(beats, eeg)
    for out, (name, series) in zip(powers, channels_of(eeg), strict=True):
        if name not in channels:
            continue
        dead = ~np.isfinite(series)
        for start, stop in flat_stretches(series, eeg.sfreq):
            dead[start:stop] = True
        if dead.all():
            continue
        spectrum = rfft(subtract_locked_mean(frozen(bridged(series, dead)), dead, peaks, before, after), size)
        for number, band in filters.items():
            out[number] = band.mean_power(spectrum)
        out[:, _touches(seconds, dead, eeg.sfreq)] = np.nan
    return np.log(np.where(powers > 0, powers, np.nan))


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
        positions = (seconds * self.size / period + 0.5).clip(0, self.size)  # each sample stands for the time round it
        self.before = np.minimum(positions.astype(int), self.size - 1)
        self.fraction, self.lengths = positions - self.before, positions[1] - positions[0]

    def mean_power(self, spectrum: np.ndarray) -> np.ndarray:
        """Up to a factor."""
        inside = spectrum[self.first : self.first + len(self.gain)]
        wave = ifft(inside * self.gain[: len(inside)], self.size)
        power = wave.real**2 + wave.imag**2
        energy = np.cumsum(power, dtype=np.float64)[self.before] - (1 - self.fraction) * power[self.before]
        return (energy[1] - energy[0]) / np.where(self.lengths > 0, self.lengths, np.nan)


def _cycles(beats: Beats | None, eeg: Signal) -> tuple[np.ndarray, int, int]:
    """The beats' samples, and how many samples before and after each belong to it."""
    if beats is None or not beats.valid.any():
        return np.empty(0, np.int64), 0, 0
    cycle = np.median(np.diff(beats.times)[beats.valid]) * eeg.sfreq
    return np.round((beats.times - eeg.t0) * eeg.sfreq).astype(np.int64), round(0.3 * cycle), round(0.6 * cycle)


def _touches(seconds: np.ndarray, dead: np.ndarray, sfreq: float) -> np.ndarray:
    """Which spans come too near a dead stretch or an end."""
    starts, stops = np.vstack([[-np.inf, 0], stretches_where(dead), [len(dead), np.inf]]).T / sfreq
    following = np.searchsorted(stops, seconds[0] - _MARGIN)
    return starts[following] < seconds[1] + _MARGIN
