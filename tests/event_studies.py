"""Studies with events and a known truth, as files."""

import mne
import numpy as np
import pandas as pd
import pytest

from helpers import write_edf

RATE = 100
STAGES = ["W"] * 2 + ["N2"] * 3 + ["REM"] * 2 + ["N2"] * 2 + ["W"] + ["REM"] * 2 + ["N2"]


def waves(seconds, rng, alpha=0.0, theta=0.0):
    """Two channels of white noise in volts, with 10 Hz and 6 Hz of these sizes in units of its deviation."""
    times = np.arange(round(seconds * RATE)) / RATE
    rhythms = alpha * np.sin(2 * np.pi * 10 * times) + theta * np.sin(2 * np.pi * 6 * times)
    return 1e-5 * (rng.normal(size=(2, len(times))) + rhythms)


def write_bids(root, n_subjects=10, n_trials=12, seed=0):
    """By mne-bids. Alpha rises for 2 s after each stop, and patients have more theta. Side and hand have no effect."""
    mne_bids, rng = pytest.importorskip("mne_bids"), np.random.default_rng(seed)
    onsets, seconds = 2 + 3.0 * np.arange(n_trials), 3 * n_trials + 3
    for number in range(n_subjects):
        names = rng.permutation(np.resize(["go", "stop"], n_trials))
        times = np.arange(seconds * RATE) / RATE
        is_stop = np.any([(times >= onset) & (times < onset + 2) for onset in onsets[names == "stop"]], axis=0)
        data = waves(seconds, rng, alpha=is_stop, theta=number % 2)
        raw = mne.io.RawArray(data, mne.create_info(["Fz", "Cz"], RATE, "eeg"), verbose="error")
        raw.set_annotations(mne.Annotations([*onsets, *onsets + 0.5], 0, [*names, *["press"] * n_trials]))
        path = mne_bids.BIDSPath(f"{number + 1:02}", task="stop", datatype="eeg", root=root)
        mne_bids.write_raw_bids(raw, path, allow_preload=True, format="BrainVision", verbose="error")
        file = path.copy().update(suffix="events", extension=".tsv").fpath
        events = pd.read_csv(file, sep="\t")
        events.assign(side=rng.choice(["left", "right"], len(events))).to_csv(file, sep="\t", index=False)
    people = pd.read_csv(root / "participants.tsv", sep="\t", keep_default_na=False)
    people["group"] = np.resize(["control", "patient"], n_subjects)
    people["hand"] = np.resize(["L", "L", "R", "R"], n_subjects)
    people.to_csv(root / "participants.tsv", sep="\t", index=False)
    return root


def write_nights(folder, n_subjects=6, seed=0):
    """Each EDF has a list of 30 s stages beside it. Theta rises in REM."""
    rng = np.random.default_rng(seed)
    for number in range(1, n_subjects + 1):
        stages = np.roll(STAGES, 2 * number)
        data = 1e6 * waves(30 * len(stages), rng, theta=np.repeat(stages == "REM", 30 * RATE))
        write_edf(folder / f"{number:02}.edf", {"EEG Fz": (data[0], RATE, "uV")})
        (folder / f"{number:02}_stages.txt").write_text("\n".join(stages) + "\n")
    return folder
