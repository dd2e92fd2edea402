"""The heart's field in an EEG channel: the ECG's leads, each with a weight, and the rest of the QRS complex."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.sparse import csr_array

from .._data._cells import channels_of, source_of
from .._data._signal import Signal
from .._data._source import Layout
from .._data._stretches import live_samples
from ._filters import BandPass

FEWEST_BEATS = 20
_STEP = 0.002  # s between the times at which an epoch is read, whatever its signal's rate
_NEAR = np.arange(-45, 46) * _STEP  # the QRS complex, with a margin for smoothing
_CYCLE = np.arange(-150, 451) * _STEP  # from before the P wave to after the T wave
_NEAR_IN_CYCLE = slice(105, 196)
_QRS = np.abs(_NEAR) < 0.061  # the brain has not answered yet
_FADE = np.clip((0.08 - np.abs(_NEAR)) / 0.02, 0, 1)
_CUBIC = 0.5 * np.array([[-1, 3, -3, 1], [2, -5, 4, -1], [-1, 0, 1, 0], [0, 2, 0, 0]])  # powers by neighbours
_BLUR = 0.008 / _STEP  # leaves the band that any EEG filter passes, and under 5% of mains hum
_WANDER = 0.5  # Hz
_NEIGHBOURS = 31  # beats in the ECG's sliding mean
_OUTLIER = 3.0  # times the median epoch's size
_DIMENSIONS = 3  # of a dipole
_WEAKEST = 0.03  # of the strongest dimension: the weight of a weaker one would be mostly noise


class Heart(NamedTuple):
    """What all EEG channels of a recording share."""

    times: np.ndarray  # of all beats
    sure: np.ndarray  # those that the field is fitted on
    sizes: np.ndarray  # of each beat's QRS complex, beside the usual one
    courses: np.ndarray  # (n_dimensions, n_times): the ECG's waves at the EEG's samples


def clear_leads(ecg: Signal, times: np.ndarray) -> list[str]:
    """The leads that show one QRS complex at most of these beats."""
    clear: list[str] = []
    if ecg.n_times == 0:
        return clear
    for name, channel in channels_of(ecg):
        series = _dead_as_missing(channel, ecg.sfreq)
        shapes = _qrs_shapes(_read(series, (times[:, None] + _NEAR - ecg.t0) * ecg.sfreq))
        shapes = shapes[_ordinary(shapes)]
        if len(shapes) < FEWEST_BEATS:
            continue
        mean = shapes.mean(axis=0)
        repeats = np.mean(mean**2) > 0.25 * np.mean(shapes**2)
        if repeats and _is_steepest_at_the_beat(series, ecg, times):
            clear.append(name)
    return clear


def _is_steepest_at_the_beat(series: np.ndarray, ecg: Signal, times: np.ndarray) -> bool:
    """A T wave repeats too, and the pulse arrives just then."""
    lags = np.arange(-300, 151) * _STEP
    some = times[:: math.ceil(len(times) / 200)]
    epochs = _read(series, (some[:, None] + lags - ecg.t0) * ecg.sfreq)
    slopes = np.abs(np.diff(gaussian_filter1d(epochs, _BLUR, axis=-1)))
    slopes = slopes[~np.isnan(slopes).any(axis=1)]
    if len(slopes) == 0:
        return False
    at_the_beat = slopes[:, np.abs(lags[1:]) < 0.05].max(axis=1)
    return bool(np.median(at_the_beat / slopes.max(axis=1).clip(np.finfo(float).tiny)) > 0.6)


def heart_of(times: np.ndarray, sure: np.ndarray, ecg: Signal | None, leads: list[str], eeg: Layout) -> Heart:
    """The ECG as sliding means over beats, which follow its T wave and leave out its noise."""
    if ecg is None or not leads:
        return Heart(times, sure, sure.astype(float), np.empty((0, eeg.n_times)))
    shares = _shares(times)
    high_pass = BandPass(_WANDER, None, order=4)
    waves, sizes = [], []
    for name, channel in channels_of(ecg):
        if name in leads:
            live = _dead_as_missing(channel, ecg.sfreq)
            series = high_pass.process_recording(live[None], source_of(ecg).layout)[0]
            epochs = _read(series, (times[:, None] + _CYCLE - ecg.t0) * ecg.sfreq)
            wave, size = _usual_waves(gaussian_filter1d(epochs, _BLUR, axis=-1, mode="nearest"), shares, sure)
            waves.append(wave)
            sizes.append(size)
    size = np.median(sizes, axis=0)
    courses = [_laid_out(wave, shares, times, eeg) for wave in _strongest_dimensions(waves, sure)]
    return Heart(times, sure, size, np.array(courses))


def _shares(times: np.ndarray) -> np.ndarray:
    """How far each time of each epoch belongs to its beat. The next beat takes over before its P wave."""
    intervals = np.diff(times)
    lead = np.minimum(0.35 * intervals, 0.26)
    starts, stops = np.r_[-0.26, -lead], np.minimum(np.r_[intervals - lead, np.inf], 0.86)
    inside = np.minimum(_CYCLE - starts[:, None], stops[:, None] - _CYCLE)
    return np.clip(0.5 + inside / 0.06, 0, 1)


def _usual_waves(epochs: np.ndarray, shares: np.ndarray, sure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each beat, the mean of its neighbours' epochs at its own size, and that size."""
    weights = shares * ~np.isnan(epochs) * sure[:, None]
    filled = np.nan_to_num(epochs)
    overall = _ratio((weights * filled).sum(axis=0), weights.sum(axis=0))
    misfits = (filled - overall) * weights
    weights[sure] *= _ordinary(misfits[sure], among=weights[sure].any(axis=1))[:, None]
    overall = _ratio((weights * filled).sum(axis=0), weights.sum(axis=0))
    # The overall mean counts as a tenth of a beat, and so takes over where no neighbour is whole.
    prior = 0.1 / _NEIGHBOURS
    sums, counts = (
        uniform_filter1d(each, _NEIGHBOURS, axis=0, mode="constant") for each in (weights * filled, weights)
    )
    waves = (sums + prior * overall) / (counts + prior)

    own, usual = (_without_slope(each[:, _NEAR_IN_CYCLE][:, _QRS]) for each in (epochs, waves))
    sizes = _ratio((own * usual).sum(axis=1), (usual**2).sum(axis=1))
    # A false beat has no QRS complex, and gets no field. Noise must not make one larger than breathing can.
    sizes = np.where(np.isnan(sizes), sure, np.clip(sizes, 0.5 * sure, 1.5))
    return (waves * sizes[:, None]).astype(np.float32), sizes


def _strongest_dimensions(waves: list[np.ndarray], sure: np.ndarray) -> list[np.ndarray]:
    """Up to three mixtures of the leads, since twelve leads say little more than three."""
    shapes = _without_slope(np.array([wave[sure, _NEAR_IN_CYCLE].mean(axis=0, dtype=float)[_QRS] for wave in waves]))
    norms = np.linalg.norm(shapes, axis=1, keepdims=True)
    mixtures, strengths, _ = np.linalg.svd(shapes / norms, full_matrices=False)
    count = min(np.count_nonzero(strengths > _WEAKEST * strengths[0]), _DIMENSIONS)
    weights = (mixtures / norms).T[:count]
    return [np.tensordot(row.astype(np.float32), waves, axes=1) for row in weights]


def _laid_out(waves: np.ndarray, shares: np.ndarray, times: np.ndarray, eeg: Layout) -> np.ndarray:
    course = np.zeros(eeg.n_times)
    clock = eeg.t0 + np.arange(eeg.n_times) / eeg.sfreq
    starts, stops = clock.searchsorted(times + _CYCLE[0]), clock.searchsorted(times + _CYCLE[-1])
    for time, wave, share, start, stop in zip(times, waves, shares, starts, stops, strict=True):
        course[start:stop] += np.interp(clock[start:stop] - time, _CYCLE, wave * share)
    return course


def without_field(data: np.ndarray, eeg: Layout, heart: Heart) -> np.ndarray:
    """Each channel less its field. Gaps and flat stretches stay as they are."""
    positions = (heart.times[heart.sure, None] + _NEAR - eeg.t0) * eeg.sfreq
    read = _reader(positions, eeg.n_times)
    courses = np.array([read(course) for course in heart.courses]).reshape(-1, *positions.shape)
    samples, lags, sizes = _near_beats(heart, eeg)
    cleaned = np.array(data)
    for channel in cleaned:
        series = _dead_as_missing(channel, eeg.sfreq)
        epochs = read(series)
        kept = _ordinary(_without_slope(epochs))
        if 2 * kept.sum() < FEWEST_BEATS:
            continue
        weights, rest = _fit(epochs[kept].mean(axis=0), courses[:, kept].mean(axis=1))
        field = weights @ heart.courses
        field[samples] += np.interp(lags, _NEAR, rest) * sizes / heart.sizes[heart.sure][kept].mean()
        np.subtract(channel, field, out=channel, where=~np.isnan(series))
    return cleaned


def _fit(mean: np.ndarray, courses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the means around the beat, the courses' weights, and what they leave of the QRS complex."""
    weights = np.linalg.lstsq(_without_slope(courses[:, _QRS]).T, _qrs_shapes(mean), rcond=None)[0]
    rest = mean - weights @ courses
    beside = np.polyfit(_NEAR[~_QRS], rest[~_QRS], 1)
    return weights, (rest - np.polyval(beside, _NEAR)) * _FADE


def _near_beats(heart: Heart, eeg: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples around any QRS complex, each with its seconds from the beat and that beat's size."""
    reach = math.ceil(_NEAR[-1] * eeg.sfreq)
    nearest = np.round((heart.times - eeg.t0) * eeg.sfreq).astype(np.intp)
    samples = nearest[:, None] + np.arange(-reach, reach + 1)
    lags = eeg.t0 + samples / eeg.sfreq - heart.times[:, None]
    inside = (samples >= 0) & (samples < eeg.n_times) & (heart.sizes[:, None] > 0)
    return samples[inside], lags[inside], np.broadcast_to(heart.sizes[:, None], samples.shape)[inside]


def _read(series: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The series between its samples. NaN beside a gap or an end."""
    return _reader(positions, len(series))(series)


def _reader(positions: np.ndarray, n_times: int) -> Callable[[np.ndarray], np.ndarray]:
    """As `_read`, for many series: Keys' cubic convolution as a sparse matrix."""
    left = np.floor(positions.ravel()).astype(np.intp)
    weights = np.vander(positions.ravel() - left, 4) @ _CUBIC
    weights[(left < 1) | (left > n_times - 3)] = np.nan
    columns = np.clip(left[:, None] + np.arange(-1, 3), 0, n_times - 1)
    matrix = csr_array((weights.ravel(), columns.ravel(), 4 * np.arange(len(left) + 1)), (len(left), n_times))
    return lambda series: (matrix @ series).reshape(positions.shape)


def _qrs_shapes(epochs: np.ndarray) -> np.ndarray:
    """The QRS complex alone, blurred as the ECG's waves are."""
    return _without_slope(gaussian_filter1d(epochs, _BLUR, axis=-1, mode="nearest")[..., _QRS])


def _without_slope(epochs: np.ndarray) -> np.ndarray:
    """Less the straight line through each, which slow waves and drift make."""
    steps = np.linspace(-1, 1, epochs.shape[-1])
    centred = epochs - epochs.mean(axis=-1, keepdims=True)
    return centred - (centred @ steps / (steps @ steps))[..., None] * steps


def _ordinary(epochs: np.ndarray, among: np.ndarray | bool = True) -> np.ndarray:
    """Those without a gap that are not far larger than the others."""
    sizes = np.linalg.norm(epochs, axis=1)
    whole = ~np.isnan(sizes) & among
    return whole & (sizes <= _OUTLIER * np.median(sizes[whole])) if whole.any() else whole


def _ratio(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return sums / np.where(counts == 0, 1.0, counts)


def _dead_as_missing(channel: np.ndarray, sfreq: float) -> np.ndarray:
    return np.where(live_samples(channel[None], sfreq)[0], channel, np.nan)
