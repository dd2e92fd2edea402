"""The shortcuts of the main job give what the long way gives."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.filter import create_filter
from scipy import signal
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

from skbrainheart import cache_info, evaluate, extract_features, make_windows, read_dataset, set_cache_size
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.cardiac._detection._waves import band_pass, local_peaks
from skbrainheart.features import BandPower
from skbrainheart.io._formats._edf import _Reading
from skbrainheart.model_selection._evaluation import _shuffled_copies
from skbrainheart.preprocessing import BandPass
from skbrainheart.preprocessing._filters import _band_pass, _band_stop, _less

from helpers import feature_study, write_study


@given(st.lists(st.integers(0, 5), max_size=60), st.integers(1, 9))
def test_peaks_are_scipys_also_with_flat_tops_and_ties(values, distance):
    values = np.array(values, float)
    assert local_peaks(values, distance).tolist() == signal.find_peaks(values, distance=distance)[0].tolist()


@given(st.floats(0.1, 7), st.floats(8, 40), st.floats(25, 1000))
def test_the_detectors_band_pass_is_scipys(low, high, sfreq):
    expected = signal.butter(2, [low, min(high, 0.45 * sfreq)], "bandpass", fs=sfreq)
    np.testing.assert_allclose(signal.sos2tf(band_pass(low, high, sfreq)), expected, rtol=1e-8, atol=1e-12)


@given(
    st.sampled_from([100, 117.3, 128, 250, 256, 500, 1000]),
    st.sampled_from([None, 0.1, 0.5, 1, 4, 8, 13]),
    st.sampled_from([14, 24, 30, 40, 45, 49]),
)
def test_the_filters_taps_are_mnes(sfreq, low, high):
    def assert_equal(taps, *edges, **options):
        assert np.abs(_less(taps, create_filter(None, sfreq, *edges, verbose="error", **options))).max() < 1e-14

    assert_equal(_band_pass(sfreq, low, high), low, high)
    assert_equal(_band_pass(sfreq, high, None), high, None)
    assert_equal(_band_stop(sfreq, high - 2, high), high, high - 2, l_trans_bandwidth=0.5, h_trans_bandwidth=0.5)


@pytest.mark.parametrize(
    ("last", "n_classes", "imputer"),
    [
        (LogisticRegression(), 2, SimpleImputer()),
        (LogisticRegression(fit_intercept=False), 3, SimpleImputer()),
        (RidgeClassifier(), 2, SimpleImputer(add_indicator=True)),
        (Ridge(), 0, SimpleImputer()),
        (DecisionTreeClassifier(random_state=0), 2, SimpleImputer()),
    ],
)
def test_importances_equal_those_from_shuffling_before_every_step(monkeypatch, last, n_classes, imputer):
    X, _ = feature_study(6)
    y = pd.qcut(X.iloc[:, 0], n_classes, labels=False) if n_classes else X.iloc[:, 0] + X.iloc[:, 1]
    X.iloc[::7, 1] = np.nan
    model = make_pipeline(imputer, StandardScaler(), last)
    quick = evaluate(model, X, y.to_numpy(), n_permutations=0).importances
    monkeypatch.setattr(_shuffled_copies, "past_columnwise_steps", lambda fold: (fold, None))
    pd.testing.assert_frame_equal(quick, evaluate(model, X, y.to_numpy(), n_permutations=0).importances, atol=1e-12)
    assert quick.importance.iloc[0] > 0.2


@pytest.fixture
def files(study, tmp_path):
    write_study(tmp_path, study.iloc[:10])
    return make_windows(read_dataset(tmp_path, "{subject}_{label}.edf"), 16)


def test_the_report_reads_no_eeg_again_although_the_cache_cannot_hold_it(files, monkeypatch):
    reads, read = Counter(), _Reading.__call__

    def counted(self, part):
        reads[self.path] += part is None and len(self.channels) > 1
        return read(self, part)

    monkeypatch.setattr(_Reading, "__call__", counted)
    set_cache_size(10 * 8 * 32 * 128 * len(files["eeg"].iloc[0].ch_names) / 1e6)  # holds half of them
    features = make_union(HRVFeatures(["MeanNN"]), BandPower("log"))
    model = make_pipeline(BandPass(), ECGBeats(), features, RidgeClassifier())
    assert len(evaluate(model, files, "label", n_permutations=0).quality) == 10
    assert list(reads.values()) == [1] * 10


def test_samples_stay_in_the_cache_only_if_the_study_fits(files):
    megabytes = 10 * 8 * 32 * 128 * len(files["eeg"].iloc[0].ch_names) / 1e6
    set_cache_size(megabytes)
    extract_features(BandPower(), files)
    assert cache_info()["used_mb"] < megabytes / 10
    set_cache_size(512)
    extract_features(BandPower("log"), files)
    assert cache_info()["used_mb"] > megabytes
