"""Timing, and one way to print a figure beside its peer."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

warnings.simplefilter("ignore")
DATA = Path(os.environ.get("SKBRAINHEART_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def seconds(function, repeats=1, clock=time.perf_counter):
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, text=True).stdout


def show(name, ours, peer, unit, target=""):
    print(f"{name}: {ours:.4g} {unit} beside {peer:.4g} {unit}, ratio {ours / peer:.3g}. {target}", flush=True)


def public_files(pattern):
    if found := sorted(DATA.glob(pattern)):
        return found
    sys.exit(f"No file matches {pattern} in {DATA}. Set SKBRAINHEART_DATA to the folder of public recordings.")
