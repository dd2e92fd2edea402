"""EEG and fNIRS, joined by a haemodynamic response."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, lfilter

from .._data._cells import source_of
from .._data._make_table import make_table
from .._data._signal import Signal
from ..pipelines._neurovascular import REGIONS
from ._sdg import PEAKS

_RATE, _SETTLING = 10.0, 400  # of the amplitudes' drift, in Hz; and its samples before time 0
# Prahl's molar extinction of oxy- and deoxyhaemoglobin, per cm and mol/L.
_EXTINCTION = {760: (586.0, 1548.52), 850: (1058.0, 691.32)}
_FIRST_BLOCK, _BLOCK, _SERIES = 10.0, 40.0, 62.0  # s: the n-back study's task, and from one to the next
_PATH_CM = 3.0 * 6  # the distance times the partial pathlength factor


def simulate_neurovascular(
    duration: float = 600.0,
    *,
    coupling: float = 1.0,
    lag: float = 5.0,
    task: float = 0.0,
    band: str = "alpha",
    regions: Mapping[str, Sequence[str]] | None = None,
    sfreq: float = 200.0,
    fnirs_sfreq: float = 10.4,
    random_state: Any = None,
) -> pd.DataFrame:
    """Simulate EEG whose power in one band drives the fNIRS beside it.

    Each band is a sine whose amplitude drifts. In the first region alone, that drift goes through a gamma-shaped
    response into more oxy- and less deoxyhaemoglobin. Slow noise, a pulse and sensor noise are added.

    Parameters
    ----------
    duration : float, default=600.0
        Seconds.
    coupling : float, default=1.0
        At 1, the response is three times the slow noise in size.
    lag : float, default=5.0
        The response's mean delay in seconds.
    task : float, default=0.0
        A common driver, the same in every recording: blocks of 40 s that start at 10 s and then every 62 s. They
        raise the band's amplitude and, by a path of their own, the blood flow. At 1, each rises by as much as the
        drift's standard deviation and its response at a coupling of 1.
    band : {"delta", "theta", "alpha", "beta", "gamma"}, default="alpha"
    regions : dict, optional
        EEG channels, each with the names of its fNIRS pairs. By default those of
        :func:`~skbrainheart.pipelines.neurovascular_pipeline`.
    sfreq, fnirs_sfreq : float, default=200.0 and 10.4
        Sampling rates in Hz.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    pandas.DataFrame
        A table of one row, with ``eeg`` in volts, and ``fnirs`` as light at 760 and 850 nm over 3 cm.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_neurovascular
    >>> simulate_neurovascular(60, regions={"Fz": ["S1_D1"]})["fnirs"].iloc[0].ch_names
    ['S1_D1 760', 'S1_D1 850']
    """
    if band not in PEAKS or not 0.5 <= lag <= 15:
        raise ValueError(f"band is {band!r} and lag is {lag!r}. Choose from {', '.join(PEAKS)}, and 0.5 to 15 s.")
    rng, regions = np.random.default_rng(random_state), REGIONS if regions is None else regions
    grid = np.arange(-_SETTLING, duration * _RATE + 1) / _RATE
    fast, slow = (np.arange(round(duration * rate)) / rate for rate in (sfreq, fnirs_sfreq))
    after = np.arange(_SETTLING) / _RATE
    response = after**7 * np.exp(-8 * after / lag)

    blocks = task * ((grid >= _FIRST_BLOCK) & ((grid - _FIRST_BLOCK) % _SERIES < _BLOCK))
    evoked = fftconvolve(blocks, response / response.sum())[: len(grid)]

    def drift() -> np.ndarray:
        values = lfilter([1], [1, -0.975], rng.normal(size=len(grid)))
        return values / values.std()

    eeg, light = [], {}
    for number, pairs in enumerate(regions.values()):
        levels = {name: drift() for name in PEAKS}
        driven = fftconvolve(levels[band], response)[: len(grid)]
        levels[band] += blocks * (number == 0)
        waves = [
            np.exp(0.3 * np.interp(fast, grid, levels[name])) * np.sin(2 * np.pi * (freq * fast + rng.random()))
            for name, freq in PEAKS.items()
        ]
        eeg.append(1e-5 * np.sum(waves, axis=0) + 5e-6 * rng.normal(size=len(fast)))
        flow = 1e-6 * (number == 0) * (coupling * driven / driven.std() + evoked)
        changes = np.array([np.interp(slow, grid, gain * (flow + 1e-6 * drift() / 3)) for gain in (1, -1 / 3)])
        changes[0] += 2e-7 * np.sin(2 * np.pi * (1.1 * slow + rng.random()))
        for pair in pairs:
            for wavelength, extinction in _EXTINCTION.items():
                density = np.log(10) * _PATH_CM * np.dot(extinction, changes) + 2e-3 * rng.normal(size=len(slow))
                light[f"{pair} {wavelength}"] = np.exp(-density)
    fnirs = Signal(list(light.values()), fnirs_sfreq, list(light))
    distances = tuple((pair, 0.03) for pairs in regions.values() for pair in pairs)
    source_of(fnirs).layout = replace(source_of(fnirs).layout, distances=distances)
    return make_table(eeg=Signal(eeg, sfreq, list(regions), unit="V"), fnirs=fnirs)
