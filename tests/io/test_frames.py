"""Stamps are followed where they are true, and ignored where they only jitter."""

import numpy as np
import pandas as pd
import pytest

from skbrainheart import read_recording
from skbrainheart.io import inspect_recording

RNG = np.random.default_rng(0)


def wave(times):
    return np.sin(2 * np.pi * 1.2 * times) + 0.4 * np.sin(2 * np.pi * 2.4 * times + 1)


def error(folder, taken, stamps, rows=slice(None)):
    """The largest error of what is read, against the wave at its own clock."""
    pd.DataFrame({"time": stamps, "ppg": wave(taken)}).iloc[rows].to_csv(folder / "pulse.csv", index=False)
    signal = read_recording(folder / "pulse.csv").ppg.iloc[0]
    return np.abs(signal.data[0] - wave(signal.times))


def test_uneven_frames_are_placed_by_their_stamps(tmp_path):
    taken = np.cumsum(RNG.uniform(0.02, 0.05, 2000))
    assert error(tmp_path, taken, taken).max() < 0.01
    assert "placed by their time stamps" in inspect_recording(tmp_path / "pulse.csv")


def test_an_empty_cell_is_a_dropped_frame(tmp_path):
    taken = np.cumsum(RNG.uniform(0.02, 0.05, 2000))
    assert error(tmp_path, np.where(np.arange(2000) == 700, np.nan, taken), taken).max() < 0.02


def test_dropped_frames_are_bridged_but_a_gap_is_not(tmp_path):
    taken = np.delete(np.arange(3000) / 30, [*range(10, 2900, 17), *range(1500, 1530)])
    found = error(tmp_path, taken, taken.round(3))
    assert np.isnan(found).sum() == pytest.approx(30, abs=2)
    assert np.nanmax(found) < 0.02


def test_stamps_that_only_jitter_are_ignored(tmp_path):
    taken = np.arange(3000) / 30
    assert error(tmp_path, taken, taken + np.r_[0, RNG.uniform(-0.012, 0.012, 2999)]).max() < 1e-9


def test_a_rate_that_changes_under_jitter_is_followed(tmp_path):
    taken = np.cumsum(np.r_[np.full(1500, 1 / 30), np.full(1200, 1 / 24)])
    assert np.quantile(error(tmp_path, taken, taken + RNG.uniform(-0.01, 0.01, 2700)), 0.95) < 0.1


def test_rows_saved_out_of_order_are_sorted(tmp_path):
    taken, rows = np.arange(3000) / 25, np.arange(3000)
    for first in (200, 1100, 2500):
        rows[first : first + 50] = np.roll(rows[first : first + 50], 25)
    assert error(tmp_path, taken, taken, rows).max() < 1e-9
    assert "out of order" in inspect_recording(tmp_path / "pulse.csv")


def test_a_clock_that_is_set_back_by_a_second_loses_nothing_but_by_a_minute_is_refused(tmp_path):
    taken = np.arange(3000) / 25
    assert error(tmp_path, taken, taken - 1.3 * (taken > 60)).max() < 1e-9
    with pytest.raises(ValueError, match="runs backwards"):
        error(tmp_path, taken, taken - 50 * (taken > 60))
