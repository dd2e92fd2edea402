"""Breathing, from a respiration signal or from its traces in the ECG and the beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import butter, detrend, find_peaks, get_window, sosfiltfilt
from scipy.special import betainc

from .._data._beats import Beats
from .._data._signal import Signal
from .._data._stretches import bridged, flat_stretches
from .._measures._median_beat import aligned, channel_of, sound_times
from .._runtime._problems import Unusable

RATE = 4.0  # Hz; the grid of every trace
SLOWEST, FASTEST = 0.08, 0.9  # Hz: 5 to 54 breaths a minute


class Breaths(NamedTuple):
    """On the row's grid."""

    wave: np.ndarray  # narrowed to the breathing rhythm
    known: np.ndarray  # where it rests on data
    peaks: np.ndarray  # one per breath, in steps of the grid
    freq: float  # of the spectrum's peak, in Hz
    broad: np.ndarray  # the wave in a wider band, which keeps the phase of unusually short and long breaths


def on_grid(times: np.ndarray, values: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Beat-by-beat values as a series, and where it is known. A spline would swing wildly in a gap."""
    inner = grid.clip(times[0], times[-1])
    after = np.searchsorted(times, inner).clip(1, len(times) - 1)
    close = np.diff(times)[after - 1] < 1.7 * np.median(np.diff(times))
    series = np.where(close, CubicSpline(times, values)(inner), np.interp(inner, times, values))
    return series, (np.diff(times)[after - 1] < 3.5) & (np.abs(grid - inner) < 1.5)


def resp_trace(resp: Signal, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    series = resp.data[0]
    dead = np.isnan(series)
    for start, stop in flat_stretches(series, resp.sfreq, 5.0):  # a coarse sensor rests between breaths
        dead[start:stop] = True
    if len(series) < 2:
        raise Unusable("too short for a breathing rate")
    smooth = uniform_filter1d(bridged(series, dead), max(round(resp.sfreq / RATE), 1), mode="nearest")
    return np.interp(grid, resp.times, smooth), np.interp(grid, resp.times, dead) < 0.5


def ecg_traces(ecg: Signal, beats: Beats, channel: str | None, grid: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Breathing moves the heart and the electrodes, and so the QRS complex's size and shape, and the baseline.

    No trace is returned where the complexes vary no more than the noise beside them.
    """
    series, times = channel_of(ecg, channel), sound_times(beats)
    times = times[(times > ecg.t0 + 0.1) & (times < ecg.span[1] - 0.1)]
    missing = np.isnan(series)
    if len(times) < 8 or missing.all():
        return [], np.empty(0, bool)
    series = gaussian_filter1d(bridged(series, missing), max(0.004 * ecg.sfreq, 0.3))
    lags = np.arange(-0.06, 0.061, 0.004)
    complexes = aligned(series, ecg.sfreq, times - ecg.t0, lags)
    levels, shapes = complexes.mean(axis=1), detrend(complexes)
    template = np.median(shapes, axis=0)
    usual = shapes @ template > 0.85 * np.linalg.norm(shapes, axis=1) * np.linalg.norm(template)
    if usual.sum() < 8:
        return [], np.empty(0, bool)
    times, levels, shapes = times[usual], levels[usual], shapes[usual]
    beside = [detrend(aligned(series, ecg.sfreq, times - ecg.t0, lags + lag)) for lag in (-0.3, -0.12, 0.13, 0.45)]
    changes, *noises = (each - uniform_filter1d(each, 15, axis=0, mode="reflect") for each in (shapes, *beside))
    _, sizes, directions = np.linalg.svd(changes, full_matrices=False)
    if sizes[0] < max(1.5 * min(np.linalg.norm(noise, 2) for noise in noises), 0.005 * np.linalg.norm(shapes)):
        return [], np.empty(0, bool)
    values = [np.ptp(shapes, axis=1), np.abs(np.diff(shapes)).max(axis=1), *(directions[:3] @ shapes.T), levels]
    gridded = [on_grid(times, _winsorised(each), grid) for each in values]
    return [trace for trace, _ in gridded], gridded[0][1]


def _winsorised(values: np.ndarray) -> np.ndarray:
    middle = np.median(values)
    limit = 3 * 1.4826 * np.median(np.abs(values - middle))
    return values.clip(middle - limit, middle + limit)


def interval_trace(beats: Beats, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if beats.valid.sum() < 8:
        raise Unusable("too few beats for a breathing rate")
    return on_grid(beats.times[1:][beats.valid], beats.rr_ms[beats.valid], grid)


def find_breaths(
    traces: list[np.ndarray],
    known: np.ndarray,
    band: tuple[float, float],
    voters: Sequence[np.ndarray] = (),
    slowest_vote: float = 0.0,
) -> Breaths:
    """The rhythm that the traces share.

    `voters` help to find a rate from `slowest_vote` Hz up, but do not enter the wave.
    Each spectrum counts by how much of it lies in one peak, so a trace without breathing counts little.
    """
    if known.mean() < 0.5:
        raise Unusable("too many gaps for a breathing rate")
    series = np.array([*traces, *map(_winsorised, voters)])
    series = filtered(detrend(series - series[:, :1]), 0.1, FASTEST) * known
    seconds, size = series.shape[1] / RATE, next_fast_len(max(4 * series.shape[1], 1024))
    freqs, band = rfftfreq(size, 1 / RATE), (max(band[0], 2 / seconds), min(band[1], FASTEST))
    power = np.abs(rfft(series * get_window(("tukey", 0.5), series.shape[1]), size)) ** 2
    power *= (freqs >= band[0]) & (freqs <= band[1])
    power /= power.sum(axis=1, keepdims=True) + 1e-300
    power[len(traces) :, freqs < slowest_vote] = 0
    reach = max(0.04, 1.2 / seconds)  # Hz on either side of a peak
    width = 2 * round(reach / freqs[1]) + 1
    shares = uniform_filter1d(power, width, axis=1) * width
    best = np.argmax(gaussian_filter1d(shares.max(axis=1) ** 2 @ power, 0.015 / freqs[1]))
    own = shares[: len(traces), best]
    if not own.max() > 0 or (len(traces) == 1 and not stands_out(own[0], 2 * reach, band[1] - band[0], seconds)):
        raise Unusable("no breathing rhythm")

    narrow = filtered(series[: len(traces)], freqs[best] * 0.65, freqs[best] / 0.65)
    sizes = narrow.std(axis=1, keepdims=True) + 1e-300
    narrow /= sizes
    weights = own**2 * np.sign(narrow @ narrow[np.argmax(own)])
    wave = weights @ narrow
    broad = filtered(weights @ (series[: len(traces)] / sizes), freqs[best] * 0.4, min(freqs[best] / 0.4, 1.5))
    peaks = find_peaks(wave, prominence=0.5 * wave[known].std())[0]
    left, middle, right = wave[peaks - 1], wave[peaks], wave[peaks + 1]
    between = (right - left) / (2 * (2 * middle - left - right) + 1e-300)
    return Breaths(wave, known, peaks + between, freqs[best], broad)


def stands_out(share: float, width: float, band: float, seconds: float, level: float = 0.015) -> bool:
    """Whether white noise would rarely put this share of the band's power into one peak."""
    if width >= band:
        return False
    inside, outside = 0.8 * seconds * width, 0.8 * seconds * (band - width)  # independent bins under the taper
    return bool(betainc(outside, inside, max(1 - share, 0)) * band / width < level)


def filtered(series: np.ndarray, low: float, high: float) -> np.ndarray:
    sos = butter(2, [low, high], "bandpass", fs=RATE, output="sos")
    return sosfiltfilt(sos, series, padtype="even", padlen=min(series.shape[-1] - 1, 400))
