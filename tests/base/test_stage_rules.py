"""The base classes' three rules, the cache, and extract_features."""

import tracemalloc
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline, make_union

from skbrainheart import (
    Signal,
    UnusableDataWarning,
    cache_info,
    clear_cache,
    extract_features,
    make_table,
    make_windows,
    read_dataset,
    set_cache_size,
)
from skbrainheart._data._stretches import constant_stretches
from skbrainheart.base._channel_featurizer import BaseChannelFeaturizer
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.features import BandPower
from skbrainheart.preprocessing import BandPass, GroupScaler

from helpers import frame, noise, write_edf


@pytest.fixture
def calls(monkeypatch):
    """How many recordings were filtered, and how many rows were given a spectrum."""
    counts = {"filter": 0, "rows": 0}

    def counted(cls, method, name, size):
        original = getattr(cls, method)

        def wrapper(self, first, *rest):
            counts[name] += size(first)
            return original(self, first, *rest)

        monkeypatch.setattr(cls, method, wrapper)

    counted(BandPass, "process_recording", "filter", lambda _: 1)
    counted(BandPower, "_compute_rows", "rows", len)
    return counts


@pytest.mark.parametrize("megabytes", [0, 512])
def test_stage_runs_once_on_the_whole_recording(calls, megabytes):
    set_cache_size(megabytes)
    table = make_table(eeg=[Signal(noise(2, 5000), 250)])
    windows = [cell.data for cell in BandPass().fit_transform(make_windows(table, 2)).eeg]
    assert calls["filter"] == 1
    assert_array_equal(np.hstack(windows), BandPass().fit_transform(table).eeg.iloc[0].data)


def test_without_context_a_window_stands_alone():
    data = noise(1, 5000)
    window = BandPass().fit_transform(make_windows(make_table(eeg=[Signal(data, 250)]), 4, context=False)).eeg.iloc[1]
    assert window.t0 == 4
    assert_array_equal(window.data, BandPass(sfreq=250).fit_transform(data[:, 1000:2000]))


def test_stage_takes_its_own_column_or_the_only_one(study):
    assert BandPass().fit_transform(study).ecg.iloc[0] is study.ecg.iloc[0]
    assert BandPass().fit(study[["ecg", "label"]]).on_ == "ecg"
    with pytest.raises(ValueError, match="needs the column 'ecg'"):
        ECGBeats().fit(study[["eeg"]])
    with pytest.raises(ValueError, match="ECGBeats"):
        HRVFeatures().fit(study)
    with pytest.raises(ValueError, match="needs the column 'eeg'"):
        BandPower().fit(study).transform(study[["ecg"]])
    with pytest.raises(ValueError, match="sampled at 128 Hz"):
        BandPower(sfreq=250).fit(study)


def test_unusable_rows_are_nan_with_one_warning():
    cells = [Signal(noise(1000), 100), None, Signal(np.ones(1000), 100), Signal([1.0, 2.0], 100)]
    with pytest.warns(UnusableDataWarning) as caught:
        values = BandPower().fit_transform(make_table(eeg=cells))
    assert np.isnan(values).all(axis=1).tolist() == [False, True, True, True]
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert all(part in str(caught[0].message) for part in ("3 of 4 rows", "no eeg", "flat", "too short"))


@pytest.mark.parametrize("stage", [BandPass(), BandPower(), ECGBeats(), HRVFeatures()], ids=repr)
def test_array_without_a_rate_is_nan_and_the_warning_asks_for_it(stage):
    with pytest.warns(UnusableDataWarning, match="sfreq="):
        assert np.isnan(stage.fit_transform(noise(3, 1000))).all()


def test_channels_are_matched_by_name():
    data = noise(3, 1000)
    cells = [Signal(data, 100, list("abc")), Signal(data[::-1], 100, list("cba")), Signal(data[2], 100, ["c"])]
    with pytest.warns(UnusableDataWarning, match="no channel a, b"):
        values = frame(BandPower(["alpha"]), make_table(eeg=cells))
    assert_array_equal(values.iloc[0], values.iloc[1])
    assert_array_equal(values.iloc[2], [np.nan, np.nan, values.c_alpha.iloc[0]])


def test_features_come_in_the_order_asked_and_a_typo_gets_a_suggestion(study):
    names = BandPower(["beta", "ratios", "alpha"]).fit(study).get_feature_names_out()
    assert [names[0], names[1], names[5]] == ["Fz_beta", "Fz_theta_alpha_ratio", "Fz_alpha"]
    with pytest.raises(ValueError, match="Did you mean alpha"):
        BandPower(["alhpa"]).fit(study)


def test_grid_search_computes_each_feature_once_per_setting(study, calls):
    X = make_windows(study, 8)
    grid = {"bandpass__h_freq": [30, 40], "ridgeclassifier__alpha": [1, 10]}
    search = GridSearchCV(make_pipeline(BandPass(), BandPower("log"), RidgeClassifier()), grid, cv=GroupKFold(3))
    search.fit(X, X.pop("label"), groups=X.index.get_level_values("subject"))
    assert calls == {"filter": 2 * len(study), "rows": 2 * len(X)}


def test_cache_stays_within_its_size(study):
    set_cache_size(1)
    make_pipeline(BandPass(), BandPower()).fit_transform(make_windows(study, 4, 0.25))
    assert 0.5 < cache_info()["used_mb"] <= 1


def test_changing_a_stage_later_does_not_reach_its_earlier_result():
    table, stage = make_table(eeg=[Signal(noise(2000), 250)]), BandPass(1, 40)
    earlier = stage.fit_transform(table)
    stage.set_params(h_freq=5)
    assert_array_equal(earlier.eeg.iloc[0].data, BandPass(1, 40, sfreq=250).fit_transform(noise(1, 2000)))


def test_redefined_class_does_not_meet_its_old_results():
    def define(value):
        class Constant(BaseChannelFeaturizer):
            names = ("value",)

            def compute(self, series, sfreq):
                return {"value": value}

        return Constant(sfreq=1)

    assert [define(value).fit_transform(noise(1, 5)).item() for value in (1, 2)] == [1, 2]


@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_extract_features_equals_the_pipeline(study, n_jobs):
    table = study.iloc[:6].copy()
    table.iloc[0, 0] = Signal(noise(1, 4096), 128, ["Oz"])
    X = make_windows(table, 8).sample(frac=1, random_state=0)
    pipeline = make_pipeline(BandPass(), ECGBeats(), make_union(HRVFeatures(), BandPower()), GroupScaler())
    pd.testing.assert_frame_equal(extract_features(pipeline, X, n_jobs), frame(pipeline, X))
    pd.testing.assert_frame_equal(extract_features(pipeline, X.iloc[:5], n_jobs), pipeline.transform(X.iloc[:5]))


def test_column_transformer_takes_stages_and_the_users_columns(study):
    heart = make_pipeline(ECGBeats(), HRVFeatures(["MeanNN"]))
    parts = [("heart", heart, ["ecg"]), ("brain", BandPower(["alpha"]), "eeg"), ("own", "passthrough", ["age"])]
    values = extract_features(ColumnTransformer(parts), study.assign(age=30))
    assert_allclose(values, np.c_[heart.fit_transform(study), BandPower(["alpha"]).fit_transform(study), [30] * 20])


def test_memory_does_not_grow_with_the_number_of_recordings(tmp_path):
    set_cache_size(0)
    for number in range(12):
        write_edf(tmp_path / f"{number}.edf", {name: (noise(50_000), 250, "uV") for name in ("Fz", "Cz", "Pz", "Oz")})
    table, peaks = read_dataset(tmp_path), []
    for count in (1, 2, 12):
        clear_cache()
        tracemalloc.start()
        extract_features(make_pipeline(BandPass(), BandPower()), make_windows(table.iloc[:count], 20))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


@given(st.lists(st.sampled_from([0, 0, 0, 1, np.nan]), max_size=60), st.integers(2, 9))
def test_constant_stretches_equal_a_plain_count(values, shortest):
    groups = [list(group) for _, group in groupby(range(len(values)), lambda i: np.float64(values[i]))]
    expected = [[group[0], group[-1] + 1] for group in groups if len(group) >= shortest]
    assert constant_stretches(np.array(values, float), shortest).tolist() == expected
