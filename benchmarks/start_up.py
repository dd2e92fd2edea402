"""Short commands as whole processes: `inspect`, and a second run on text files."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from skbrainheart import read_recording

from _common import in_turns, public_files, python, run, seconds, show


def inspect():
    """`inspect` on 3 min of 21 channels from `eegmat`, which includes finding the heartbeat. The two processes take
    turns, and each time is the best of ten. Python's bytecode must be compiled, as pip leaves it.
    """
    ours = partial(python, "-m", "skbrainheart", "inspect", public_files("eegmat/*_1.edf")[0])
    theirs = partial(python, "-c", "import pandas")
    times = in_turns([ours, theirs], 10)
    show("`inspect` on an EDF file beside `import pandas`", *times, "s", "At most 3.")


def second_run():
    """`features` on one core, for eight recordings of `eegmat` written as CSV: 3 min of 19 EEG channels at 500 Hz each.
    The first run fills the cache. Other features then need the samples, and the same features do not.
    """
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study")
        study.mkdir()
        for path in public_files("eegmat/*_1.edf")[:8]:
            eeg = read_recording(path)["eeg"].iloc[0]
            columns = [f"{name} (uV)" for name in eeg.ch_names]
            frame = pd.DataFrame(np.round(1e6 * eeg.data.T, 3), pd.Index(eeg.times.round(3), name="time"), columns)
            frame.to_csv(study / f"{path.stem}.csv")

        def timed(window, *flags):
            words = ["features", study, "--features", "bandpower", "--window", window, "--jobs", 1, *flags]
            return seconds(partial(python, "-m", "skbrainheart", *words))

        plain = min(timed(16, "--no-cache") for _ in range(2))  # the first also compiles the kernels
        for name, window in {"The first run": 16, "A second, with other windows": 15, "The same again": 15}.items():
            show(f"{name}, beside one without a cache", timed(window, "--cache-dir", Path(folder, "cache")), plain, "s")


if __name__ == "__main__":
    run([inspect, second_run])
