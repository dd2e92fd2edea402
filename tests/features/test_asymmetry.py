"""Asymmetry, against channels that differ by a known gain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skbrainheart import Signal, make_table, make_windows
from skbrainheart.features import Asymmetry, BandPower

from helpers import frame, noise

GAINS = {"F3": 1, "F4": 2, "AF7": 3, "AF8": 1, "TP9": 1, "TP10": 1, "T3": 1, "T4": 5, "Cz": 7, "P3": 1, "FC4": 2}
EXPECTED = {"AF8_AF7": 1 / 9, "F4_F3": 4, "T4_T3": 25, "TP10_TP9": 1}


def eeg(gains):
    return Signal(np.outer(list(gains.values()), noise(1000)), 125, list(gains))


def alpha(*rows, **options):
    found = frame(Asymmetry(["alpha"], **options), make_table(eeg=[eeg(gains) for gains in rows]))
    return found.rename(columns=lambda name: name.removesuffix("_alpha_asymmetry"))


@settings(max_examples=10)
@given(st.permutations(list(GAINS)))
def test_pairs_are_found_in_any_order(order):
    found = alpha({name: GAINS[name] for name in order}, GAINS)
    assert found.columns.tolist() == list(EXPECTED)
    assert_allclose(np.exp(found), [list(EXPECTED.values())] * 2)


@pytest.mark.parametrize("names", [("EEG Fp1-A1", "EEG Fp2-A2"), ("FCC3h", "FCC4h"), ("F3-C3", "F4-C4"), ("t5", "P8")])
def test_other_spellings_pair_up(names):
    assert_allclose(alpha(dict(zip(names, (1, 2), strict=True))), [[np.log(4)]])


def test_old_and_new_names_share_a_column():
    assert_allclose(np.exp(alpha({"T3": 1, "T4": 2}, {"T8": 3, "T7": 1})), [[4], [9]])


def test_it_is_the_log_ratio_of_band_powers():
    windows = make_windows(make_table(eeg=[Signal(noise(2, 4000), 125, ["O2", "O1"])]), 8, 4)
    options = {"bands": {"low": (2, 9), "high": (9, 30)}, "method": "multitaper", "segment": 2}
    powers = BandPower(**options).fit_transform(windows)
    assert_allclose(Asymmetry(**options).fit_transform(windows), np.log(powers[:, :2] / powers[:, 2:]))


@pytest.mark.parametrize(("change", "reason"), [({}, "no channel F4"), ({"F4": 0}, "flat or missing samples in F4")])
def test_a_lost_channel_costs_only_its_pair(change, reason):
    with pytest.warns(UserWarning, match=reason):
        found = alpha(GAINS, {name: gain for name, gain in GAINS.items() if name != "F4"} | change)
    assert found.isna().to_numpy().tolist() == [[False] * 4, [False, True, False, False]]


@pytest.mark.filterwarnings("error")
def test_a_dead_channel_outside_the_pairs_is_no_problem():
    assert alpha(GAINS | {"Cz": 0}).notna().all(axis=None)


def test_given_pairs_are_right_less_left():
    found = alpha(GAINS | {"a": 1, "b": 3}, pairs=[("FC4", "P3"), ("a", "b"), (0, 1), ("F3", "F4")])
    assert np.exp(found).iloc[0].to_dict() == pytest.approx({"FC4_P3": 4, "b_a": 9, "F4_F3": 4})


@pytest.mark.parametrize("names", [["Fz", "F3", "C4"], ["C3-C4", "C4-C5"], ["A3", "A4", "C3", "C4"]])
def test_named_channels_without_a_pair_raise(names):
    with pytest.raises(ValueError, match="finds no pair"):
        alpha(dict.fromkeys(names, 1))


def test_unnamed_channels_ask_for_pairs():
    with pytest.warns(UserWarning, match="give pairs="):
        assert np.isnan(Asymmetry(sfreq=125).fit_transform(noise(1, 2, 1000))).all()


@pytest.mark.parametrize("pairs", [[], ("F3", "F4"), [("F3", "F9")], [("T3", "T7")], [(0, 99)]])
def test_wrong_pairs_raise(pairs):
    with pytest.raises(ValueError, match="pair"):
        alpha(GAINS, pairs=pairs)
