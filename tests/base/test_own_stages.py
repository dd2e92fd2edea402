from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from skbrainheart import Beats, Signal, UnusableDataWarning, evaluate, extract_features, make_table, make_windows
from skbrainheart.base import (
    BaseBeatFeaturizer,
    BaseBeatStage,
    BaseChannelFeaturizer,
    BaseFeaturizer,
    BaseFilter,
    BaseSignalStage,
    BaseTableStage,
    Reads,
    Unusable,
)

from helpers import noise


class Moment(BaseChannelFeaturizer):
    names = ["moment"]

    def __init__(self, power=2):
        self.power = power

    def compute(self, series, sfreq):
        return {"moment": np.mean(series**self.power)}


class Running(BaseFilter):
    def process(self, series, sfreq):
        return np.cumsum(series) / sfreq


class Longest(BaseBeatFeaturizer):
    names = ["longest", "count"]

    def compute(self, beats):
        return {"longest": beats.rr_ms[beats.valid].max(), "count": len(beats.times)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("stage", [Moment(), Running(sfreq=10), Longest()], ids=repr)
def test_own_stages_pass_scikit_learns_checks(stage):
    assert [each["check_name"] for each in check_estimator(stage, on_fail=None) if each["status"] == "failed"] == []


@pytest.mark.parametrize(("power", "n_jobs"), [(2, None), (3, 2)])
def test_a_filter_sees_the_recording_and_a_featurizer_the_window(power, n_jobs):
    X = make_windows(make_table(eeg=Signal(noise(1000), 100, ["Fz"])), 5)
    extract_features(make_pipeline(Running(), Moment(4)), X)  # which must not be served from the cache below
    found = extract_features(make_pipeline(Running(), Moment(power)), X, n_jobs)
    assert_allclose(found["Fz_moment"], ((np.cumsum(noise(1000)) / 100) ** power).reshape(2, -1).mean(axis=1))


def test_unusable_rows_are_nan_and_mistakes_are_named():
    with pytest.warns(UnusableDataWarning, match="no valid interval"):
        found = Longest(["count"]).fit_transform(make_table(beats=[Beats([0, 1, 2]), Beats([0])]))
    assert_array_equal(found, [[3], [np.nan]])

    class Wrong(Moment):
        names = ["other"]

    with pytest.raises(ValueError, match=r"dict with the keys \['other'\]"):
        Wrong().fit_transform(make_table(eeg=Signal(noise(100), 10)))


class Correlation(BaseFeaturizer):
    reads = Reads("eeg", needs=("resp",), may_use=("ppg",))
    names = ["r", "has_ppg"]

    def compute_row(self, eeg, resp, ppg, *, measures, why):
        if not resp.data.any():
            raise Unusable("no breathing")
        found = {"r": np.corrcoef(eeg.data[0], resp.data[0])[0, 1], "has_ppg": ppg is not None}
        return [found[name] for name in measures]


class Halve(BaseSignalStage):
    def output_layout(self, layout, why):
        return replace(layout, sfreq=layout.sfreq / 2, n_times=layout.n_times // 2)

    def process_recording(self, data, layout):
        return data[:, : layout.n_times // 2 * 2 : 2]


class Spikes(BaseBeatStage):
    def find_beats(self, cell):
        return Beats(cell.times[cell.data[0] > 0.5])


class Centre(BaseTableStage):
    def fit_cells(self, cells):
        self.mean_ = np.mean([cell.data for cell in cells])

    def transform_cell(self, cell):
        return Signal(cell.data - self.mean_, cell.sfreq, cell.ch_names, t0=cell.t0)


class Range(BaseChannelFeaturizer):
    names = ["low", "high"]

    def compute_block(self, block, sfreq, measures):
        if np.any(block > 100):
            raise Unusable("clipped")
        found = {"low": block.min(axis=1), "high": block.max(axis=1)}
        return np.column_stack([found[name] for name in measures])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("stage", [Halve(sfreq=10), Spikes(), Centre(), Range()], ids=repr)
def test_stages_on_the_other_bases_pass_them_too(stage):
    assert [each["check_name"] for each in check_estimator(stage, on_fail=None) if each["status"] == "failed"] == []


def test_a_featurizer_of_several_columns():
    eeg = Signal(noise(200), 100)
    table = make_table(eeg=[eeg, eeg], resp=[Signal(-3 * noise(200), 100), Signal(np.zeros(200), 100)])
    with pytest.warns(UnusableDataWarning, match="no breathing"):
        assert_allclose(Correlation().fit_transform(table), [[-1, 0], [np.nan, np.nan]])
    with pytest.raises(ValueError, match="needs the column 'resp'"):
        Correlation().fit(table[["eeg"]])


def test_windows_follow_a_recording_to_its_new_rate_and_its_beats():
    spikes = np.arange(1000) % 80 == 0
    X = Spikes().fit_transform(Halve().fit_transform(make_windows(make_table(ecg=Signal(spikes, 100)), 5)))
    assert [(cell.sfreq, cell.n_times, cell.t0) for cell in X["ecg"]] == [(50, 250, 0), (50, 250, 5)]
    assert_allclose(X["beats"].iloc[1].times, np.arange(5.6, 10, 0.8))


def test_a_refused_channel_does_not_cost_the_others():
    table = make_table(eeg=Signal([[1, 2, 3], [1, 200, 3], [7, 5, 6]], 1))
    with pytest.warns(UnusableDataWarning, match="clipped"):
        assert_allclose(Range("high").fit_transform(table), [[3, np.nan, 7]])


def test_a_result_of_the_wrong_shape_is_named():
    class Unsaid(BaseSignalStage):
        process_recording = Halve.process_recording

    with pytest.raises(ValueError, match=r"Unsaid.process_recording gave shape \(1, 5\), not \(1, 10\)"):
        Unsaid(sfreq=10).fit_transform([noise(10)])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["fit_cells", "fit"])
def test_a_stage_that_learns_never_sees_the_held_out_rows(method):
    table = make_table(list("aabbccdd"), eeg=[Signal(noise(50, seed=n), 10) for n in range(8)])
    sizes = []

    def fit_cells(self, cells):
        sizes.append(len(cells))

    def fit(self, X, y):
        sizes.append(len(y))
        return Range.fit(self, X, y)

    stage = type("Learner", (Range,), {method: locals()[method]})()
    evaluate(make_pipeline(stage, LogisticRegression()), table, [0, 1] * 4, cv=4, n_permutations=3)
    assert stage.learns_from == {"fit_cells": "rows", "fit": "labels"}[method]
    assert sizes == [6] * (1 + (4 if method == "fit_cells" else 4 * (1 + 3)))  # the audit fits it once
