"""Time courses averaged over people, and what the crossed halves tell."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d

from skbrainheart import Signal, UnusableDataWarning, make_epochs, make_table
from skbrainheart.coupling import CrossMapping, average_courses
from skbrainheart.datasets import simulate_neurovascular
from skbrainheart.preprocessing import Hemoglobin

from helpers import noise


def study(features, fnirs, subjects=None, **columns):
    cells = {"features": [Signal(each, 10) for each in features], "fnirs": [Signal(each, 10) for each in fnirs]}
    return make_table(subject=subjects or list(range(len(features))), **cells, **columns)


def test_epochs_are_aligned_at_their_onsets_whatever_the_rate_and_the_order_of_channels():
    def ramps(onset, sfreq, names):
        after = np.arange(round(100 * sfreq)) / sfreq - onset
        return Signal([{"up": after, "down": -2 * after}[name] for name in names], sfreq, names)

    cells = [ramps(20.03, 10.4, ["up", "down"]), ramps(31.5, 10.45, ["down", "up"])]
    events = pd.DataFrame({"recording": ["0", "1"], "onset": [20.03, 31.5]})
    epochs = make_epochs(make_table(subject=["a", "b"], fnirs=cells), events, -5, 60)
    mean = average_courses(epochs, columns="fnirs")["fnirs"].iloc[0]
    assert (mean.sfreq, mean.ch_names) == (10.4, ["up", "down"])
    assert_allclose(mean.span, (-5, 60), atol=0.15)
    assert_allclose(mean.data, [mean.times, -2 * mean.times], atol=1e-5)


def test_people_count_equally_within_each_condition():
    data = noise(5, 50)
    found = average_courses(study(data, data, list("aabab"), load=[0, 0, 0, 2, 2]), "load")
    assert found[["load", "n_subjects"]].to_numpy().tolist() == [[0, 2], [2, 2]]
    assert_allclose(found["fnirs"].iloc[0].data[0], (data[:2].mean(axis=0) + data[2]) / 2)
    assert_allclose(found["fnirs"].iloc[1].data[0], data[3:].mean(axis=0))


@settings(max_examples=10)
@given(st.permutations(range(6)))
def test_the_average_does_not_know_whose_fnirs_is_whose(order):
    features, fnirs = noise(2, 6, 30)
    assert_allclose(average_courses(study(features, fnirs[order]))["fnirs"].iloc[0].data[0], fnirs.mean(axis=0))


@settings(max_examples=10)
@given(st.integers(2, 7), st.integers(0, 99))
def test_crossed_halves_share_nobody_and_the_same_halves_everybody(count, seed):
    table = study(np.eye(count, 8), np.eye(count, 8))  # each person shows in one sample
    for halves in ("same", "crossed"):
        found = average_courses(table, halves=halves, random_state=seed)
        first, second = (np.array([cell.data[0, :count] > 0 for cell in found[name]]) for name in table)
        assert (first.sum(axis=0) == 1).all()
        assert (first == (second if halves == "same" else ~second)).all()


@pytest.mark.parametrize(("shared", "crossed"), [(True, [1, 1]), (False, [0, 0])])
def test_a_shared_task_looks_like_coupling_and_only_it_survives_the_crossed_halves(shared, crossed):
    drive = gaussian_filter1d(noise(1 if shared else 24, 1200), 5) * 4
    features, fnirs = np.array([drive, np.roll(drive, 30, axis=1)]) + 0.3 * noise(2, 24, 1200, seed=1)
    mapping = CrossMapping(["direction"], method="ccm", lags=[0, 1, 2, 3], n_surrogates=39)
    found = [
        mapping.fit_transform(average_courses(study(features, fnirs), halves=halves))[:, 0].tolist()
        for halves in (None, "same", "crossed")
    ]
    assert found == [[1], [1, 1], crossed]


@pytest.mark.parametrize("fault", [np.nan, 7.0])
def test_a_broken_row_is_left_out_whole_so_that_the_mean_does_not_jump(fault):
    data = noise(3, 100) + np.c_[[0, 0, 100]]
    data[2, 40:60] = fault
    with pytest.warns(UnusableDataWarning, match="1 of 3 rows: ch0 of fnirs left out"):
        found = average_courses(study(noise(3, 100), data)).iloc[0]
    assert_allclose(found["fnirs"].data[0], data[:2].mean(axis=0))
    assert found["n_subjects"] == 2


def test_only_the_time_that_all_rows_have_is_averaged():
    data = noise(2, 100)
    data[:, :10] = np.nan
    with pytest.warns(UnusableDataWarning, match="only the 6 s of fnirs"):
        mean = average_courses(study(data, [data[0], data[1, :60]]))["fnirs"].iloc[0]
    assert mean.span == (1, 6)
    assert_allclose(mean.data[0], data[:, 10:60].mean(axis=0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["eeg"]}, "signals are features, fnirs"),
        ({"by": "task"}, "Choose from load"),
        ({"by": "load"}, "only the subject"),
        ({"by": "rating"}, "missing in 1 row"),
        ({"halves": "both"}, "'same', 'crossed'"),
        ({"halves": "crossed", "columns": "fnirs"}, "nothing to cross"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        average_courses(study(*noise(2, 3, 20), load=[0, 0, 1], rating=[1, 1, None]), **options)


def test_the_simulators_task_moves_both_signals_without_coupling():
    options = {"coupling": 0, "regions": {"Fz": ["a"]}, "random_state": 0}
    rest, task = (Hemoglobin().fit_transform(simulate_neurovascular(70, task=k, **options)).iloc[0] for k in (0, 3))
    rise = task["fnirs"].data[0] - rest["fnirs"].data[0]
    assert rise[round(45 * 10.4)] - rise[0] == pytest.approx(3e-6, rel=0.05)
    assert_allclose(task["eeg"].crop(0, 9).data, rest["eeg"].crop(0, 9).data)
    assert task["eeg"].crop(10, 50).data.var() > 1.3 * rest["eeg"].crop(10, 50).data.var()
