"""Recordings in which a known driver acts on two series."""

import numpy as np
from scipy.signal import butter, lfilter, sosfiltfilt
from scipy.stats import gamma

from skbrainheart import Beats, Signal, make_table
from skbrainheart.features import BandPower, SlidingFeatures

RATE = 100
TIME = np.arange(300 * RATE) / RATE


def smoothed(series, seconds, rate=RATE):
    result = lfilter([1], [1, -np.exp(-1 / (seconds * rate))], series)
    return result / result.std()


def delayed(series, samples):
    return np.r_[np.zeros(samples), series[:-samples] - series.mean()]


def breathing_recording(seed, down=0, up=0, breath=0):
    """Five minutes in which alpha drives the heart rate, the reverse, or breathing drives both."""
    rng = np.random.default_rng(seed)

    def drift(seconds):
        return smoothed(rng.normal(size=len(TIME)), seconds)

    def answer(series, seconds=1.0):
        return smoothed(delayed(series, RATE), seconds)

    resp = np.sin(2 * np.pi * np.cumsum(rng.uniform(0.2, 0.3) + 0.03 * drift(10)) / RATE) * np.exp(0.2 * drift(15))
    brain = drift(3)
    rate = rng.uniform(1, 1.3) * (1 + 0.04 * (drift(5) + down * answer(brain) + resp))
    count = np.cumsum(rate) / RATE
    beats = np.interp(np.arange(1, int(count[-1])), count, TIME)
    alpha = sosfiltfilt(butter(2, [9, 11], "band", fs=RATE, output="sos"), rng.normal(size=len(TIME)))
    gain = np.exp(0.3 * (brain + up * answer(rate) + breath * answer(resp, 0.3)))
    eeg = alpha / alpha.std() * gain + 0.7 * drift(0.1)
    return Signal(1e-5 * eeg, RATE, ["Fz"]), Beats(beats + rng.normal(0, 0.002, len(beats))), Signal(resp, RATE)


def breathing_table(seeds, feature="alpha_log", length=2.0, step=0.5, **coupling):
    eeg, beats, resp = map(list, zip(*(breathing_recording(seed, **coupling) for seed in seeds), strict=True))
    table = make_table(eeg=eeg, beats=beats, resp=resp)
    return SlidingFeatures(BandPower([feature]), length, step).fit_transform(table)


def driven_pair(seed, kind, coupling=0.0, strength=1.5, rate=2):
    """Five minutes of x, y and their driver. The recording starts while the driver is already at work."""
    rng, n = np.random.default_rng(seed), 360 * rate

    def drift(seconds):
        return smoothed(rng.normal(size=n), seconds, rate)

    if kind in ("blocks", "regular blocks"):
        seconds = rng.uniform(12, 30, 40) if kind == "blocks" else np.full(40, 20)
        driver = acting = np.repeat(np.arange(40) % 2.0, (seconds * rate).astype(int))[:n]
        after = np.arange(25 * rate) / rate
        slow = gamma.pdf(after, 6) - gamma.pdf(after, 16) / 6
    else:
        envelope = np.exp(0.4 * smoothed(smoothed(drift(3), 3, rate), 2, rate))
        driver = envelope * np.sin(2 * np.pi * np.cumsum(0.25 + 0.03 * drift(10)) / rate)
        driver = drift(2) if kind == "squared noise" else driver
        acting = envelope if kind == "envelope" else driver**2
        slow = np.exp(-np.arange(5 * rate) / rate)
    early, late = smoothed(delayed(acting, rate), 0.5, rate), lfilter(slow, 1, delayed(acting, 3 * rate))
    own = drift(2)
    x = own + strength * early
    y = drift(3) + strength * late / late.std() + coupling * smoothed(delayed(own, rate), 1, rate)
    return [series[60 * rate :] for series in (x + 0.2 * rng.normal(size=n), y + 0.2 * rng.normal(size=n), driver)]
