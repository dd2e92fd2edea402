"""Tables, windows and epochs."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skbrainheart import Beats, Signal, UnusableDataWarning, make_epochs, make_table, make_windows

from helpers import noise


def ramp(seconds=10, sfreq=100, **options):
    return Signal(np.arange(round(seconds * sfreq)), sfreq, **options)


def test_table_has_the_three_levels_and_keeps_missing_cells():
    table = make_table(["a", "b"], eeg=[ramp(t0=2), None], beats=[None, Beats([5, 6])], label="rest")
    assert table.index.names == ["subject", "recording", "onset"]
    assert table.index.tolist() == [("a", "0", 2.0), ("b", "1", 5.0)]
    assert table.isna().sum().to_dict() == {"eeg": 1, "beats": 1, "label": 0}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"eeg": [np.zeros(5)]}, r"Signal\(data, sfreq\)"),
        ({"eeg": [ramp(), ramp()], "label": [1, 2, 3]}, "3 entries for 2 rows"),
        ({"label": [1]}, "column of signals"),
        ({"beats": [ramp()]}, r"Beats\(times\)"),
    ],
)
def test_bad_columns_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        make_table(**columns)


def test_mne_objects_are_split_by_channel_type():
    info = mne.create_info(["Fz", "x1", "heart", "VEOG"], 100, ["eeg", "eeg", "ecg", "eog"])
    raw = mne.io.RawArray(noise(4, 1000), info, verbose="error")
    raw.info["bads"] = ["x1"]
    row = make_table(eeg=raw, ecg=raw).iloc[0]
    assert (row.eeg.ch_names, row.ecg.ch_names) == (["Fz", "x1"], ["heart"])
    assert_array_equal(row.eeg.data, [raw.get_data()[0], np.full(1000, np.nan)])

    epochs = mne.Epochs(raw, np.array([[200, 0, 1], [500, 0, 2]]), tmin=-0.5, tmax=1, baseline=None, verbose="error")
    table = make_table(["a", "b"], ecg=[epochs, epochs], label=list("wxyz"))
    assert table.index.tolist() == [("a", "0", 2), ("a", "0", 5), ("b", "1", 2), ("b", "1", 5)]
    assert table.ecg.iloc[1].t0 == 4.5
    assert_array_equal(table.ecg.iloc[1].data[0], raw.get_data()[2, 450:601])


@given(st.integers(1, 100), st.integers(1, 60), st.sampled_from([10, 125, 116.99, 256]))
def test_windows_are_equal_in_length_lie_inside_and_start_on_time(tenths, step_tenths, sfreq):
    signal = ramp(12, sfreq)
    windows = make_windows(make_table(eeg=[signal]), tenths / 10, step_tenths / 10)
    assert len(windows) == int((signal.duration * 10 - tenths + 1e-6) // step_tenths) + 1
    for (_, _, onset), window in windows.eeg.items():
        assert window.data.shape == (1, round(tenths / 10 * sfreq))
        assert abs(window.data[0, 0] / sfreq - onset) <= 1 / sfreq
        assert np.isfinite(window.data).all()


def test_windows_cut_all_modalities_at_the_same_times():
    table = make_table(eeg=[ramp(10, 100)], ecg=[ramp(5, 50)], beats=[Beats(np.arange(10) + 0.5)], label=["x"])
    first, second, third = (row for _, row in make_windows(table, 4, 3).iterrows())
    assert (second.eeg.span, second.ecg.span, second.beats.span) == ((3, 7),) * 3
    assert first.beats.times.tolist() == [0.5, 1.5, 2.5, 3.5]
    assert np.isnan(second.ecg.data).mean() == 0.5
    assert (third.ecg, third.label) == (None, "x")


def test_overlapping_windows_pickle_their_recording_once():
    table = make_table(eeg=[Signal(noise(8, 25_000), 250)])
    windows = make_windows(table, 16, 0.32)
    assert len(pickle.dumps(windows)) < 1.05 * len(pickle.dumps(table))
    restored = pickle.loads(pickle.dumps(windows)).eeg
    assert np.shares_memory(restored.iloc[0].data, restored.iloc[1].data)


def test_short_recording_is_named_and_a_window_too_long_for_all_is_an_error():
    table = make_table(recording=["long", "brief"], eeg=[ramp(10), ramp(2)])
    with pytest.warns(UnusableDataWarning, match="brief"):
        assert len(make_windows(table, 5)) == 2
    with pytest.raises(ValueError, match=r"longer than every recording.*10 s"):
        make_windows(table, 11)
    with pytest.raises(ValueError, match="limit"):
        make_windows(table, 1, 1e-9)


def test_epochs_follow_their_events_and_carry_their_columns():
    table = make_table(["a", "b"], ["r", "r"], eeg=[ramp(), ramp()], age=[30, 40])
    events = pd.DataFrame({"subject": list("bab"), "onset": [2, 3, 9.5], "label": list("xyz")})
    with pytest.warns(UnusableDataWarning, match="1 of 3 rows.*beyond its recording"):
        epochs = make_epochs(table, events, -1, 1)
    assert epochs.index.tolist() == [("a", "r", 3), ("b", "r", 2), ("b", "r", 9.5)]
    assert (epochs.label.tolist(), epochs.age.tolist()) == (list("yxz"), [30, 40, 40])
    assert_array_equal(epochs.eeg.iloc[0].data[0], np.arange(200, 400))
    assert np.isnan(epochs.eeg.iloc[2].data).sum() == 50


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([2000, 5000], "not in samples"),
        (np.array([[200, 0, 1]]), "sfreq"),
        (pd.DataFrame({"time": [1]}), "no column 'onset'"),
        ({"other": [1]}, "No event belongs"),
        (pd.DataFrame({"onset": [1, np.nan]}), "Event 1"),
    ],
)
def test_bad_events_are_refused(events, message):
    with pytest.raises(ValueError, match=message):
        make_epochs(make_table(eeg=[ramp()]), events, 0, 1)
