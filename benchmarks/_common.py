"""Timing, and one way to give a figure beside its peer."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

from _page import record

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


def in_turns(functions, rounds, clock=time.perf_counter):
    """The best time of each. They take turns, so that a machine's slow spell does not fall on one alone."""
    times = [[seconds(function, clock=clock) for function in functions] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def python(*words):
    return subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, text=True).stdout


def _measured(function, *args):
    result, status = function(*args), Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1.024e-3
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def peak_memory(function, *args):
    """The result of a call in a new process, and the most memory that the process held, in MB."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, *args))


_figures = []


def figure(name, result, beside="", target=""):
    _figures.append([name, result, "; ".join(filter(None, [beside, target and f"target: {target}"]))])
    print(*_figures[-1], sep=" | ", flush=True)


def show(name, first, second, unit, target=""):
    """A ratio, with the two figures behind it."""
    numbers = [f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in (first / second, first, second)]
    figure(
        name,
        f"{numbers[0]} ×",
        f"{numbers[1]} and {numbers[2]} {unit}",
        target.rstrip(".").lower().removeprefix("target "),
    )


def run(parts):
    """Those named on the command line, or all. A part's docstring is its method."""
    known = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or known:
        if name not in known:
            sys.exit(f"There is no part {name!r}. Choose from {', '.join(known)}.")
        _figures.clear()
        known[name]()
        record(f"{Path(sys.argv[0]).stem}.{name}", known[name].__doc__, _figures)


def public_files(pattern):
    if found := sorted(DATA.glob(pattern)):
        return found
    sys.exit(f"No file matches {pattern} in {DATA}. Set SKBRAINHEART_DATA to the folder of public recordings.")
