"""Complexity, catch22, summaries, sliding features and panels."""

import antropy
import mne
import numpy as np
import pandas as pd
import pycatch22
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.classification.dummy import DummyClassifier
from sktime.datatypes import check_is_mtype

from skbrainheart import Signal, UnusableDataWarning, evaluate, make_table, make_windows
from skbrainheart._kernels.fractal import phrase_count
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.features import BandPower, Catch22, Complexity, SlidingFeatures, Summary, ToPanel
from skbrainheart.viz import plot_topomap

from helpers import frame, noise

ANTROPY = {
    "perm_entropy": lambda x: antropy.perm_entropy(x, normalize=True),
    "svd_entropy": lambda x: antropy.svd_entropy(x, normalize=True),
    "sample_entropy": antropy.sample_entropy,
    "app_entropy": antropy.app_entropy,
    "spectral_entropy": lambda x: antropy.spectral_entropy(x, 100, normalize=True),
    "dfa": antropy.detrended_fluctuation,
    "petrosian_fd": antropy.petrosian_fd,
    "katz_fd": antropy.katz_fd,
    "higuchi_fd": antropy.higuchi_fd,
    "lziv": lambda x: antropy.lziv_complexity((x > np.median(x)).astype(int), normalize=True),
    "hjorth_mobility": lambda x: antropy.hjorth_params(x)[0],
    "hjorth_complexity": lambda x: antropy.hjorth_params(x)[1],
}
KINDS = {
    "volts": lambda x: 1e-5 * x,
    # Without -0.0, which antropy counts as a turn.
    "ties": lambda x: np.round(2 * x) + 0.0,
    "offset": lambda x: 1e4 + lfilter([1], [1, -0.99], x),
    "outlier": lambda x: np.where(np.arange(len(x)) == 40, 1e6, x),
}
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [150, 511, 512, 513, 1022, 1023, 5001])
def test_complexity_equals_antropy(kind, n):
    x = KINDS[kind](lfilter([1], [1, -0.8], noise(n)))
    assert_allclose(
        Complexity().fit_transform([x])[0], [measure(x) for measure in ANTROPY.values()], rtol=1e-6, atol=1e-12
    )


@given(st.lists(st.integers(0, 3), min_size=2, max_size=200))
def test_phrase_count_equals_antropys(symbols):
    assert phrase_count(np.array(symbols, np.uint8)) == antropy.lziv_complexity(np.array(symbols))


@pytest.mark.parametrize("featurizer", [Complexity(), Catch22(catch24=True), BandPower(sfreq=100)], ids=repr)
def test_flat_gapped_and_tiny_windows_are_nan(featurizer):
    X = noise(5, 300)
    X[1], X[2, 150], X[3, 150], X[4, 20:] = 7, np.nan, np.inf, 0
    featurizer.set_params(sfreq=100)
    with pytest.warns(UnusableDataWarning, match="flat or missing"):
        assert np.isnan(featurizer.fit_transform(X)).all(axis=1)[:4].tolist() == [False, True, True, True]
    with pytest.warns(UnusableDataWarning, match="too short"):
        assert np.isnan(featurizer.fit_transform(X[:, :2])).all()


def test_catch22_equals_pycatch22_for_any_choice_of_features():
    x = 1e-5 * noise(500).cumsum()
    expected = pycatch22.catch22_all(x, catch24=True, short_names=True)
    found = frame(Catch22(catch24=True), make_table(ecg=[Signal(x, 100, ["II"])])).iloc[0]
    assert found.index.tolist() == [f"II_{name}" for name in expected["names"]]
    assert_allclose(found, expected["values"])
    assert_allclose(Catch22(expected["short_names"][::-7]).fit_transform([x])[0], expected["values"][::-7])


@quiet
@given(st.lists(st.sampled_from([0, 1, -1, 1e-300, 1e300, 1 + 1e-15, np.nan]), min_size=1, max_size=70))
def test_no_series_crashes_or_gives_infinity(values):
    for featurizer in (Catch22(), Complexity(), Summary("all", sfreq=1)):
        assert not np.isinf(featurizer.fit_transform([values])).any()


def test_multitaper_equals_mne():
    x = noise(1000)
    density, freqs = mne.time_frequency.psd_array_multitaper(x, 250, bandwidth=2, normalization="full", verbose="error")
    expected = density[(freqs >= 8) & (freqs < 12)].sum() * freqs[1]
    assert BandPower(["alpha"], method="multitaper", sfreq=250).fit_transform([x]).item() == pytest.approx(expected)


@pytest.mark.parametrize("gap", [False, True])
def test_summary_equals_numpy_and_scipy(gap):
    full, times = noise(900) ** 3 + np.arange(900) / 100, np.arange(900) / 10
    known = ~(gap & (times > 20) & (times < 35))
    x = full[known]
    expected = [x.mean(), np.median(x), x.min(), x.max(), x.std(ddof=1), stats.iqr(x), stats.median_abs_deviation(x)]
    expected += [np.ptp(x), np.sqrt(np.mean(x**2)), stats.skew(x), stats.kurtosis(x), np.polyfit(times[known], x, 1)[0]]
    assert_allclose(Summary("all", sfreq=10).fit_transform([np.where(known, full, np.nan)])[0], expected)


def test_sliding_features_are_the_windows_features_at_their_centres(study):
    table, parts = ECGBeats().fit_transform(study.iloc[:1]), [BandPower(["alpha"]), HRVFeatures(["MeanNN"])]
    course = SlidingFeatures(parts, 8, 0.5).fit_transform(table).features.iloc[0]
    expected = pd.concat([frame(part, make_windows(table, 8, 0.5)) for part in parts], axis=1)
    assert course.ch_names == expected.columns.tolist()
    assert_array_equal(course.data.T, expected)
    assert_allclose(course.times, expected.index.get_level_values("onset") + 4)

    means = make_pipeline(SlidingFeatures(parts, 8, 0.5), Summary(["mean"])).fit_transform(make_windows(table, 10))
    assert_allclose(means[1], expected[(course.times >= 10) & (course.times < 20)].mean())


def test_sliding_features_report_what_they_lack_and_refuse_steps_that_learn():
    table = make_table(eeg=[Signal(noise(200), 100), None, Signal(np.r_[noise(1000), np.zeros(1000)], 100)])
    with pytest.warns(UnusableDataWarning, match="3 of 3 rows.*shorter than the window.*no eeg.*flat"):
        assert SlidingFeatures().fit_transform(table).features.isna().tolist() == [True, True, False]
    with pytest.raises(ValueError, match="belong after"):
        SlidingFeatures(make_pipeline(BandPower(), StandardScaler())).fit(table)


def test_panel_orders_channels_by_name_and_refuses_what_it_cannot_hold():
    data = noise(2, 50)
    cells = [Signal(data, 10, list("ab")), Signal(data[::-1], 10, list("ba"))]
    assert_array_equal(ToPanel(gain=2).fit_transform(make_table(eeg=cells)), [2 * data] * 2)
    unequal = make_table(eeg=[cells[0], cells[0].crop(0, 3)])
    assert check_is_mtype(ToPanel("pd-multiindex").fit_transform(unequal), "pd-multiindex")
    with pytest.raises(ValueError, match="differ in length"):
        ToPanel().fit_transform(unequal)
    with pytest.raises(ValueError, match="Resample"):
        ToPanel().fit_transform(make_table(eeg=[cells[0], Signal(data, 20)]))


def test_an_sktime_classifier_is_evaluated_as_a_classifier(study):
    result = evaluate(make_pipeline(ToPanel(), DummyClassifier()), make_windows(study, 16), "label", n_permutations=1)
    assert (result.metric, result.score) == ("balanced_accuracy", 0.5)


def test_the_map_is_highest_where_the_value_is(study):
    import matplotlib.pyplot as plt

    features = frame(BandPower("log"), study).add_prefix("bandpower__")
    image = plot_topomap(features, "alpha_log").images[0].get_array()
    assert np.unravel_index(np.nanargmax(image), image.shape)[0] < len(image) / 2  # at the back, where alpha is
    with pytest.raises(ValueError, match="three channels"):
        plot_topomap({"a": 1, "Fz": 2})
    plt.close("all")


def test_catch22_of_a_very_long_row_warns_before_it_starts(monkeypatch):
    monkeypatch.setattr("skbrainheart.features._catch22._SLOW", 100)
    with pytest.warns(UserWarning, match="many minutes.*--window"):
        Catch22().fit_transform(np.random.default_rng(0).normal(size=(1, 200)))
