"""Memory of windows, the cost of permutations, and the command line's speed. Needs no data."""

import gc
import os
import tempfile
import tracemalloc

import numpy as np

from skbrainheart import Signal, clear_cache, extract_features, make_table, make_windows
from skbrainheart.datasets import simulate_study
from skbrainheart.model_selection import permutation_test
from skbrainheart.pipelines import linear_pipeline

from _common import python, seconds, show


def allocated():
    gc.collect()
    return tracemalloc.get_traced_memory()[0] / 1e6


def window_memory(n_channels, sfreq):
    tracemalloc.start()
    table = make_table(eeg=[Signal(np.ones((n_channels, 600 * sfreq)), sfreq) for _ in range(10)], label="rest")
    before = allocated()
    windows = make_windows(table, 16, 0.32)
    after = allocated()
    tracemalloc.stop()
    show(f"{len(windows):,} windows of {n_channels} ch at {sfreq} Hz, 98% overlap", after, before, "MB", "At most 1.2.")


def permutations():
    X = make_windows(simulate_study(12, 120, random_state=0), 16, 4)
    y, model = X.pop("label"), linear_pipeline(scale_by="subject")
    features = extract_features(model[:3], X)  # also compiles the kernels
    clear_cache()
    whole = seconds(lambda: permutation_test(model, X, y))
    ready = seconds(lambda: permutation_test(model[3:], features, y))
    show("1,000 permutations from signals, beside precomputed features", whole, ready, "s", "At most 1.2.")


def command_line():
    ours = seconds(lambda: python("-m", "skbrainheart", "--help"), 10)
    show("--help, beside import numpy", ours, seconds(lambda: python("-c", "import numpy"), 10), "s", "At most 3.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        first, second = (seconds(lambda: python("-m", "skbrainheart", "demo", "-o", folder)) for _ in range(2))
    print(f"demo: {first:.1f} s the first time, which compiles the kernels, then {second:.1f} s. Well under 60 s.")


if __name__ == "__main__":
    make_windows(make_table(eeg=[Signal([0, 0], 1)]), 1)  # so that imports are not counted as memory
    window_memory(19, 500)
    window_memory(1, 250)
    permutations()
    command_line()
