"""The whole main job beside a script of other libraries; windows, permutations, and the command line."""

import gc
import json
import os
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from skbrainheart import Signal, clear_cache, evaluate, extract_features, make_table, make_windows
from skbrainheart.datasets import simulate_study
from skbrainheart.model_selection import permutation_test
from skbrainheart.pipelines import linear_pipeline

from _common import figure, in_turns, public_files, python, run, seconds, show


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


def windows():
    """Windows of 16 s every 0.32 s, of 10 recordings of 10 min, beside those recordings alone."""
    make_windows(make_table(eeg=[Signal([0, 0], 1)]), 1)  # so that imports are not counted as memory
    window_memory(19, 500)
    window_memory(1, 250)


def eegmat():
    """Rest against arithmetic in 18 subjects of `eegmat` (Zyma et al. 2019), from files to p-value, in a new process on
    one core: 16 s windows every 4 s, five HRV features and five band powers per channel, scaling by subject, logistic
    regression, 5 folds and 1,000 permutations. Complexity adds permutation and SVD entropy, DFA and Higuchi's
    dimension. The script, `_peer_job.py`, uses MNE, NeuroKit, antropy and scikit-learn; ours also audits the design.
    NeuroKit's `hrv_time` cannot be asked for five features, so the script pays for all of them.
    The commands write their report, use no cache, and may use both cores, while the script uses one.
    The papers' pipelines run once, and the others take turns for the best of three.
    The regularisation was chosen on these recordings.
    Python's bytecode must be compiled, as pip leaves it: without it, slower imports lower the ratio.
    """
    readme = partial(command, "--window", "16", "--step", "4")
    peer_time, spent = compared("HRV and band power", readme)
    compared("complexity")
    show("The script beside the README's command", peer_time, spent, "s", "8")
    papers = {
        "cognitive_load": (["--window", "16", "--scale-by", "subject"], "At most 3."),
        "wearable_state": (["--window", "45"], "At most 5."),
    }
    for name, (flags, target) in papers.items():
        results = []
        spent = seconds(lambda: results.append(command("--pipeline", name, *flags)))  # noqa: B023
        show(f"`--pipeline {name} {' '.join(flags)}` beside the script", spent, peer_time, "s", target)
        figure("Its balanced accuracy and p", "{score:.2f}, {pvalue:.2g}".format(**results[0]), outcome(results[0]))


def compared(features, *others):
    """Show both jobs, and give the script's time and those of the others. Our first run also compiles the kernels."""
    printed = {}

    def job(script):
        words = python(Path(__file__).with_name(script), public_files("eegmat")[0], features).split()
        printed[script] = ", ".join(words)

    ours, theirs, *times = in_turns([partial(job, "_our_job.py"), partial(job, "_peer_job.py"), *others], 3)
    show(f"The script beside ours, with {features}", theirs, ours, "s", "12")
    figure("Its balanced accuracy and p", printed["_our_job.py"], f"the script: {printed['_peer_job.py']}")
    return theirs, *times


def command(*flags):
    """The results of `evaluate` on eegmat, with its report and without a cache."""
    words = [public_files("eegmat")[0], "--pattern", "Subject{subject}_{label}.edf", "--target", "label", "--no-cache"]
    with tempfile.TemporaryDirectory() as out:
        python("-m", "skbrainheart", "evaluate", *words, *flags, "-o", out)
        return json.loads(Path(out, "results.json").read_text("utf-8"))


def outcome(result):
    return f"{result['n_permutations']:,} permutations; outcome `{result['outcome']}`"


def scaling():
    """The README's command on those 18 subjects, with its report and without a cache. The baseline is the first minute
    of rest, which is then not scored. Rest always came first, and the regularisation was chosen on these recordings.
    """
    ways = {"unscaled": [], "by a baseline": ["--baseline", "*_1*:0-60"], "paired": ["--scale-by", "subject"]}
    for name, flags in ways.items():
        result = command("--window", "16", "--step", "4", *flags)
        low, high = result["interval"]
        note = f"95% interval {low:.2f} to {high:.2f}; p = {result['pvalue']:.3f}"
        figure(f"Balanced accuracy, {name}", f"{result['score']:.2f}", note)


def interval():
    """Features of 20 simulated subjects."""
    X = make_windows(simulate_study(20, 120, random_state=0), 16, 4)
    y, linear = X.pop("label"), linear_pipeline()
    features = extract_features(linear[:3], X)
    for name, model in {"the default linear model": linear[3:], "a forest": RandomForestClassifier(10)}.items():
        result = evaluate(model, features, y, n_permutations=0)
        spent = seconds(partial(getattr, result, "interval"))
        permuting = seconds(partial(permutation_test, model, features, y, n_permutations=100))
        show(f"The interval beside 100 permutations, for {name}", spent, permuting, "s", "At most 1.")


def permutations():
    """The default linear model on 12 simulated subjects."""
    X = make_windows(simulate_study(12, 120, random_state=0), 16, 4)
    y, model = X.pop("label"), linear_pipeline(scale_by="subject")
    features = extract_features(model[:3], X)  # also compiles the kernels
    clear_cache()
    whole = seconds(lambda: permutation_test(model, X, y))
    ready = seconds(lambda: permutation_test(model[3:], features, y))
    show("1,000 permutations from signals, beside precomputed features", whole, ready, "s", "At most 1.2.")


def command_line():
    """Whole processes."""
    ours = seconds(lambda: python("-m", "skbrainheart", "--help"), 10)
    show("`--help` beside `import numpy`", ours, seconds(lambda: python("-c", "import numpy"), 10), "s", "At most 3.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        first, second = (seconds(lambda: python("-m", "skbrainheart", "demo", "-o", folder)) for _ in range(2))
    del os.environ["NUMBA_CACHE_DIR"]
    figure("The demo", f"{second:.0f} s", f"{first:.0f} s the first time, which compiles the kernels")


if __name__ == "__main__":
    run([eegmat, scaling, interval, windows, permutations, command_line])
