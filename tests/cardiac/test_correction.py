import neurokit2 as nk
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, make_table, make_windows
from skbrainheart.cardiac import BeatCorrector
from skbrainheart.datasets import simulate_beats

TRUTH = simulate_beats(300, jitter_ms=10, random_state=0).times
METHODS = ["lipponen", "point_process", "sd"]
FAULTS = {
    "missed": np.delete(TRUTH, [3, 100]),
    "extra": np.sort(np.r_[TRUTH, TRUTH[150] + 0.35]),
    "ectopic": TRUTH - 0.3 * np.isin(np.arange(len(TRUTH)), [50, 200]),
}


def correct(beats, *args, **options):
    return BeatCorrector(*args, **options).fit_transform(make_table(beats=[beats])).beats.iloc[0]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("method", METHODS)
def test_a_fault_is_mended_counted_and_leaves_other_beats_in_place(method, fault):
    found = correct(Beats(FAULTS[fault]), method)
    assert_allclose(found.times, TRUTH, atol=0.05)
    assert found.valid.all()
    assert 1 <= found.corrected.sum() <= 8
    untouched = ~(found.corrected[1:] & found.corrected[:-1])
    assert_array_equal(found.times[1:-1][untouched], TRUTH[1:-1][untouched])


@pytest.mark.parametrize("method", METHODS)
def test_marking_keeps_the_times(method):
    found = correct(Beats(FAULTS["ectopic"]), method, action="mark")
    assert_array_equal(found.times, FAULTS["ectopic"])
    assert np.flatnonzero(~found.valid).tolist() == np.flatnonzero(found.corrected).tolist() == [49, 50, 199, 200]


@pytest.mark.parametrize("method", METHODS)
def test_a_normal_or_steady_rhythm_and_a_gap_are_left_alone(method):
    gapped = np.delete(TRUTH, np.s_[100:120])
    for beats in (Beats(TRUTH), Beats(0.8123 * np.arange(200)), Beats(gapped, valid=np.diff(gapped) < 2), Beats([1.0])):
        found = correct(beats, method)
        assert not found.corrected.any()
        assert_array_equal(found.valid, beats.valid)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_lasting_change_of_rate_is_no_fault(method):
    rr = np.r_[1000 * np.diff(TRUTH), 650 * np.diff(TRUTH)]
    assert correct(Beats.from_intervals(rr), method).corrected.sum() <= 10


def test_an_early_beat_without_a_pause_is_marked_because_nothing_fits():
    rr = 1000 * np.diff(TRUTH)
    rr[80] = 550
    assert not correct(Beats.from_intervals(rr)).valid[80]


def test_lipponen_flags_what_neurokits_version_does():
    times = np.sort(np.r_[np.delete(FAULTS["ectopic"], 100), TRUTH[150] + 0.35])
    kinds = nk.signal_fixpeaks(np.round(1000 * times).astype(int), 1000, iterative=False, method="kubios")[0]
    theirs = np.concatenate([kinds[kind] for kind in ("ectopic", "missed", "extra", "longshort")]) - 1
    ours = np.flatnonzero(correct(Beats(times), action="mark").corrected)
    distances = np.abs(ours[:, None] - theirs)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) <= 1


def test_a_window_is_corrected_with_its_recording():
    windows = make_windows(make_table(beats=[Beats(FAULTS["missed"])]), 5)
    assert len(BeatCorrector().fit_transform(windows).beats.iloc[0].times) == np.sum(TRUTH[0] + 5 > TRUTH)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", METHODS)
@given(
    st.lists(
        st.tuples(st.sampled_from([300, 790, 800, 820, 1600, 2900]), st.sampled_from([1, 1, 1, 0])),
        min_size=1,
        max_size=120,
    )
)
def test_any_series_stays_ordered_and_keeps_its_ends(method, intervals):
    rr, valid = np.transpose(intervals)
    beats = Beats.from_intervals(rr, valid=valid)
    found = correct(beats, method)
    assert np.all(np.diff(found.times) > 0)
    assert found.times[[0, -1]].tolist() == beats.times[[0, -1]].tolist()
    assert np.sum(~found.valid & ~found.corrected) == np.sum(valid == 0)
