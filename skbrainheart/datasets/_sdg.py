"""The two-way SDG model of EEG and heartbeats."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data._beats import Beats
from .._data._make_table import make_table
from .._data._signal import Signal
from ..coupling._ipfm import HF, LF, ipfm_beats
from ._signals import simulate_ecg

PEAKS = {"delta": 2.5, "theta": 6.0, "alpha": 10.0, "beta": 20.0, "gamma": 35.0}  # Hz
_SLOW, _FAST = 0.9, 0.5  # what a series keeps per second: its own drift, and its answer to a drive
_SPREAD = 0.25  # of each series' own drift, in log units


def simulate_sdg(
    duration: float = 300.0,
    *,
    brain_to_heart: float = 0.0,
    heart_to_brain: float = 0.0,
    band: str = "alpha",
    rhythm: str = "HF",
    ch_names: Sequence[str] = ("Fz", "Cz"),
    sfreq: float = 128.0,
    random_state: Any = None,
) -> pd.DataFrame:
    """Simulate EEG and ECG that drive each other, as in the SDG model.

    Each EEG band is a sine whose amplitude drifts as an autoregressive process, and so do the two
    swings of the heartbeat model. The couplings act on the amplitudes' logarithms, which keeps them
    positive. Only the first channel's `band` and the heart's `rhythm` are coupled.

    Parameters
    ----------
    duration : float, default=300.0
        Seconds.
    brain_to_heart, heart_to_brain : float, default=0.0
        How much of the driver's drift is added to the other's. At 1, about half of the driven series'
        variance comes from the driver. Their product must be under 1 in size.
    band : {"delta", "theta", "alpha", "beta", "gamma"}, default="alpha"
    rhythm : {"LF", "HF"}, default="HF"
    ch_names : sequence of str, default=("Fz", "Cz")
    sfreq : float, default=128.0
        Sampling rate in Hz.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    pandas.DataFrame
        A table of one row, with ``eeg`` and ``ecg`` in volts, and the true ``beats``.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_sdg
    >>> simulate_sdg(60, heart_to_brain=1, random_state=0).columns.tolist()
    ['eeg', 'ecg', 'beats']
    """
    if band not in PEAKS or rhythm not in ("LF", "HF"):
        raise ValueError(f"band is {band!r} and rhythm is {rhythm!r}. Choose from {', '.join(PEAKS)}, and LF or HF.")
    if abs(brain_to_heart * heart_to_brain) >= 1:
        raise ValueError("With these two couplings the model runs away. Keep their product under 1 in size.")
    rng, seconds = np.random.default_rng(random_state), np.arange(-50.0, duration + 1)
    own = np.zeros((len(seconds), 2 + len(ch_names) * len(PEAKS)))
    levels, pair, driven = own.copy(), [("LF", "HF").index(rhythm), 2 + list(PEAKS).index(band)], np.zeros(2)
    for n in range(1, len(seconds)):
        own[n] = levels[n] = _SLOW * own[n - 1] + _SPREAD * np.sqrt(1 - _SLOW**2) * rng.normal(size=own.shape[1])
        driven = _FAST * driven + (1 - _FAST) * np.array([brain_to_heart, heart_to_brain]) * levels[n - 1, pair[::-1]]
        levels[n, pair] += driven

    t = np.arange(round(duration * sfreq)) / sfreq
    omegas = np.r_[LF, HF, np.tile(2 * np.pi * np.array(list(PEAKS.values())), len(ch_names))]
    waves = np.array(
        [
            np.exp(np.interp(t, seconds, level)) * np.sin(omega * t + rng.uniform(0, 2 * np.pi))
            for level, omega in zip(levels.T, omegas, strict=True)
        ]
    )
    eeg = 1e-5 * waves[2:].reshape(len(ch_names), len(PEAKS), -1).sum(axis=1) + 5e-6 * rng.normal(
        size=(len(ch_names), len(t))
    )
    times = ipfm_beats(t, 1.15 + 0.04 * waves[:2].sum(axis=0))[1:-1]
    beats = Beats(times + rng.normal(0, 0.002, len(times)), span=(0, duration))
    return make_table(
        eeg=Signal(eeg, sfreq, ch_names, unit="V"), ecg=simulate_ecg(beats, sfreq, random_state=rng), beats=beats
    )
