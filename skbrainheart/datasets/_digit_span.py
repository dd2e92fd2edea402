"""The digit-span study, OpenNeuro ds003838, and a simulation of it."""

import os
from typing import Any

import numpy as np
import pandas as pd

from .._data._make_table import make_table
from .._data._windows import make_epochs
from ..io import read_dataset, read_events
from ._signals import simulate_beats, simulate_ecg, simulate_eeg

PAPER_SECONDS = {5: 13.0, 9: 21.0, 13: 26.0}
_BASELINE, _DIGIT = 3.0, 2.0  # s before the first digit, and per digit


def load_digit_span(root: str | os.PathLike, *, epochs: str = "equal") -> pd.DataFrame:
    """Read a download of OpenNeuro ds003838 (Pavlov et al. 2022) as one row per trial. No signal is read.

    Parameters
    ----------
    root : path-like
        The BIDS folder. Any of its subjects will do, and a subject without EEG or ECG gets missing cells.
    epochs : {"equal", "end", "paper"}, default="equal"
        ``"equal"`` is 13 s from 3 s before the first digit, so it holds five digits whatever the load.
        ``"end"`` is the 13 s up to the end of the last digit. ``"paper"`` is 13, 21 or 26 s by load,
        whose length alone gives the load away; the audit says so.

    Returns
    -------
    pandas.DataFrame
        With ``eeg``, ``ecg``, ``ppg``, the participants' columns, ``trial``, ``condition`` (``"listen"``
        or ``"memory"``), ``load`` (5, 9 or 13) and ``recalled``, the share of digits recalled.

    Examples
    --------
    >>> from skbrainheart.datasets import load_digit_span
    >>> X = load_digit_span("ds003838").query("condition == 'memory'")  # doctest: +SKIP
    """
    recordings = read_dataset(root)
    if "task" not in recordings or not (recordings["task"] == "memory").any():
        raise ValueError(f"{root} has no recording of the task 'memory'. Give the BIDS folder of ds003838.")
    recordings = recordings[recordings["task"] == "memory"]
    events = read_events(recordings)
    digits = (
        events.get("trial_type", events["event"])
        .astype(str)
        .str.extract(r"^(control|memory) (\d+)/(\d+) ?(correct|error)?")
    )
    digits = events[["subject", "recording", "onset"]].join(
        digits.set_axis(["kind", "digit", "load", "answer"], axis=1)
    )
    digits = (
        digits.dropna(subset="digit").astype({"digit": int, "load": int}).sort_values(["subject", "recording", "onset"])
    )
    if digits.empty:
        raise ValueError(f"The events in {root} name no digit, as 'memory 01/05' would. Download the events.tsv files.")
    by_recording = digits.groupby(["subject", "recording"])
    # A trial whose first marker was lost must not join the one before it.
    digits["trial"] = (by_recording["digit"].diff().fillna(0) <= 0).groupby([digits.subject, digits.recording]).cumsum()
    trials = (
        digits.assign(recalled=digits["answer"].map({"correct": 1.0, "error": 0.0}))
        .groupby(["subject", "recording", "trial"], as_index=False)
        .agg(
            onset=("onset", "first"),
            digit=("digit", "first"),
            kind=("kind", "first"),
            load=("load", "first"),
            recalled=("recalled", "mean"),
        )
    )
    trials["onset"] -= _DIGIT * (trials.pop("digit") - 1)
    trials["condition"] = trials.pop("kind").map({"control": "listen", "memory": "memory"})
    return _epochs(recordings, trials, epochs)


def simulate_digit_span(
    n_subjects: int = 10, n_trials: int = 18, *, effect: float = 0.0, epochs: str = "equal", random_state: Any = None
) -> pd.DataFrame:
    """Simulate the digit-span study's design, by default with no effect at all.

    Parameters
    ----------
    n_subjects : int, default=10
        Each has one recording of EEG (Fz, Cz and Pz) and ECG at 128 Hz.
    n_trials : int, default=18
        Per subject, with the loads 5, 9 and 13 in random order.
    effect : float, default=0.0
        With 1, each four further digits speed the heart by 5% and lower the EEG by 15% during a trial.
    epochs : {"equal", "end", "paper"}, default="equal"
        As in :func:`load_digit_span`.
    random_state : int or numpy.random.Generator, optional
        Seed.

    Returns
    -------
    pandas.DataFrame
        One row per trial, with ``eeg``, ``ecg``, ``trial`` and ``load``.

    Examples
    --------
    >>> from skbrainheart.datasets import simulate_digit_span
    >>> X = simulate_digit_span(1, 3, epochs="paper", random_state=0)
    >>> sorted(cell.duration for cell in X["ecg"])
    [13.0, 21.0, 26.0]
    """
    rng, duration, rows, trials = np.random.default_rng(random_state), 32.0 * n_trials + 4, [], []
    for subject in (f"{number:02}" for number in range(1, n_subjects + 1)):
        loads, onsets = rng.permutation(np.resize(list(PAPER_SECONDS), n_trials)), 5 + 32.0 * np.arange(n_trials)
        eeg = simulate_eeg(duration, 128, ["Fz", "Cz", "Pz"], alpha=rng.lognormal(-11.5, 0.3), random_state=rng)
        strain = effect * (loads[((eeg.times - 2) // 32).clip(0, n_trials - 1).astype(int)] - 9) / 4
        clock = np.cumsum(1.05**strain) / 128  # the heart's own time, which runs faster under load
        beats = simulate_beats(clock[-1] - 1, heart_rate=rng.normal(70, 6), random_state=rng).times
        ecg = simulate_ecg(np.interp(beats, clock, eeg.times), 128, duration=duration, random_state=rng)
        rows.append((subject, type(eeg)(eeg.data * 0.85**strain, 128, eeg.ch_names, unit="V"), ecg))
        trials.append(
            pd.DataFrame({"subject": subject, "onset": onsets, "trial": np.arange(1, n_trials + 1), "load": loads})
        )
    subjects, eegs, ecgs = zip(*rows, strict=True)
    return _epochs(make_table(subjects, subjects, eeg=eegs, ecg=ecgs), pd.concat(trials), epochs)


def _epochs(recordings: pd.DataFrame, trials: pd.DataFrame, epochs: str) -> pd.DataFrame:
    if epochs not in ("equal", "end", "paper"):
        raise ValueError(f"epochs is {epochs!r}. Choose from equal, end and paper.")
    if epochs == "equal":
        return make_epochs(recordings, trials, -_BASELINE, PAPER_SECONDS[5] - _BASELINE)
    parts = []
    for load, chosen in trials.groupby("load"):
        end = _DIGIT * load if epochs == "end" else PAPER_SECONDS[load] - _BASELINE
        present = recordings[recordings.index.get_level_values("subject").isin(chosen["subject"])]
        parts.append(make_epochs(present, chosen, end - PAPER_SECONDS[5] if epochs == "end" else -_BASELINE, end))
    return pd.concat(parts).sort_index()
