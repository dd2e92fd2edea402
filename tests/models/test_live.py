import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator
from sklearn.pipeline import make_pipeline, make_union

from skbrainheart import Beats, Signal, UnusableDataWarning, cache_info, make_epochs, make_table, make_windows
from skbrainheart.base import BaseChannelFeaturizer, BaseFilter
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.datasets import simulate_sdg
from skbrainheart.features import SlidingFeatures, Summary
from skbrainheart.pipelines import LivePredictor, load_model, motor_planning_pipeline, predict_recordings, save_model
from skbrainheart.preprocessing import BandPass, MinMax

from helpers import noise

quiet = pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")


class Total(BaseEstimator):
    """Predicts the sum of the features, so that any change in one shows."""

    def fit(self, X, y=None):
        self.fitted_ = True
        return self

    def predict(self, X):
        return np.asarray(X, float).sum(axis=1)


class Mean(BaseChannelFeaturizer):
    names = ("mean",)

    def compute(self, series, sfreq):
        return {"mean": series.mean()}


def streamed(model, table, length, step, n_chunks=1, **options):
    cells = table.iloc[0].to_dict()
    sfreq, names = ({name: getattr(cell, field) for name, cell in cells.items()} for field in ("sfreq", "ch_names"))
    unit = {name: cell.unit for name, cell in cells.items() if cell.unit}
    live = LivePredictor(model, length, step, sfreq, names, unit=unit, **options)
    chunks = zip(*(np.array_split(cell.data, n_chunks, axis=1) for cell in cells.values()), strict=True)
    found = [live.push(**dict(zip(cells, chunk, strict=True))) for chunk in chunks]
    return pd.concat([part for part in found if len(part)])


def counted(monkeypatch, cls, method):
    """A list that grows by one with each call."""
    calls, original = [], getattr(cls, method)
    monkeypatch.setattr(cls, method, lambda *args, **options: (calls.append(1), original(*args, **options))[1])
    return calls


RAMP = make_table(eeg=Signal(np.arange(200.0), 10))


def test_a_window_knows_exactly_its_past():
    X = make_windows(RAMP, 2, 3, past=5)
    assert X.index.get_level_values("onset").tolist() == [6, 9, 12, 15, 18]
    assert_array_equal(X["eeg"].iloc[0].data[0], np.arange(60, 80))
    # Scaled over its 70 samples, a ramp is at 50/69 when the window starts, and at 1 when it ends.
    assert_allclose(MinMax().fit_transform(X)["eeg"].iloc[0].data[0], np.arange(50, 70) / 69)


def test_an_epoch_with_less_past_keeps_what_there_is_and_is_counted():
    with pytest.warns(UnusableDataWarning, match="1 of 2 rows: under 5 s of past"):
        X = make_epochs(RAMP, [1, 10], 0, 2, past=5)
    assert [cell.data[0, 0] for cell in MinMax().fit_transform(X)["eeg"]] == pytest.approx([10 / 29, 50 / 69])


@pytest.mark.parametrize("past", [-1, np.inf, np.nan, "45", True])
def test_a_wrong_past_is_refused(past):
    with pytest.raises(ValueError, match="past is"):
        make_windows(RAMP, 2, past=past)
    with pytest.raises(ValueError, match="past is"):
        LivePredictor(Total(), 2, 1, {"eeg": 10}, past=past)


def test_a_past_longer_than_every_recording_is_refused():
    with pytest.raises(ValueError, match="with its past of 19 s"):
        make_windows(RAMP, 2, past=19)


@settings(max_examples=12)
@given(st.sampled_from([10, 12.5, 33.3]), st.sampled_from([0.7, 1, 4.5]), st.floats(0, 6), st.integers(1, 40))
def test_live_rows_equal_the_training_rows_for_any_rate_past_and_chunk(sfreq, step, past, n_chunks):
    table = make_table(eeg=Signal(noise(2, round(12.33 * sfreq)), sfreq))
    X = make_windows(table, 2, step, past=past)
    model = make_pipeline(MinMax(), Mean(), Total()).fit(X)
    found = streamed(model, table, 2, step, n_chunks, past=past)
    assert found.index.tolist() == X.index.get_level_values("onset").tolist()
    assert_allclose(found, model.predict(X), rtol=1e-12)


@pytest.fixture(scope="module")
def interface():
    """Alpha is four times as large in one class."""
    table = simulate_sdg(75, random_state=0).drop(columns="beats")
    eeg = table["eeg"].iloc[0]
    louder = table.assign(eeg=[Signal(4 * eeg.data, eeg.sfreq, eeg.ch_names, unit="V")])
    X = pd.concat([make_windows(each, 3, 5, past=45) for each in (table, louder)])
    model = motor_planning_pipeline(
        ["brain_to_hf", "hf_to_brain"], bands={"alpha": (8, 12)}, line_freq=None, causal=True
    )
    return model.fit(X, np.repeat(["rest", "plan"], len(X) // 2))


def test_epochs_of_three_seconds_are_predicted_live_as_offline(interface):
    table = simulate_sdg(60, random_state=1).drop(columns="beats")
    features = make_pipeline(interface[:3], Total().fit(None))
    found = streamed(features, table, 3, 3, 17, past=45)
    assert found.index.tolist() == [45, 48, 51, 54, 57]
    assert np.isfinite(found).all()
    assert_allclose(found, features.predict(make_windows(table, 3, past=45)), rtol=1e-9)
    assert set(streamed(interface, table, 3, 6, past=45)) == {"rest"}


def test_a_saved_model_brings_its_past(interface, tmp_path):
    loaded = load_model(save_model(interface, tmp_path / "m", length=3, step=6, past=45))
    table = simulate_sdg(58, random_state=1).drop(columns="beats")
    offline = predict_recordings(loaded, table)
    assert offline["missing_features"].tolist() == [0, 0]
    assert streamed(loaded, table, 3, 6).to_dict() == offline["predicted"].droplevel([0, 1]).to_dict()
    with pytest.raises(ValueError, match="trained with 45 s"):
        streamed(loaded, table, 3, 6, past=30)


@pytest.mark.parametrize("past", [None, 45])
def test_centred_indices_name_the_remedy_in_live_use(past):
    table = simulate_sdg(49, random_state=1).drop(columns="beats")
    head = motor_planning_pipeline(bands={"alpha": (8, 12)}, line_freq=None)[:3].fit(table)
    with pytest.warns(UnusableDataWarning, match="live rows need causal=True"):
        assert streamed(make_pipeline(head, Total().fit(None)), table, 3, 45, past=past).isna().all()


def sliding(*front):
    return make_pipeline(*front, SlidingFeatures(Mean(), 2, 0.5), Summary(["mean", "std"], on="features"), Total())


@quiet
def test_reuse_computes_only_the_newest_windows_and_puts_the_others_in_their_places(monkeypatch):
    table = make_table(eeg=Signal(noise(400), 20))
    X = make_windows(table, 12, 1, context=False)
    model = sliding().fit(X)
    expected, calls = model.predict(X), counted(monkeypatch, Mean, "compute")
    assert_allclose(streamed(model, table, 12, 1, 7, reuse=True), expected, rtol=1e-12)
    assert len(calls) == 21 + 8 * (2 + 4)  # all at first, and then the new ones and those of the last 2 s


@quiet
def test_reuse_stays_close_behind_a_filter_whatever_the_chunks_and_keeps_gaps():
    data = noise(1000)
    data[500:505] = np.nan
    table = make_table(eeg=Signal(data, 50))
    X = make_windows(table, 12, 1, context=False)
    model = sliding(BandPass(None, 10)).fit(X)
    before = model.predict(X)
    with pytest.warns(UnusableDataWarning, match="SlidingFeatures could not fully use 9 of 9 rows: flat or missing"):
        found = streamed(model, table, 12, 1, reuse=True)
    assert_array_equal(found, streamed(model, table, 12, 1, 31, reuse=True))
    assert 0 < np.abs(found - before).max() < 0.25 * before.std()
    assert_array_equal(model.predict(X), before)


@quiet
def test_hrv_is_kept_while_its_intervals_stay_the_same_and_changes_nothing(monkeypatch):
    table = simulate_sdg(40, random_state=0)[["ecg"]]
    X = make_windows(table, 30, 1, context=False)
    hrv = SlidingFeatures(HRVFeatures(["RMSSD", "HF"]), 10, 0.5)
    model = make_pipeline(ECGBeats(), hrv, Summary(["mean"], on="features"), Total()).fit(X)
    expected, calls = model.predict(X), counted(monkeypatch, HRVFeatures, "compute_row")
    assert_allclose(streamed(model, table, 30, 1), expected, rtol=1e-12)
    assert len(calls) < len(X) * 41 / 3


@quiet
def test_every_hrv_feature_depends_on_the_intervals_and_not_on_where_they_lie_in_the_row():
    times = np.cumsum(np.round(0.8 + 0.04 * noise(90), 3))
    table = make_table(beats=[Beats(times + shift, span=(0, times[-1] + 1)) for shift in (-0.5, 0.25)])
    assert_allclose(*HRVFeatures("all", allow_short=True).fit_transform(table), rtol=1e-9)


def test_reuse_is_refused_where_nothing_can_be_reused():
    X = make_windows(RAMP, 6, context=False)
    with pytest.raises(ValueError, match="has none"):
        LivePredictor(make_pipeline(Mean(), Total()).fit(X), 6, 1, {"eeg": 10}, reuse=True)
    with pytest.raises(ValueError, match=r"multiple of 0\.5 s"):
        LivePredictor(sliding().fit(X), 6, 0.75, {"eeg": 10}, reuse=True)


def test_microvolts_are_converted_to_the_unit_in_training():
    model = make_pipeline(Mean(), Total()).fit(make_table(eeg=Signal(noise(20), 10, unit="V")))
    live = LivePredictor(model, 2, 2, {"eeg": 10}, unit={"eeg": "uV"})
    assert live.push(eeg=np.arange(20.0)).item() == pytest.approx(9.5e-6)
    with pytest.raises(ValueError, match="unit is 'uV'"):
        LivePredictor(model, 2, 2, {"eeg": 10}, unit="uV")


def test_a_refused_chunk_leaves_every_modality_as_it_was():
    table = make_table(eeg=Signal(np.arange(20.0), 10), ppg=Signal(np.arange(20.0), 10))
    model = make_pipeline(make_union(Mean(on="eeg"), Mean(on="ppg")), Total()).fit(table)
    live = LivePredictor(model, 2, 2, {"eeg": 10, "ppg": 10})
    live.push(eeg=np.arange(10), ppg=np.arange(10))
    with pytest.raises(ValueError, match="2 channels"):
        live.push(eeg=np.full(10, 99), ppg=np.ones((2, 10)))
    assert live.push(eeg=np.arange(10, 20), ppg=np.arange(10, 20)).to_dict() == {0: 19}


@quiet
@pytest.mark.parametrize("reuse", [False, True])
def test_a_long_stream_takes_no_more_memory(reuse):
    chunk = noise(4, 2000)  # 64 kB, which each of 12 updates would add if anything kept it
    model = sliding(MinMax()).fit(make_table(eeg=Signal(np.tile(chunk, 4), 2000)))
    live, cached = LivePredictor(model, 3, 1, {"eeg": 2000}, past=1, reuse=reuse), cache_info()["used_mb"]
    tracemalloc.start()
    held = []
    for second in range(18):
        live.push(eeg=chunk**second)
        arrays = tracemalloc.take_snapshot().traces if second in (5, 17) else []
        held += [sum(trace.size for trace in arrays if trace.size > 10_000)] * bool(arrays)
    tracemalloc.stop()
    assert held[1] - held[0] < chunk.nbytes
    assert cache_info()["used_mb"] == cached


def test_a_row_that_stands_alone_is_filtered_once_for_all_its_sliding_windows(monkeypatch):
    class Double(BaseFilter):
        def process(self, series, sfreq):
            return 2 * series

    X = make_windows(RAMP, 20, context=False)
    stages, calls = (
        sliding(Double())[:2].fit(X.assign(eeg=[Signal(noise(30), 10)])),
        counted(monkeypatch, Double, "process"),
    )
    assert stages.transform(X)["features"].iloc[0].data[0, 0] == 19
    assert len(calls) == 1


def test_beats_know_their_past_too():
    X = make_windows(make_table(beats=Beats(np.arange(0, 30.5, 0.5))), 3, past=10)
    course = SlidingFeatures(HRVFeatures(["MeanNN"]), 4, 1).fit_transform(X.iloc[:1])["features"].iloc[0]
    assert_array_equal(course.data[0], [500, 500, np.nan])  # the last window would end after the row
