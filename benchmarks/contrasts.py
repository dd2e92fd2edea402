"""Comparing conditions: what pairing finds on real data, and the cost beside MNE's test of the maximum statistic."""

import mne
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from skbrainheart import extract_features, make_windows, read_dataset
from skbrainheart.pipelines import feature_pipeline
from skbrainheart.stats import contrast, one_way_tests

from _common import figure, peak_memory, public_files, run, seconds, show


def eegmat():
    """Rest against arithmetic in the first minute of each recording of `eegmat`, in 16 s windows every 4 s, with
    `hrv,bandpower_log`. Counts are of features with p up to 0.05. The control swaps the labels of people drawn at
    random, 200 times.
    """
    X = make_windows(read_dataset(public_files("eegmat")[0], "Subject{subject}_{label}.edf"), 16, 4)
    X = X[X.index.get_level_values("onset") <= 44]
    features, y = extract_features(feature_pipeline("hrv,bandpower_log"), X), X["label"]
    paired, unpaired = contrast(features, y), one_way_tests(features, y)[0]
    for name, plain, corrected in [
        ("`contrast`", paired["pvalue"], paired["adjusted"]),
        ('`contrast` with `"fdr"`', paired["pvalue"], contrast(features, y, correction="fdr")["adjusted"]),
        ("`one_way_tests`, which is unpaired", unpaired["pvalue"], unpaired["corrected"]),
    ]:
        figure(f"Found by {name}", f"{sum(corrected <= 0.05)} of {len(plain)}", f"{sum(plain <= 0.05)} uncorrected")
    rng, subjects = np.random.default_rng(0), X.index.get_level_values("subject").factorize()[0]
    swapped = (y.factorize()[0] ^ rng.integers(2, size=subjects.max() + 1)[subjects] for _ in range(200))
    false = [contrast(features, labels, n_permutations=199).outcome == "differs" for labels in swapped]
    figure("Controls in which any feature passes", f"{np.mean(false):.1%}", target="5%")


def _noise(n_people, n_windows, n_features):
    levels = [range(n_people), range(2), range(n_windows)]
    index = pd.MultiIndex.from_product(levels, names=["subject", "recording", "onset"])
    features = pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), n_features)), index)
    return features, index.get_level_values("recording")


def _large():
    features, y = _noise(200, 50, 1000)
    return seconds(lambda: contrast(features, y))


def speed():
    """Two conditions, 2,000 permutations, one thread. MNE's `permutation_t_test` gets pandas' means of each person. It
    gives the same t and a corrected p, but no interval, effect size or audit, and takes no missing value or confound.
    """
    features, y = _noise(40, 50, 400)

    def with_mne():
        means = features.groupby(["recording", "subject"]).mean()
        return mne.stats.permutation_t_test((means.loc[1] - means.loc[0]).to_numpy(), 2000, verbose="error")

    with threadpool_limits(1):
        ours, theirs = seconds(lambda: contrast(features, y), 3), seconds(with_mne, 3)
    show("MNE beside `contrast`, 40 people and 400 features", theirs, ours, "s")
    spent, peak = peak_memory(_large)
    figure("200 people, 20,000 rows and 1,000 features", f"{spent:.1f} s", f"{peak:,.0f} MB at the process's peak")


if __name__ == "__main__":
    run([eegmat, speed])
