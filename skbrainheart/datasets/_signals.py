"""Simulated beats, ECG and EEG."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data._beats import Beats
from .._data._signal import Signal

CHANNELS = ("Fz", "F3", "F4", "Cz", "Pz", "O1", "O2")
# The P, Q, R, S and T waves of lead II: seconds from the R peak, width in seconds, height in mV.
WAVES = ((-0.16, 0.022, 0.13), (-0.03, 0.007, -0.1), (0.0, 0.009, 1.0), (0.03, 0.008, -0.2), (0.25, 0.045, 0.3))


def simulate_beats(
    duration: float = 60.0,
    *,
    heart_rate: float = 70.0,
    lf_ms: float = 30.0,
    hf_ms: float = 25.0,
    jitter_ms: float = 5.0,
    random_state: Any = None,
) -> Beats:
    """Simulate beats whose intervals swing at 0.1 Hz and at 0.25 Hz.

    Parameters
    ----------
    duration : float, default=60.0
        Seconds.
    heart_rate : float, default=70.0
        Mean beats per minute.
    lf_ms, hf_ms : float, default=30.0 and 25.0
        Amplitudes of the two swings in ms. An amplitude A gives a power of A²/2.
    jitter_ms : float, default=5.0
        Standard deviation of the noise on each interval, in ms.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    Beats

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_beats
    >>> len(simulate_beats(10, heart_rate=60, random_state=0).times)
    10
    """
    if not (duration > 0 and heart_rate > 0):
        raise ValueError(f"duration is {duration} and heart_rate is {heart_rate}. Both must be positive.")
    rng = np.random.default_rng(random_state)
    phases, times, now = rng.uniform(0, 2 * np.pi, 2), [], 30 / heart_rate
    while now < duration:
        times.append(now)
        swing = lf_ms * np.sin(0.2 * np.pi * now + phases[0]) + hf_ms * np.sin(0.5 * np.pi * now + phases[1])
        now += max(60 / heart_rate + (swing + jitter_ms * rng.normal()) / 1000, 0.2)
    return Beats(times, span=(0, duration))


def simulate_ecg(
    beats: Beats | ArrayLike,
    sfreq: float = 250.0,
    *,
    duration: float | None = None,
    noise: float = 2e-5,
    breathing_rate: float | None = None,
    random_state: Any = None,
) -> Signal:
    """Simulate an ECG with an R peak of 1 mV at each of the given times.

    Parameters
    ----------
    beats : Beats or array-like
        Beat times in seconds.
    sfreq : float, default=250.0
        Sampling rate in Hz.
    duration : float, optional
        Seconds. By default to the end of the beats' span, or half a second past the last time.
    noise : float, default=2e-5
        Standard deviation of white noise in volts. The baseline wanders by five times as much.
    breathing_rate : float, optional
        Breaths per minute, with which the waves' size swings by 10%. By default it does not.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    Signal
        One channel, in volts.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_ecg
    >>> simulate_ecg([0.5, 1.5], random_state=0)
    <Signal: 1 ch, 250 Hz, 0 to 2 s>
    """
    rng = np.random.default_rng(random_state)
    times, t = beats_and_clock(beats, sfreq, duration)
    ecg = noise * (rng.normal(size=len(t)) + 5 * np.sin(2 * np.pi * 0.03 * t + rng.uniform(0, 2 * np.pi)))
    # The P and T waves move closer to the QRS complex at high rates.
    scales = np.sqrt(np.minimum(np.gradient(times) / 0.85, 1)) if len(times) > 1 else np.ones(len(times))
    for time, scale in zip(times, scales, strict=True):
        near = slice(max(int((time - 0.4) * sfreq), 0), max(int((time + 0.6) * sfreq), 0))
        gain = 1e-3 * (1 + 0.1 * np.sin(2 * np.pi * (breathing_rate or 0) / 60 * time))
        for lag, width, height in WAVES:
            stretch = scale if abs(lag) > 0.1 else 1
            ecg[near] += gain * height * np.exp(-0.5 * ((t[near] - time - lag * stretch) / (width * stretch)) ** 2)
    return Signal(ecg, sfreq, ["ECG"], unit="V")


def beats_and_clock(beats: Beats | ArrayLike, sfreq: float, duration: float | None) -> tuple[np.ndarray, np.ndarray]:
    times = beats.times if isinstance(beats, Beats) else Beats(beats).times
    if duration is None:
        duration = beats.span[1] if isinstance(beats, Beats) else times.max(initial=0) + 0.5
    return times, np.arange(round(duration * sfreq)) / sfreq


def simulate_eeg(
    duration: float = 60.0,
    sfreq: float = 250.0,
    ch_names: Sequence[str] = CHANNELS,
    *,
    alpha: ArrayLike = 1e-5,
    theta: ArrayLike = 5e-6,
    background: float = 1e-5,
    random_state: Any = None,
) -> Signal:
    """Simulate EEG: pink noise, and narrow-band noise at 6 Hz and at 10 Hz.

    Parameters
    ----------
    duration : float, default=60.0
        Seconds.
    sfreq : float, default=250.0
        Sampling rate in Hz.
    ch_names : sequence of str
        The channels, which are independent. By default seven from Fz to O2.
    alpha, theta : float or array-like of shape (n_channels,), default=1e-5 and 5e-6
        Standard deviation of each rhythm in volts.
    background : float, default=1e-5
        Standard deviation of the pink noise in volts.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    Signal
        In volts.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_eeg
    >>> simulate_eeg(4, 128, ["Fz", "Oz"], random_state=0)
    <Signal: 2 ch, 128 Hz, 0 to 4 s>
    """
    rng = np.random.default_rng(random_state)
    n_times = round(duration * sfreq)
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    shapes = [np.maximum(freqs, 0.5) ** -0.5, *(np.exp(-0.5 * ((freqs - peak) / 0.7) ** 2) for peak in (6, 10))]
    eeg = np.zeros((len(ch_names), n_times))
    for shape, size in zip(shapes, (background, theta, alpha), strict=True):
        part = np.fft.irfft(np.fft.rfft(rng.normal(size=eeg.shape)) * shape * (freqs > 0), n_times)
        eeg += np.reshape(size, (-1, 1)) * part / part.std(axis=1, keepdims=True)
    return Signal(eeg, sfreq, ch_names, unit="V")


def simulate_ppg(
    beats: Beats | ArrayLike,
    sfreq: float = 64.0,
    *,
    duration: float | None = None,
    noise: float = 0.01,
    random_state: Any = None,
) -> Signal:
    """Simulate a pulse wave with a systolic peak of about 1 at each of the given times, and a dicrotic wave.

    Parameters
    ----------
    beats : Beats or array-like
        Times of the peaks in seconds.
    sfreq : float, default=64.0
        Sampling rate in Hz.
    duration : float, optional
        Seconds. By default to the end of the beats' span, or half a second past the last time.
    noise : float, default=0.01
        Standard deviation of white noise. The baseline wanders by twenty times as much.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    Signal
        One channel, without a unit.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_ppg
    >>> simulate_ppg([0.5, 1.5], random_state=0)
    <Signal: 1 ch, 64 Hz, 0 to 2 s>
    """
    rng = np.random.default_rng(random_state)
    times, t = beats_and_clock(beats, sfreq, duration)
    ppg = noise * (rng.normal(size=len(t)) + 20 * np.sin(2 * np.pi * 0.17 * t + rng.uniform(0, 2 * np.pi)))
    scale = min(float(np.median(np.diff(times))) / 0.85, 1) if len(times) > 1 else 1
    for time in times:
        near = slice(max(int((time - 0.5) * sfreq), 0), max(int((time + 1) * sfreq), 0))
        lag = (t[near] - time) / scale
        ppg[near] += np.exp(-0.5 * (lag / np.where(lag < 0, 0.06, 0.1)) ** 2) + 0.35 * np.exp(
            -0.5 * ((lag - 0.32) / 0.08) ** 2
        )
    return Signal(ppg, sfreq, ["PPG"])
