import neurokit2 as nk
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skbrainheart import Beats, UnusableDataWarning, make_table
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.datasets import simulate_beats

from helpers import frame

quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def hrv(beats, features=None, **options):
    return frame(HRVFeatures(features, **options), make_table(beats=[beats])).iloc[0]


@quiet
def test_time_and_poincare_features_equal_neurokits():
    peaks = np.round(1024 * simulate_beats(200, jitter_ms=20, random_state=0).times).astype(int)
    found = hrv(Beats(peaks / 1024))
    assert_allclose(found, nk.hrv(peaks, 1024).iloc[0][found.index].astype(float), rtol=1e-4)


def test_no_difference_spans_an_invalid_interval():
    found = hrv(
        Beats.from_intervals([800] * 50 + [5000] + [1000] * 50, valid=np.arange(101) != 50),
        ["MeanNN", "RMSSD", "SD1", "MaxNN", "pNN50"],
    )
    assert found.tolist() == [900, 0, 0, 1000, 0]


def test_a_difference_of_exactly_50_ms_is_not_over_50():
    assert hrv(Beats.from_intervals([800.1, 850.1] * 200), ["pNN50"]).item() == 0


@pytest.mark.parametrize("count", [0, 1, 2])
def test_under_three_beats_give_nothing(count):
    with pytest.warns(UnusableDataWarning, match="fewer than 2 valid intervals"):
        assert hrv(Beats(0.8 * np.arange(count)), "all").isna().all()


def test_a_steady_rhythm_has_no_variability_and_no_ratio():
    with pytest.warns(UnusableDataWarning, match="undefined"):
        found = hrv(Beats(0.8123 * np.arange(400)))
    assert found[["HRV_SDNN", "HRV_RMSSD", "HRV_SD2"]].tolist() == [0, 0, 0]
    assert found[["HRV_SD1SD2", "HRV_CVI", "HRV_SDRMSSD"]].isna().all()


def test_a_few_beats_do_not_speak_for_a_long_row():
    beats = Beats([1, 1.8, 2.7, 3.5], span=(0, 60))
    with pytest.warns(UnusableDataWarning, match="under 25%"):
        assert hrv(beats).isna().all()
    assert hrv(beats, ["MinNN"], min_usable=0).item() == 800


def test_an_ecg_array_is_not_mistaken_for_beats():
    with pytest.warns(UnusableDataWarning, match="0/1 series"):
        assert np.isnan(HRVFeatures(sfreq=100).fit_transform(np.sin([np.arange(2000)]))).all()


@quiet
@given(st.lists(st.tuples(st.integers(300, 2000), st.booleans()), max_size=80), st.floats(0, 1e4))
def test_features_are_never_infinite_and_ignore_the_clock(intervals, t0):
    rr, valid = np.reshape(intervals, (-1, 2)).T
    first, second = (hrv(Beats.from_intervals(rr, valid=valid, t0=start), "all") for start in (0, t0))
    assert not np.isinf(first).any()
    assert_allclose(first, second, rtol=1e-6, atol=1e-6)
