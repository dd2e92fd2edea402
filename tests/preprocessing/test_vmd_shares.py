"""How much of a VMD mode lies in its band, and that the user is told."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import periodogram

from skbrainheart import Signal, UnusableDataWarning, make_table, make_windows, read_recording
from skbrainheart.datasets import simulate_neurovascular
from skbrainheart.pipelines import neurovascular_pipeline
from skbrainheart.preprocessing import BandPass, VMDBands
from skbrainheart.preprocessing._vmd import BANDS

from helpers import noise, public_data, sine, through

RHYTHMS = [sine(freq) for freq in (2, 6, 11, 19, 38)]


def test_the_shares_in_real_eeg_equal_those_of_the_modes_periodograms():
    table = BandPass(1, 45, on="eeg").fit_transform(read_recording(public_data("eegmat/Subject00_2.edf")))
    with pytest.warns(UnusableDataWarning, match="gamma mode lies mostly outside 30 to 45 Hz"):
        modes = VMDBands().fit_transform(table)["eeg"].iloc[0]
    freqs, power = periodogram(modes.data, modes.sfreq)
    low, high = np.array([BANDS[name.split("_")[1]] for name in modes.ch_names]).T[..., None]
    expected = (power * ((freqs >= low) & (freqs <= high))).sum(axis=1) / power.sum(axis=1)
    shares = VMDBands().band_shares(table)
    assert list(shares) == modes.ch_names
    assert_allclose(shares.iloc[0], expected, atol=0.04)


def test_only_a_kept_mode_that_strays_gives_a_warning():
    without_theta = np.sum(RHYTHMS, axis=0) - RHYTHMS[1] + sine(8.5)
    with pytest.warns(UnusableDataWarning, match=r"1 row: a channel's theta mode lies mostly outside 4 to 8 Hz[^;]*$"):
        every = through(VMDBands(), without_theta)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        through(VMDBands(), np.sum(RHYTHMS, axis=0))
        kept = through(VMDBands(keep=["beta", "delta"]), without_theta)
    assert kept.ch_names == ["ch0_delta", "ch0_beta"]
    assert_array_equal(kept.data, every.data[[0, 3]])
    with pytest.raises(ValueError, match="Give a list from delta"):
        through(VMDBands(keep=["mu"]), without_theta)


@settings(max_examples=10)
@given(st.integers(0, 99), st.floats(-6, 3), st.floats(-5, 5))
def test_shares_are_fractions_whatever_the_unit_and_offset(seed, exponent, offset):
    series = noise(1, 1, 1000, seed=seed)
    shares, rescaled = (VMDBands(sfreq=200).band_shares(each) for each in (series, (series + offset) * 10**exponent))
    assert ((shares > 0) & (shares < 1)).all(axis=None)
    assert_allclose(rescaled, shares, atol=1e-6)


def test_a_gap_is_skipped_and_what_has_no_mode_is_nan():
    data = np.array([np.sum(RHYTHMS[:4], axis=0)[::4], np.ones(1250)])
    data[0, 600:650] = np.nan
    table = make_windows(make_table(eeg=Signal(data, 62.5, ["a", "flat"])), 10)
    with pytest.warns(UnusableDataWarning, match="flat or missing"):
        shares = VMDBands().band_shares(table)
    assert shares.index.equals(table.index)
    assert (shares.iloc[:, :4] > 0.9).all(axis=None)
    assert shares.iloc[:, 4:].isna().all(axis=None)
    with pytest.raises(ValueError, match="give sfreq"):
        VMDBands().band_shares(noise(1, 500))


def test_without_vmd_the_pipeline_gives_the_same_courses_of_pure_rhythms():
    recording, region = simulate_neurovascular(65, random_state=0), {"AFz": ["AFpz"]}
    modes, plain = (
        neurovascular_pipeline(region, bands=["alpha", "gamma"], vmd=vmd, line_freq=None)[:-1]
        .fit_transform(recording)["features"]
        .iloc[0]
        for vmd in (True, False)
    )
    assert plain.ch_names == modes.ch_names
    assert np.diag(np.corrcoef(plain.data, modes.data), 2).min() > 0.99
