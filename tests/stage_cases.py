"""Input that suits every estimator, and any estimator's output as numbers."""

import numpy as np
import pandas as pd

from skbrainheart import Beats, Signal, make_table
from skbrainheart.datasets import simulate_beats, simulate_ecg, simulate_eeg, simulate_ppg

from helpers import noise

SFREQ, LENGTH = 200, 80
OPTIONS = {
    "Asymmetry": {"pairs": [(0, 1), (2, 3)]},
    "Crop": {"length": 30, "keep": "center"},
    "Hemoglobin": {"distance": 0.03, "wavelengths": [760, 850]},
    "CrossMapping": {"to": "course", "new_sfreq": 1.0, "method": "ccm", "n_surrogates": 39},
}


def build(cls, **options):
    return cls(**OPTIONS.get(cls.__name__, {}), **options)


def every_modality():
    beats = [simulate_beats(2 * LENGTH, heart_rate=60 + 10 * n, random_state=n) for n in range(3)]
    beats = [
        Beats(np.round(b.crop(0, 2 * LENGTH - 0.1).times * SFREQ) / SFREQ, span=b.span) for b in beats
    ]  # as a 0/1 series holds them
    return make_table(
        list("abc"),
        eeg=[simulate_eeg(2 * LENGTH, SFREQ, random_state=n) for n in range(3)],
        ecg=[simulate_ecg(b, SFREQ, breathing_rate=15, random_state=0) for b in beats],
        ppg=[simulate_ppg(b, SFREQ, random_state=0) for b in beats],
        beats=beats,
        features=[Signal(noise(3, 2 * LENGTH * SFREQ, seed=n), SFREQ) for n in range(3)],
        course=[Signal(noise(1, 2 * LENGTH * SFREQ, seed=n + 3), SFREQ, ["y"]) for n in range(3)],
        fnirs=[Signal(np.exp(0.01 * noise(2, 2 * LENGTH * SFREQ, seed=n)), SFREQ) for n in range(3)],
        states=[
            Signal(np.random.default_rng(n).integers(6, size=2 * LENGTH * 4).repeat(SFREQ // 4), SFREQ)
            for n in range(3)
        ],
    )


def samples(cell):
    if isinstance(cell, Signal):
        return cell.data
    series = np.zeros((1, round(cell.duration * SFREQ)))
    for start, stop in zip(cell.times[:-1][~cell.valid], cell.times[1:][~cell.valid], strict=True):
        series[0, round((start - cell.t0) * SFREQ) : round((stop - cell.t0) * SFREQ)] = np.nan
    series[0, np.round((cell.times - cell.t0) * SFREQ).astype(int)] = 1
    return series


def numbers(estimator, output):
    if isinstance(output, pd.DataFrame):
        output = np.stack([samples(cell) for cell in output[estimator._output_column()]])
    return np.asarray(output).reshape(len(output), -1)
