"""Signal and Beats."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, Signal


def test_signal_cannot_be_changed_from_outside_or_inside():
    samples = np.arange(10.0)
    signal = Signal(samples, 10)
    samples[0] = 99
    assert signal.data[0, 0] == 0
    for copy in (signal, signal.crop(0.2, 0.5), pickle.loads(pickle.dumps(signal))):
        with pytest.raises(ValueError, match="read-only"):
            copy.data[0, 0] = 1
    with pytest.raises(AttributeError):
        signal.sfreq = 5


def test_infinite_and_masked_samples_are_missing():
    data = Signal(np.ma.array([1, np.inf, 3], mask=[0, 0, 1]), 1).data
    assert_array_equal(data, [[1, np.nan, np.nan]])


@given(st.integers(0, 90), st.integers(1, 9), st.sampled_from([10, 116.99, 256]), st.sampled_from([0, 3.7, 1e5]))
def test_crop_counts_on_the_recordings_clock(start, count, sfreq, t0):
    signal = Signal(np.arange(100), sfreq, t0=t0)
    window = signal.crop(t0 + start / sfreq).crop(None, t0 + (start + count) / sfreq)
    assert_array_equal(window.data[0], np.arange(start, start + count))
    assert_allclose(window.times, signal.times[start : start + count])
    assert np.shares_memory(window.data, signal.data)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Signal([1, 2], 0), "sfreq"),
        (lambda: Signal(np.zeros((5000, 2)), 100), "Transpose"),
        (lambda: Signal(np.zeros((2, 5)), 100, ["a"]), "one name per channel"),
        (lambda: Signal(np.zeros((2, 5)), 100, ["a", "a"]), "repeats"),
        (lambda: Signal(np.zeros(5), 1).crop(7, 9), "0 to 5 s"),
        (lambda: Beats([1, 0.5]), "must increase"),
        (lambda: Beats([0, 800, 1600]), "in seconds"),
        (lambda: Beats([0, 1], valid=[True, True]), "one flag per interval"),
        (lambda: Beats([0, 1], span=(0.5, 2)), "enclose"),
        (lambda: Beats.from_intervals([0.8, 0.9]), "multiply seconds by 1000"),
        (lambda: Beats.from_intervals([800, np.nan]), "finite"),
    ],
)
def test_bad_cell_is_refused_with_a_remedy(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@given(st.lists(st.integers(300, 2000), min_size=1, max_size=300))
def test_intervals_come_back_exactly(rr_ms):
    assert Beats.from_intervals(rr_ms, t0=5000.1).rr_ms.tolist() == rr_ms


def test_cropped_beats_keep_their_flags_and_an_empty_crop_its_span():
    beats = Beats([0, 1, 2, 3, 9], valid=[True, False, True, True])
    assert beats.crop(1, 3).times.tolist() == [1, 2]
    assert beats.crop(0.5, 3.5).valid.tolist() == [False, True]
    assert beats.crop(3).times.tolist() == [3, 9]
    empty = beats.crop(4, 8)
    assert (len(empty.times), len(empty.valid), empty.span) == (0, 0, (4, 8))
