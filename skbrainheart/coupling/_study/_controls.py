"""What shows whether a study's tests work, and the mean evoked waveform."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..._data._table import group_rows
from .._evoked._waveform import EvokedWaveform
from ._plan import ALPHA
from ._pools import known_mean
from ._scores import Scores

_COLUMNS = ["true_pairs", "strangers", "without_guard", "without_breathing"]


def controls_of(scores: Scores) -> pd.DataFrame:
    """By measure, the share of single recordings' uncorrected tests that pass."""
    rows, shares = scores.tested_rows, {}
    for measure, columns in scores.columns_by_measure.items():
        z = [scores.z[row][:, columns] for row in rows]
        own, others = np.concatenate([each[0] for each in z]), np.concatenate([each[1:].ravel() for each in z])
        shares[measure] = {"true_pairs": _passing(own, measure), "strangers": _passing(others, measure)}
    for name in _COLUMNS[2:] if "direction" in shares else ():
        passed, total = np.sum([scores.details[row]["lenient"].get(name, [0, 0]) for row in rows], axis=0)
        shares["direction"][name] = passed / total if total else np.nan
    table = pd.DataFrame.from_dict(shares, orient="index").reindex(columns=_COLUMNS)
    return table.dropna(subset="true_pairs").rename_axis("measure")


def _passing(z: np.ndarray, measure: str) -> float:
    z = z[np.isfinite(z)]
    pvalues = 2 * ndtr(-np.abs(z)) if measure == "evoked" else ndtr(-z)
    return float(np.mean(pvalues <= ALPHA)) if len(z) else np.nan


def field_of(scores: Scores, tests: pd.DataFrame) -> pd.DataFrame:
    """By condition and channel, in volts: what was removed from the evoked window, and what is left there."""
    parts = []
    for condition, rows in scores.tested.items():
        removed = pd.DataFrame([scores.details[row]["field"] for row in rows], dtype=float)
        left = tests[(tests["measure"] == "evoked") & (tests["condition"] == condition)].set_index("channel")["value"]
        removed = removed.groupby(scores.subjects[rows], sort=False).mean().mean()
        parts.append(pd.DataFrame({"removed": removed.reindex(left.index), "left": left}).assign(condition=condition))
    return pd.concat(parts).rename_axis("channel").reset_index()[["condition", "channel", "removed", "left"]]


def waveforms_of(scores: Scores) -> dict[Any, EvokedWaveform]:
    """By condition, the mean over people of each one's mean."""
    waveforms = {}
    for condition, rows in scores.tested.items():
        rows = [row for row in rows if scores.details[row]["waveform"]]
        own = [EvokedWaveform(**scores.details[row]["waveform"]) for row in rows]
        if people := group_rows(scores.subjects[row] for row in rows):
            waveforms[condition] = _mean([_mean([own[number] for number in each]) for each in people.values()])
    return waveforms


def _mean(waveforms: list[EvokedWaveform]) -> EvokedWaveform:
    """At the lowest rate among them. The surrogates' range narrows as that of independent ones does."""
    times = np.array(min((each.times for each in waveforms), key=len))
    names = list(dict.fromkeys(name for each in waveforms for name in each.ch_names))
    curves = np.full((len(waveforms), 3, len(names), len(times)), np.nan)
    for out, each in zip(curves, waveforms, strict=True):
        for name, *own in zip(each.ch_names, each.mean, each.low, each.high, strict=True):
            out[:, names.index(name)] = [np.interp(times, each.times, curve) for curve in own]
    mean, low, high = known_mean(curves)
    halves = (curves[:, 2] - curves[:, 1]) / 2
    centre, half = (low + high) / 2, np.sqrt(known_mean(halves**2) / np.isfinite(halves).sum(axis=0).clip(1))
    # A lead's gain and polarity differ between people, so each ECG counts with its tallest wave at 1.
    ecgs = [np.interp(times, each.times, each.ecg) for each in waveforms if each.ecg is not None]
    ecgs = [ecg / ecg[np.argmax(np.abs(ecg))] for ecg in ecgs if ecg.any()]
    ecg = np.mean(ecgs, axis=0) if ecgs else None
    return EvokedWaveform(times, names, mean, centre - half, centre + half, ecg, sum(w.n_beats for w in waveforms))
