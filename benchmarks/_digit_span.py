"""Write one simulated subject in the shape of OpenNeuro ds003838."""

import json

import h5py
import numpy as np
import pandas as pd
from scipy.io import savemat
from scipy.signal import lfilter

from skbrainheart.datasets import simulate_beats, simulate_ecg

N_SUBJECTS = 65  # with EEG, of the 86 in its participants.tsv
SFREQ = 1000
CHANNELS = """Fp1 Fz F3 F7 FT9 FC5 FC1 C3 T7 TP9 CP5 CP1 Pz P3 P7 O1 Oz O2 P4 P8 TP10 CP6 CP2 Cz C4 T8 FT10 FC6 FC2 F4
F8 Fp2 AF7 AF3 AFz F1 F5 FT7 FC3 C1 C5 TP7 CP3 P1 P5 PO7 PO3 POz PO4 PO8 P6 P2 CPz CP4 TP8 C6 C2 FC4 FT8 F6 AF8 AF4
F2""".split()  # noqa: SIM905


def write_subject(root, storage, seconds=7395):
    (root / "dataset_description.json").write_text(json.dumps({"Name": "Digit span", "BIDSVersion": "1.1.1"}))
    rng, n_times = np.random.default_rng(0), seconds * SFREQ
    ecg = simulate_ecg(simulate_beats(seconds - 1, random_state=0), SFREQ, duration=seconds, random_state=0)
    heart = np.c_[rng.normal(size=n_times), 1e6 * ecg.data[0, :n_times]].astype(np.float32)
    recordings = {
        "eeg": (_eeg(n_times, rng), {"name": CHANNELS, "type": "EEG", "units": "microV"}),
        "ecg": (heart, {"name": ["PPG", "ECG"], "type": ["MISC", "ECG"], "units": "n/a"}),
    }
    for kind, (frames, channels) in recordings.items():
        (folder := root / "sub-001" / kind).mkdir(parents=True)
        stem = f"{folder}/sub-001_task-memory"
        pd.DataFrame(channels).to_csv(f"{stem}_channels.tsv", sep="\t", index=False)
        _digits(seconds).to_csv(f"{stem}_events.tsv", sep="\t", index=False)
        with open(f"{stem}_{kind}.json", "w") as file:
            json.dump({"SamplingFrequency": SFREQ, "RecordingDuration": seconds}, file)
        _write_set(f"{stem}_{kind}", frames, channels["name"], storage)


def _eeg(n_times, rng):
    """In µV, of shape (n_times, n_channels): mixed 1/f sources, alpha, blinks, line noise and one broken channel."""
    mixing, frames = rng.normal(0, 0.2, (63, 63)), np.empty((n_times, 63), np.float32)
    frontal = np.array([1 if name.startswith(("Fp", "AF")) else 0.3 if name[0] == "F" else 0.05 for name in CHANNELS])
    state = np.zeros((63, 1))
    for first in range(0, n_times, 100_000):
        t = np.arange(first, min(first + 100_000, n_times)) / SFREQ
        sources, state = lfilter([1], [1, -0.99], rng.standard_normal((63, len(t))), zi=state)
        sources *= 1 + 0.6 * np.sin(t[::100] * np.linspace(0.5, 2, 63)[:, None]).repeat(100, axis=1)
        sources[0] += 40 * np.sin(2 * np.pi * 10 * t) * np.sin(0.3 * t)
        blinks = 150 * np.exp(-(((t % 4.3 - 2) / 0.1) ** 2))
        block = mixing @ sources + np.outer(frontal, blinks) + 10 * np.sin(2 * np.pi * 50.02 * t)
        block[7] = rng.normal(0, 100, len(t))
        frames[first : first + len(t)] = block.T
    return frames


def _digits(seconds):
    onsets = np.arange(10, seconds - 30, 45.5)
    rows = [
        (onset + 2 * digit, 1, f"memory {digit + 1:02}/{load:02} correct")
        for onset, load in zip(onsets, np.resize([5, 9, 13], len(onsets)), strict=True)
        for digit in range(load)
    ]
    return pd.DataFrame(rows, columns=["onset", "duration", "trial_type"])


def _write_set(stem, frames, names, storage):
    numbers = {"nbchan": len(names), "pnts": len(frames), "trials": 1, "srate": SFREQ, "xmin": 0}
    if "7.3" in storage:
        return _write_hdf5(f"{stem}.set", frames, names, numbers)
    data = frames.T
    if ".fdt" in storage:
        frames.tofile(f"{stem}.fdt")
        data = f"{stem.rpartition('/')[2]}.fdt"
    chanlocs = np.rec.fromarrays([np.array(names, object)], names=["labels"])
    savemat(f"{stem}.set", {"EEG": {**numbers, "data": data, "chanlocs": chanlocs, "event": []}})


def _write_hdf5(path, frames, names, numbers):
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(name, kind, values, **options):
            file.create_dataset(name, data=values, **options).attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        for name, number in numbers.items():
            put(name, "double", [[float(number)]])
        put("data", "single", frames, chunks=(256, len(names)), compression="gzip", compression_opts=1)
        labels = [put(f"#refs#/{name}", "char", np.array([[*name.encode()]], np.uint16).T) for name in names]
        file["chanlocs/labels"] = np.array([labels], h5py.ref_dtype).T
        file["chanlocs"].attrs["MATLAB_class"] = np.bytes_("struct")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
