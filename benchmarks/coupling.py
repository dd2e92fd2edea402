"""What the SDG indices cost, and how they do on `eegmat`."""

import tracemalloc

import numpy as np

from skbrainheart import Signal, extract_features, make_table, make_windows, read_dataset, set_cache_size
from skbrainheart.coupling import SDGCoupling
from skbrainheart.coupling._sdg._sliding_fits import input_gains
from skbrainheart.datasets import simulate_beats
from skbrainheart.model_selection import compare
from skbrainheart.pipelines import motor_planning_pipeline

from _common import figure, public_files, run, seconds, show


def speed():
    """The SDG model's sliding fit, and `SDGCoupling` on noise at 128 Hz."""
    rng = np.random.default_rng(0)
    power, drive = rng.lognormal(size=(5, 1200)), rng.lognormal(size=1200)

    def loop():
        for p in power:
            for n in range(1140):
                np.linalg.lstsq(np.c_[p[n : n + 60], drive[n : n + 60]], p[n + 1 : n + 61])

    show(
        "A loop of lstsq, beside window sums",
        seconds(loop),
        seconds(lambda: input_gains(power, drive, 60), 9),
        "s",
        "100.",
    )
    spent = []
    for duration in (360, 3600):
        eeg = Signal(rng.normal(size=(128, 128 * duration)), 128)
        X = make_windows(make_table(eeg=eeg, beats=simulate_beats(duration, random_state=0)), 3)
        tracemalloc.start()
        spent.append(seconds(lambda: SDGCoupling().fit_transform(X)))  # noqa: B023
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    show(
        "One hour of 128 channels, beside 6 min",
        spent[1],
        spent[0],
        "s",
        "linear is 10",
    )
    figure("Its memory beyond the signal", f"{peak:.0f} MB")


def eegmat():
    """`motor_planning_pipeline` for rest against arithmetic, on the uncleaned epochs of 3 s that have every index,
    scaled by subject, with subjects held out and 99 permutations.
    """
    set_cache_size(2000)
    X = make_windows(read_dataset(public_files("eegmat")[0], "Subject{subject}_{label}.edf"), 3)
    # Only epochs with every index, since the share near an end differs between long and short recordings.
    head = motor_planning_pipeline(["brain_to_heart", "heart_to_brain"], line_freq=None)[:3]
    X = X[extract_features(head, X).notna().all(axis=1).to_numpy()]
    ways = ["brain_to_lf", "brain_to_hf", "lf_to_brain", "hf_to_brain"]
    models = {way: motor_planning_pipeline(way, line_freq=None, scale_by="subject") for way in ways}
    for way, row in compare(models, X, "label", n_permutations=99, n_pairings=0).table.iterrows():
        figure(f"Balanced accuracy, `{way}`", f"{row['score']:.2f}", f"p = {row['pvalue']:.2f}")


if __name__ == "__main__":
    run([speed, eegmat])
