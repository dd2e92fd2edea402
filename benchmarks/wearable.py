"""The wearable study's cost, the error rates of its statistics, and `eegmat`."""

import tracemalloc
from collections import Counter
from functools import cache
from types import SimpleNamespace

import antropy
import mne
import neurokit2 as nk
import numpy as np
import pandas as pd
from scipy import ndimage, signal, stats
from sklearn.ensemble import RandomForestRegressor
from threadpoolctl import threadpool_limits

from skbrainheart import evaluate, make_table, make_windows, read_dataset, set_cache_size
from skbrainheart.datasets import simulate_beats, simulate_eeg, simulate_ppg
from skbrainheart.pipelines import wearable_state_pipeline
from skbrainheart.robustness import MCDArtifactDetector, robustness_test
from skbrainheart.states import ConsensusKMeans, effort_to_compress
from skbrainheart.stats import bootstrap_m_estimator, reliability, trimmed_means_anova

from _common import figure, public_files, run, seconds, show

NAMES = ["Fp1", "Fp2"]
BANDS = [(1, 4), (4, 8), (8, 12), (12, 30), (30, 40)]
MEASURES = "perm_entropy svd_entropy sample_entropy detrended_fluctuation petrosian_fd katz_fd higuchi_fd"


def loop(eeg, ppg, starts):
    """The same 30 sliding features from the paper's libraries, with no work that they do not need."""
    filtered = mne.filter.filter_data(eeg, 256, 1, 40, verbose="error")
    filtered = mne.filter.notch_filter(filtered, 256, 50, verbose="error")
    component = np.linalg.eigh(np.cov(filtered))[1][:, -1] @ filtered
    peaks = nk.ppg_findpeaks(nk.ppg_clean(ppg, 64), 64)["PPG_Peaks"]
    peaks = nk.signal_fixpeaks(peaks, 64, iterative=False)[1]

    @cache  # neighbouring windows often hold the same beats
    def heart(first, last):
        spectrum = nk.hrv_frequency(peaks[first:last], 64, interpolation_rate=4, normalize=False)
        rr = np.diff(peaks[first:last]) / 64 * 1000  # hrv_time and hrv_nonlinear would add dozens of other indices
        sd1, sd2 = (np.std(rr[1:] + sign * rr[:-1], ddof=1) / np.sqrt(2) for sign in (-1, 1))
        poincare = [sd1, sd2, sd1 / sd2, np.pi * sd1 * sd2, sd2 / sd1, np.log10(16 * sd1 * sd2)]
        rates = [np.mean(60_000 / rr), stats.median_abs_deviation(60_000 / rr)]
        return [*spectrum[["HRV_LF", "HRV_HF", "HRV_TP", "HRV_LFHF"]].iloc[0], *poincare, *rates]

    rows = []
    for start in starts:
        window = component[int(start * 256) :][: 16 * 256]
        freqs, density = signal.welch(window, 256, nperseg=1024)
        _, theta, alpha, beta, gamma = powers = [density[(freqs >= low) & (freqs < high)].sum() for low, high in BANDS]
        row = [*np.log(powers), theta / alpha, theta / beta, beta / alpha, gamma / alpha]
        row += [getattr(antropy, name)(window) for name in MEASURES.split()]
        row += [antropy.lziv_complexity(window > np.median(window)), antropy.spectral_entropy(window, 256)]
        rows.append(row + heart(*np.searchsorted(peaks, [start * 64, (start + 16) * 64])))
    return rows


def plain_etc(symbols):
    rounds = 0
    while len(set(symbols)) > 1:
        counts, last = Counter(), {}
        for at, pair in enumerate(zip(symbols, symbols[1:], strict=False)):  # noqa: RUF007
            if last.get(pair) != at - 1:
                counts[pair] += 1
                last[pair] = at
        best, new, shorter, at = max(counts, key=counts.get), max(symbols) + 1, [], 0
        while at < len(symbols):
            found = tuple(symbols[at : at + 2]) == best
            shorter.append(new if found else symbols[at])
            at += 1 + found
        symbols, rounds = shorter, rounds + 1
    return rounds


@threadpool_limits.wrap(limits=1)
def speed():
    """The 30 sliding features of `wearable_state_pipeline` on 3 min of simulated EEG and PPG, from the raw signals.
    Both sides are warmed up, get one thread and the best of two runs, and ours has an empty cache. The plain Python
    for ETC is our own, and says nothing of ETCPy, which is compiled.
    """
    eeg = simulate_eeg(180, 256, NAMES, random_state=0)
    ppg = simulate_ppg(simulate_beats(180, random_state=0), duration=180, random_state=0)
    X, model = make_table(eeg=[eeg], ppg=[ppg]), wearable_state_pipeline()
    sliding = model[: list(model.named_steps).index("hrv_features") + 1]
    starts = np.arange(0, 164.1, 0.25)

    def features():
        set_cache_size(0)
        set_cache_size(500)
        row = sliding.fit_transform(X).iloc[0]
        return np.vstack([row["eeg_features"].data, row["hrv_features"].data])

    assert len(features()) == len(loop(eeg.data, ppg.data[0], starts[:2])[0]) == 30
    theirs = seconds(lambda: loop(eeg.data, ppg.data[0], starts), 2)
    show("A loop over MNE, SciPy, antropy and NeuroKit beside ours", theirs, seconds(features, 2), "s", "Target 25.")

    rng = np.random.default_rng(0)
    sequence = rng.integers(6, size=720)
    assert plain_etc(sequence.tolist()) == effort_to_compress(sequence)
    plain, ours = seconds(lambda: plain_etc(sequence.tolist()), 3), seconds(lambda: effort_to_compress(sequence), 3)
    show("ETC of 720 states in plain Python beside ours", plain, ours, "s", "Target 20.")
    samples = rng.normal(size=(1_000_000, 14))
    tracemalloc.start()
    ConsensusKMeans(random_state=0).fit(samples)
    show(
        "Memory of the consensus beside its million samples",
        tracemalloc.get_traced_memory()[1] / 1e6,
        samples.nbytes / 1e6,
        "MB",
        "under 1,000",
    )
    tracemalloc.stop()


def normal_rows(kind, n_features, rng):
    """A function that draws clean rows."""
    mixing = np.eye(n_features)
    if kind == "correlated":
        mixing = np.vstack([rng.normal(size=(3, n_features)), 0.4 * mixing])
    if kind == "collinear":
        mixing = rng.normal(size=(n_features // 2, n_features))

    def draw(count):
        sources = rng.normal(size=(count + 20, len(mixing)))
        if kind == "overlapping":
            sources = 3 * ndimage.uniform_filter1d(sources, 9, axis=0)
        return sources[10:-10] @ mixing

    return draw, mixing.T @ mixing


def artifacts():
    """`MCDArtifactDetector` on normal rows, in 10 to 100 data sets of each size. Correlated features have three common
    factors, collinear ones half their rank, and overlapping rows are means of 9 in a row. The artifacts replace a
    fifth of the correlated rows, and are as long as 8 sigma on the χ² scale: each in its own direction, all in one,
    or all in one with a third of the spread.
    """
    rng = np.random.default_rng(19)
    for n_rows, n_features in [(30, 2), (30, 10), (30, 45), (60, 5), (60, 45), (150, 45), (300, 45), (1000, 10)]:
        size, runs, rates = f"{n_rows:,} rows of {n_features} features", max(3000 // n_rows, 10), []
        for kind in ("independent", "correlated", "collinear", "overlapping"):
            flagged = []
            for _ in range(runs):
                draw, _ = normal_rows(kind, n_features, rng)
                detector = MCDArtifactDetector(random_state=0).fit(X := draw(n_rows))
                flagged.append([np.mean(detector.predict(rows) == -1) for rows in (X, draw(2000))])
            rates.append("{} {:.2%} / {:.2%}".format(kind, *np.mean(flagged, axis=0)))
        plain = MCDArtifactDetector(calibrate=False, random_state=0)
        before = np.mean([plain.fit_predict(rng.normal(size=(n_rows, n_features))) == -1 for _ in range(10)])
        beside = f"independent, with `calibrate=False`: {before:.1%} of the fitted"
        figure(f"Clean rows flagged, fitted / new, {size}", ", ".join(rates), beside, "0.27%")

        length, count, found = np.sqrt(stats.chi2.isf(2 * stats.norm.sf(8), n_features)), n_rows // 5, {}
        for kind, directions, spread in [("scattered", count, 1), ("shifted", 1, 1), ("clustered", 1, 1 / 3)] * 20:
            draw, covariance = normal_rows("correlated", n_features, rng)
            X, spoilt = draw(n_rows), rng.permutation(n_rows)[:count]
            noise = rng.normal(size=(directions, n_features))
            noise *= length / np.linalg.norm(noise, axis=1, keepdims=True)
            X[spoilt] = spread * X[spoilt] + noise @ np.linalg.cholesky(covariance).T
            found.setdefault(kind, []).append(MCDArtifactDetector(random_state=0).fit_predict(X)[spoilt] == -1)
        figure(f"Artifacts found, {size}", ", ".join(f"{kind} {np.mean(own):.0%}" for kind, own in found.items()))


def changes(rows):
    """The model's, and what to set beside it."""
    means = rows.mean(numeric_only=True)
    return (
        "{prediction_change:.2f}, scrambled {scrambled_change:.2f}".format_map(means),
        "one raw feature: {baseline_change:.2f}; the most affected feature: {feature_change:.2f}".format_map(means),
    )


def fragility():
    """`robustness_test` on 1,000 rows of 20 noisy readings of one quantity, with 400 injected artifacts. The forest
    is fitted on other rows, to the quantity's sign. Changes are means, in standard deviations.
    """
    rng = np.random.default_rng(0)
    quantity = rng.normal(size=(2000, 1))
    train, X = np.split(quantity + 0.5 * rng.normal(size=(2000, 20)), 2)
    models = {
        "One raw feature": lambda X: X[:, 0],
        "The mean of all features": lambda X: X.mean(axis=1),
        "A forest": RandomForestRegressor(max_features=0.3, random_state=0).fit(train, quantity[:1000, 0] > 0).predict,
        "The difference of two features": lambda X: X[:, 0] - X[:, 1],
        "The spread of the features": lambda X: X.std(axis=1),
    }
    for name, predict in models.items():
        found = robustness_test(SimpleNamespace(predict=predict), X, n_injections=400)
        figure(name, *changes(found[found["kind"] == "injected"]))


def false_rates():
    """Tests at 5% where there is no effect, in 1,000 runs each. The skewed values are log-normal, tested against their
    own M-estimate, and the ratings are uniform on five points. The ANOVA has four conditions and an offset per
    subject. The devices are unrelated, in 200 windows of which each shares 98% of its samples with the next.
    """
    rng = np.random.default_rng(0)
    draws = {
        "normal": lambda size: rng.normal(size=size),
        "skewed": lambda size: rng.lognormal(size=size),
        "ratings": lambda size: rng.integers(-2, 3, size),
    }
    centre = bootstrap_m_estimator(draws["skewed"](100_000), n_resamples=40)["estimate"]
    for count in (4, 6, 8, 10, 15, 30):
        ours, alone = [], []
        for kind, draw in draws.items():
            null = centre if kind == "skewed" else 0
            tests = pd.DataFrame([bootstrap_m_estimator(draw(count), null, n_resamples=599) for _ in range(1000)])
            ours.append(f"{kind} {np.mean(tests['pvalue'] <= 0.05):.1%}")
            alone.append(f"{np.mean(tests['bootstrap_pvalue'] <= 0.05):.1%}")
        figure(f"M-estimator, {count} values", ", ".join(ours), f"the bootstrap alone: {', '.join(alone)}", "5%")
    for count in (6, 15, 30):
        rates = []
        for kind, draw in draws.items():
            tables = (pd.DataFrame(draw((count, 4)) + rng.integers(5, size=(count, 1))) for _ in range(1000))
            tests = [trimmed_means_anova(table, paired=True) for table in tables]
            wrong = [[anova["pvalue"] <= 0.05, np.any(pairs["low"] * pairs["high"] > 0)] for anova, pairs in tests]
            rates.append("{} {:.1%} / {:.1%}".format(kind, *np.mean(wrong, axis=0)))
        figure(f"Repeated measures, {count} subjects: the ANOVA / any interval", ", ".join(rates), target="5%")
    index = pd.MultiIndex.from_product([range(1000), range(200)], names=["recording", "onset"])
    courses = ndimage.uniform_filter1d(rng.normal(size=(2, 1000, 328)), 64)[..., 64:-64]
    devices = [pd.DataFrame(course.ravel(), index) for course in courses]
    ours, alone = (reliability(*devices, independent=flag).recordings["r_pvalue"] for flag in (False, True))
    beside = f"with `independent=True`: {np.mean(alone <= 0.05):.1%}"
    figure("Correlation of two devices in one recording", f"{np.mean(ours <= 0.05):.1%}", beside, "5%")


def eegmat():
    """Rest against arithmetic from Fp1, Fp2 and the ECG, in rows of 45 s that are 5 s apart, with subjects held out.
    Each recording is cut to its first minute, so that its length cannot mark it. Changes are means, in standard
    deviations.
    """
    set_cache_size(2000)
    X = make_windows(
        make_windows(read_dataset(public_files("eegmat")[0], "Subject{subject}_{label}.edf"), 60, 600, context=False),
        45,
        5,
    )
    result = evaluate(wearable_state_pipeline(heart="ecg", channels=NAMES), X, "label", n_permutations=19)
    figure("Balanced accuracy", f"{result.score:.2f}", f"p = {result.pvalue:.2f}, from 19 permutations")
    for kind, rows in result.robustness.groupby("kind"):
        figure(f"Change of the prediction under {len(rows)} {kind} artifacts", *changes(rows))


if __name__ == "__main__":
    run([speed, artifacts, fragility, false_rates, eegmat])
