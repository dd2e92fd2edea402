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
from .._kernels.envelopes import locked_mean, mean_squares, subtract_wave
from .._runtime._progress import progress_bar
from ._sides import robust_scores

_EDGE = 2.0  # Hz over which a band's gain falls. A gentle edge keeps each sample from reaching into the next beat.
_MARGIN = 0.3  # s beside a gap or an end that the filter mixes with what is not there
_COARSEST = 12.0  # Hz at which power is integrated
_BATCH = 4  # channels, which one transform takes side by side in the processor's vector registers
_BEFORE, _AFTER = 0.3, 0.6  # the shares of a heartbeat that belong to a QRS complex
_LATEST = 0.6  # the share by which a pulse may follow it
_STANDS_OUT = 25.0  # a QRS complex's squared slope over the usual one
# Robust standard deviations of log power: at low and at high frequencies at once, or at high ones alone
_MOVEMENT, _MUSCLE = 3.0, 5.0


def log_band_powers(
    eeg: Signal,
    channels: Collection[str],
    bands: Mapping[str, tuple[float, float]],
    beats: Beats | None,
    spans: np.ndarray,
) -> np.ndarray:
    """The logarithm of the mean power in each span, of shape (n_channels, n_bands, n_spans).

    `spans` has the starts and then the stops. The EEG's mean waveform round the `beats` is taken out first, or the
    heart's own field would add more power where beats are closer. A span beside a gap, a flat stretch or a movement is
    NaN, and so are the other channels, and bands beyond the Nyquist frequency.
    """
    powers = np.full((len(eeg.ch_names), len(bands), spans.shape[1]), np.nan)
    size, seconds = next_fast_len(eeg.n_times, real=True), spans - eeg.t0
    period, nyquist = size / eeg.sfreq, eeg.sfreq / 2
    filters = {n: _Band(edges, period, seconds) for n, edges in enumerate(bands.values()) if edges[1] <= nyquist}
    each_second = np.arange(int(eeg.duration)) + np.c_[[0.0, 1.0]]
    broad = [_Band(edges, period, each_second) for edges in ((2, 10), (20, 30)) if nyquist >= 30]
    peaks, cycle = _cycles(beats, eeg)

    wanted = ((number, series) for number, (name, series) in enumerate(channels_of(eeg)) if name in channels)
    with progress_bar(len(channels), "channels") as bar:
        while batch := list(islice(wanted, _BATCH)):
            numbers, rows = map(list, zip(*batch, strict=True))
            padded = np.zeros((len(batch), size), np.float32)
            gaps = [_prepare(series, eeg.sfreq, peaks, cycle, out) for series, out in zip(rows, padded, strict=True)]
            spectra = rfft(padded)
            bursts = _bursts(broad, spectra, [_touches(each_second, own, 0) for own in gaps])
            lost = [
                _touches(seconds, own, _MARGIN) | _touches(seconds, stretches_where(burst), _MARGIN)
                for own, burst in zip(gaps, bursts, strict=True)
            ]
            for number, band in filters.items():
                powers[numbers, number] = np.where(lost, np.nan, band.mean_powers(spectra))
            bar.update(len(batch))
    return np.log(powers, out=np.full_like(powers, np.nan), where=powers > 0)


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


def _cycles(beats: Beats | None, eeg: Signal) -> tuple[np.ndarray, float]:
    """The beats' samples, and the usual interval in samples."""
    if beats is None or not beats.valid.any():
        return np.empty(0, np.int64), 0.0
    cycle = float(np.median(np.diff(beats.times)[beats.valid])) * eeg.sfreq
    return np.round((beats.times - eeg.t0) * eeg.sfreq).astype(np.int64), cycle


def _prepare(series: np.ndarray, sfreq: float, peaks: np.ndarray, cycle: float, out: np.ndarray) -> np.ndarray:
    """Write the channel to `out` for its transform. Returns where it has no signal, in seconds, with both ends."""
    dead = ~np.isfinite(series)
    for start, stop in flat_stretches(series, sfreq):
        dead[start:stop] = True
    whole = frozen(bridged(series, dead))
    wave, first = _field(whole, dead, peaks, cycle)
    subtract_wave(whole, wave, peaks + first, out)
    gaps = stretches_where(dead) if dead.any() else np.empty((0, 2))
    return np.vstack([[-np.inf, 0], gaps, [len(dead), np.inf]]) / sfreq


def _field(series: np.ndarray, dead: np.ndarray, peaks: np.ndarray, cycle: float) -> tuple[np.ndarray, int]:
    """The mean waveform of one heartbeat, and the sample from the beat at which it starts.

    Beats from a pulse come after their QRS complex. A waveform cut round them would hold the next beat's complex,
    whose place varies with the interval. So where a complex stands out before the beat, the cut is round that.
    """
    before, after, latest = (round(share * cycle) for share in (_BEFORE, _AFTER, _LATEST))
    if before < 2:
        return np.zeros(0), 0
    mean = locked_mean(series, dead, peaks - latest - before, latest + before + after)
    slopes = np.diff(mean[before : before + latest + before // 2]) ** 2
    steepest = int(slopes.argmax())
    is_earlier = steepest < latest - before // 2 and slopes[steepest] > _STANDS_OUT * np.sort(slopes)[len(slopes) // 2]
    start = steepest if is_earlier else latest
    wave = mean[start : start + before + after]
    # Both ends go to zero, so that subtracting it adds no step.
    return wave - wave[0] - (wave[-1] - wave[0]) * np.arange(len(wave)) / (len(wave) - 1), start - latest - before


def _bursts(bands: list[_Band], spectra: np.ndarray, is_dead: list[np.ndarray]) -> np.ndarray:
    """By channel and second, where power leaps as in a movement, which would go on to speed the heart."""
    if not bands or not np.size(is_dead):
        return np.zeros(np.shape(is_dead), bool)
    powers = np.array([band.mean_powers(spectra) for band in bands])
    low, high = robust_scores(np.where(is_dead, np.nan, np.log(powers + 1e-300)))
    return (np.minimum(low, high) > _MOVEMENT) | (high > _MUSCLE)


def _touches(seconds: np.ndarray, stretches: np.ndarray, margin: float) -> np.ndarray:
    """Which spans come within the margin of any of these stretches, which are in order."""
    following = np.searchsorted(stretches[:, 1], seconds[0] - margin, "right")
    return np.append(stretches[:, 0], np.inf)[following] < seconds[1] + margin
