"""What the tests of direction cost, and what they find in `eegmat`."""

import io
import json
import tempfile
import tracemalloc
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt
from statsmodels.tsa.api import VAR
from statsmodels.tsa.stattools import grangercausalitytests
from threadpoolctl import threadpool_limits

from skbrainheart import Signal, clear_cache, evaluate, make_table, make_windows, read_dataset, set_cache_size
from skbrainheart.cardiac import ECGBeats
from skbrainheart.coupling import BrainHeartCoherence, DirectedCoupling, couple
from skbrainheart.datasets import simulate_beats, simulate_ecg
from skbrainheart.features._band_power import BANDS
from skbrainheart.pipelines import linear_pipeline

from _common import figure, public_files, python, run, seconds, show

PATTERN = "Subject{subject}_{label}.edf"


def _noise(n_channels, duration, sfreq):
    rng, beats = np.random.default_rng(0), simulate_beats(duration, random_state=0)
    return make_table(
        eeg=Signal(rng.normal(0, 1e-5, (n_channels, sfreq * duration)), sfreq),
        ecg=simulate_ecg(beats, sfreq, breathing_rate=15, random_state=0),
        resp=Signal(rng.normal(size=10 * duration), 10),
        beats=beats,
    )


def _scipy_powers(row):
    """Log band power between beats, with all channels in each call. One row per band and channel."""
    samples, powers = np.round(row.beats.times * row.eeg.sfreq).astype(int), []
    for edges in BANDS.values():
        filtered = sosfiltfilt(butter(2, edges, "bandpass", fs=row.eeg.sfreq, output="sos"), row.eeg.data)
        # A beat holds several cycles of most bands, so the mean square needs no Hilbert transform.
        powers.append(np.log(np.add.reduceat(filtered**2, samples, axis=1)[:, :-1] / np.diff(samples)))
    return np.concatenate(powers)


def _each_series(test, powers, row):
    resp = np.interp(row.beats.times[1:], row.resp.times, row.resp.data[0])
    with redirect_stdout(io.StringIO()):  # some releases of statsmodels print each result
        for power in powers:
            test(power, row.beats.rr_ms, resp)


def _plain(power, intervals, resp):
    for pair in (np.c_[power, intervals], np.c_[intervals, power]):
        grangercausalitytests(pair, [4])


def _guarded(power, intervals, resp):
    breathing = np.column_stack([np.roll(resp, lag) for lag in range(5)])
    for way in (1, -1):
        fit = VAR(np.c_[power, intervals][::way], exog=breathing[::way]).fit(8)
        fit.test_causality(0, 1)
        fit.test_causality(1, 0)


def speed():
    """Noise, on one thread and without the cache. SciPy filters 5 min of 19 channels at 250 Hz, and statsmodels then
    tests each channel and band. The first comparison fits its `VAR` with breathing, forwards and backwards in time. The
    second calls `grangercausalitytests` at one lag order, with neither. Each side is the best of 5 runs. statsmodels
    fits one pair at a time and gives much more than a p-value, so the ratio is that of this job, not of one fit.
    """
    set_cache_size(0)
    threadpool_limits(1)
    X, stage = _noise(19, 300, 250), DirectedCoupling(output="p")
    ours, row = seconds(lambda: stage.fit_transform(X), 5), X.iloc[0]
    powers, filtering = _scipy_powers(row), seconds(partial(_scipy_powers, row), 5)
    for name, test in (("with breathing and reversed time", _guarded), ("plain", _plain)):
        theirs = filtering + seconds(partial(_each_series, test, powers, row), 5)
        show(f"SciPy and a loop over statsmodels, {name}, beside `DirectedCoupling`", theirs, ours, "s", "30.")
    figure("SciPy's part of each", f"{filtering:.3g} s")
    short, hour = (_noise(64, duration, 500).drop(columns="resp") for duration in (360, 3600))
    for name, work in (
        ("`DirectedCoupling`", stage.fit_transform),
        ("`BrainHeartCoherence`", BrainHeartCoherence(output="p").fit_transform),
        ("`couple`", couple),
    ):
        spent = [seconds(lambda: (clear_cache(), work(X)), 2) for X in (hour, short)]  # noqa: B023
        show(f"{name}, one hour of 64 channels at 500 Hz, beside 6 min", *spent, "s", "linear is 10")
        clear_cache()
        tracemalloc.start()
        work(hour)
        figure("Its memory beyond the signal", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB", target="1,000")
        tracemalloc.stop()


def eegmat():
    """The commands `couple` and `evaluate` on 18 people of `eegmat`, each in a new process on one core without the
    cache, the better of two runs. `evaluate` is the README's. The scores are `linear_pipeline`'s, scaled by subject.
    """
    folder = public_files("eegmat")[0]
    with tempfile.TemporaryDirectory() as out:
        common = [folder, "--pattern", PATTERN, "--no-cache", "-o", out]
        commands = [["evaluate", "--target", "label", "--window", 16, "--step", 4], ["couple", "--condition", "label"]]
        spent = [seconds(lambda: python("-m", "skbrainheart", *words, *common), 2) for words in commands]  # noqa: B023
        content = json.loads(Path(out, "results.json").read_text("utf-8"))
    show("`couple` beside `evaluate`", spent[1], spent[0], "s", "At most 5.")
    shares = {row["measure"]: row for row in content["controls"]}
    for measure, tests in pd.DataFrame(content["tests"]).groupby("measure"):
        best, own = tests.sort_values(["adjusted", "pvalue"]).iloc[0], shares[measure]
        figure(
            f"Tests of {measure} that pass over people",
            f"{(tests['adjusted'] <= 0.05).sum()} of {len(tests)}",
            f"best `{best.feature}`, corrected p = {best.adjusted:.2g}; in single recordings {own['true_pairs']:.1%} "
            f"pass uncorrected, and {own['strangers']:.1%} with strangers",
        )
    recordings = read_dataset(folder, PATTERN)
    for name, length in (("sdg", 16), ("directed_z", 58), ("hep_z", 58)):
        X = make_windows(recordings, length)
        scores = evaluate(linear_pipeline(name, scale_by="subject"), X, "label", n_permutations=0).scores
        gain = scores.loc["pairing"]
        figure(
            f"Balanced accuracy of `{name}` in {length} s",
            f"{scores.value['score']:.2f}",
            f"strangers {scores.value['strangers']:.2f}; on the same rows the true pairing adds {gain.value:+.2f} "
            f"({gain.low:+.2f} to {gain.high:+.2f})",
        )


def controls():
    """`couple` on the recordings of `eegmat` whose people have a heartbeat in both. First each EEG gets another
    person's ECG from the same condition, in all 15 rotations. Then the true pairs are tested with five seeds, which
    deal the people into other pools.
    """
    X = ECGBeats().fit_transform(read_dataset(public_files("eegmat")[0], PATTERN))
    has_heart = X["beats"].map(lambda beats: beats.valid.any()).groupby("subject").transform("all")
    both = X[has_heart.to_numpy(bool)]
    outcomes = [
        couple(both.assign(eeg=np.roll(both["eeg"].to_numpy(), 2 * turn)), "label", n_jobs=-1).outcome
        for turn in range(1, len(both) // 2)
    ]
    figure("Studies of strangers with any finding", f"{sum(o != 'no_evidence' for o in outcomes)} of {len(outcomes)}")
    tests = [couple(X, "label", random_state=seed, n_jobs=-1).tests for seed in range(5)]
    smallest = pd.DataFrame([own.groupby("measure")["adjusted"].min() for own in tests])
    for measure, own in smallest.items():
        span = f"{own.min():.2g} to {own.max():.2g}"
        figure(f"Smallest corrected p of {measure}, all 18 people, over the seeds", span)


if __name__ == "__main__":
    run([speed, eegmat, controls])
