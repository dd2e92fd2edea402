"""Fit the weights in ``skbrainheart/cardiac/_detection/_weights.py``: ``python tests/fit_confidence.py DATA``.

DATA is the folder of public recordings. The fit sees simulated hearts, pure noise, and every other record of MIT-BIH
and BIDMC, with and without added noise. The records in between are kept aside for ``benchmarks/heart_quality.py``.
An interval is right if both its beats are successive true ones and its length is right within 30 ms.
One that is only ill-timed is left out where the true times are themselves vague, as in all of MIT-BIH.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize
from scipy.signal import resample_poly
from scipy.special import expit

from skbrainheart._measures._rhythm import rhythm_of
from skbrainheart.cardiac._detection._confidence import term, with_rhythm
from skbrainheart.cardiac._detection._pulse import Pulse
from skbrainheart.cardiac._detection._qrs import Lead
from skbrainheart.cardiac._detection._settle import inside

import hard_hearts as hard

TERMS = {
    "ECG": (
        ["contrast median", "purity median", "calm mean"],
        ["contrast", "contrast mean", "purity", "likeness", "size", "calm", "calm mean", "rhythm", "unsplit"],
    ),
    "PPG": (
        ["likeness median", "form median", "recurrence median", "skew median", "calm mean", "rhythm median"],
        ["likeness", "likeness mean", "form", "size", "calm", "calm mean", "rhythm", "unsplit"],
    ),
}
# What an error costs, in right intervals lost. To trust a wrong interval spoils RMSSD, and so does to lose an odd one.
POOR_STRETCH, WRONG, ODD = {"ECG": 1.15, "PPG": 0.3}, 8, 10


def ecg_beats(series, sfreq):
    lead = Lead(series, sfreq)
    positions = lead.refine(lead.detect(np.zeros(len(series), bool)))
    positions = positions[inside(positions, len(series), sfreq)]
    return positions / sfreq, lead.grade(positions)


def ppg_beats(series, sfreq):
    pulse = Pulse(series, sfreq)
    peaks = pulse.detect()
    positions = pulse.place(peaks, "auto")
    whole = inside(positions, len(series), sfreq)
    return positions[whole] / sfreq, pulse.grade(peaks[whole])


def labels(times, truth, lenient):
    """1 for a right interval, 0 for a wrong one, NaN for an ill-timed one of `lenient` beats, whose time is vague."""
    if len(truth) < 2:
        return np.zeros(len(times) - 1)
    delay = np.median(times - truth[(truth.searchsorted(times + 0.06) - 1).clip(0)])
    nearest = np.searchsorted((truth[1:] + truth[:-1]) / 2, times - delay)
    errors = times - delay - truth[nearest]
    matched = (np.diff(nearest) == 1) & (np.maximum(np.abs(errors[1:]), np.abs(errors[:-1])) < 0.15)
    timed, excused = np.abs(np.diff(errors)) < 0.03, lenient[nearest[1:]] | lenient[nearest[:-1]]
    return np.where(matched & ~timed & excused, np.nan, matched & timed)


def piece(rng, values, count):
    """A stretch of a recorded noise, from anywhere in it and either way round."""
    values = np.roll(values[:: rng.choice([-1, 1])], rng.integers(len(values)))
    return rng.choice([-1, 1]) * np.resize(values, count) / values.std()


def ecg_cases(data, rng):
    motion = np.loadtxt(data / "noise" / "electrode_motion.txt")

    def noisy(series, share):
        size, kind = share * np.ptp(series.reshape(-1, 720), axis=1).mean(), rng.integers(5)
        if kind == 4:  # an electrode's pops
            times = rng.uniform(0, 120, int(200 * share))
            return series + hard.bumps(times, rng.normal(0, size / share, len(times)), 0.012, 120, 360)
        band = [(1, 15), (15, 150)][kind % 2]
        added = piece(rng, motion, len(series)) if kind < 2 else hard.noise(rng, len(series), 360, band, bursts=True)
        return series + size * added

    for path in sorted(data.glob("mitdb/*.dat"))[::2]:
        record = str(path.with_suffix(""))
        leads, notes = wfdb.rdrecord(record, sampto=648000).p_signal.T, wfdb.rdann(record, "atr")
        is_beat = np.isin(notes.symbol, list("NLRAaJSVFejE/fQ"))
        truth, lenient = notes.sample[is_beat] / 360, np.ones(is_beat.sum(), bool)
        yield from ((lead, 360, truth, lenient) for lead in leads)
        for share in (0.05, 0.1, 0.15, 0.2, 0.3, 0.5) * 3:
            start = 120 * rng.integers(15)
            yield noisy(leads[0, 360 * start : 360 * (start + 120)], share), 360, truth - start, lenient
    for kind in hard.RHYTHMS * 30:
        beats = hard.heart(rng, kind, rng.uniform(40, 110 if kind != "sinus" else 170))
        yield noisy(hard.ecg(rng, beats, 360), rng.choice([0.01, 0.03, 0.1, 0.25])), 360, beats.times, beats.ectopic


def ppg_cases(data, rng):
    def noisy(series, sfreq, share):
        band = [(0.3, 2), (0.5, 5), (1, 3), None, (4, 30)][rng.integers(5)]
        return series + share * series.std() * hard.noise(rng, len(series), sfreq, band, bursts=rng.random() < 0.5)

    for path in sorted(data.glob("bidmc/*_Signals.csv"))[::2]:
        signals = pd.read_csv(path, skipinitialspace=True)
        truth, series = ecg_beats(signals["II"].to_numpy(), 125)[0], signals["PLETH"].to_numpy()
        lenient = np.abs(np.gradient(np.gradient(truth))) > 0.03
        for share in (0, 0, 0, 0.1, 0.2, 0.4, 0.7, 1.2):
            yield noisy(resample_poly(series, 1, 5, padtype="line"), 25, share), 25, truth, lenient
    for kind in hard.RHYTHMS * 70:
        beats, sfreq = hard.heart(rng, kind, rng.uniform(40, 110 if kind != "sinus" else 170)), rng.choice([25, 64])
        seen = beats.without(rng.integers(len(beats.times), size=rng.choice([0, 0, 5])))
        series = hard.ppg(rng, seen, sfreq) + 0.01 * rng.normal(size=120 * sfreq)
        yield noisy(series, sfreq, rng.choice([0.03, 0.1, 0.2, 0.4, 0.8])), sfreq, beats.times, beats.ectopic
    for band in [(0.1, 1), (0.3, 2), (0.5, 5), (1, 3), (1, 1.6), None] * 6:
        yield hard.noise(rng, 3000, 25, band), 25, np.empty(0), None


def examples(cases, detect, names):
    """A row for each interval: its terms, whether it is right, and whether all within ten of it are."""
    parts = []
    for series, sfreq, truth, lenient in cases:
        times, grades = detect(series, sfreq)
        grades, right = with_rhythm(grades, np.diff(times), rhythm_of(np.diff(times))), labels(times, truth, lenient)
        part = pd.DataFrame({name: term(name, grades) for name in ["base", *names]})
        parts.append(part.assign(right=right, clear=~maximum_filter1d(right == 0, 21)))
    return pd.concat(parts).dropna()


def fit(rows, names, wanted, costs):
    """Logistic regression in which no better grade may lower the confidence."""
    design, wanted = rows[["base", *names]].to_numpy(), wanted.to_numpy(float)

    def loss(weights):
        odds = design @ weights
        return costs @ (np.logaddexp(0, odds) - wanted * odds), design.T @ (costs * (expit(odds) - wanted))

    found = minimize(loss, np.zeros(design.shape[1]), jac=True, bounds=[(None, None)] + [(0, None)] * len(names)).x
    return {name: weight for name, weight in zip(["base", *names], found.round(2).tolist(), strict=True) if weight}


if __name__ == "__main__":
    for kind, cases, detect in (("ECG", ecg_cases, ecg_beats), ("PPG", ppg_cases, ppg_beats)):
        around, own = TERMS[kind]
        rows = examples(cases(Path(sys.argv[1]), np.random.default_rng(0)), detect, around + own)
        stretch = fit(rows, around, rows.clear, np.where(rows.clear, 1, POOR_STRETCH[kind]))
        interval = fit(rows, own, rows.right, np.where(rows.right, np.where(rows.rhythm < 0, ODD, 1), WRONG))
        print(f"{kind} = stretch={stretch}, interval={interval}")
