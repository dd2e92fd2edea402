import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import welch

from skbrainheart import Signal, UnusableDataWarning, make_table, make_windows
from skbrainheart.features import BandPower

from helpers import frame, noise, sine


@given(st.sampled_from([2, 4, 5.3, 16]), st.sampled_from([0.25, 1, 1.7]), st.sampled_from([100, 116.99, 256]))
def test_overlapping_windows_equal_scipys_welch(length, step, sfreq):
    windows = make_windows(make_table(eeg=[Signal(noise(2, round(20 * sfreq)) + 5, sfreq)]), length, step)
    for found, cell in zip(BandPower().fit_transform(windows), windows.eeg, strict=True):
        freqs, density = welch(cell.data, sfreq, nperseg=min(round(4 * sfreq), cell.n_times))
        edges = [(1, 4), (4, 8), (8, 12), (12, 30), (30, 40)]
        expected = [density[:, (freqs >= a - 1e-9) & (freqs < b - 1e-9)].sum(axis=1) * freqs[1] for a, b in edges]
        assert_allclose(found, np.transpose(expected).ravel(), rtol=1e-9)


def test_every_kind_follows_from_the_sines_amplitudes():
    table = make_table(eeg=[Signal(sine(6, amplitude=2) + sine(10, amplitude=4), 250, ["Fz"])])
    row = frame(BandPower("all"), table).iloc[0]
    names = ["Fz_theta", "Fz_alpha", "Fz_alpha_relative", "Fz_alpha_log", "Fz_theta_alpha_ratio"]
    assert_allclose(row[names], [2, 8, 0.8, np.log10(8), 0.25])
    own = BandPower(["ratios", "mu"], bands={"slow": (5, 7), "mu": (9, 11)}, ratios=[("mu", "slow")])
    assert frame(own, table).iloc[0].to_dict() == pytest.approx({"Fz_mu_slow_ratio": 4, "Fz_mu": 8})


def test_a_gap_costs_only_its_segments():
    data = sine(10, 40)
    data[3000:3100] = np.nan
    assert_allclose(BandPower(["alpha"], sfreq=250).fit_transform([data]), 0.5)


@pytest.mark.parametrize(
    ("sfreq", "seconds", "lost", "reason"), [(64, 8, 4, "gamma band.*Nyquist"), (250, 0.5, 0, "delta band.*longer")]
)
def test_a_band_out_of_reach_is_nan_and_named(sfreq, seconds, lost, reason):
    with pytest.warns(UnusableDataWarning, match=reason):
        values = BandPower(sfreq=sfreq).fit_transform(noise(1, round(sfreq * seconds)))
    assert np.flatnonzero(np.isnan(values)).tolist() == [lost]


@pytest.mark.parametrize("options", [{"bands": {"a": (12, 8)}}, {"bands": {"a": 3}}, {"ratios": [("alpha", "mu")]}])
def test_wrong_bands_are_refused(options):
    with pytest.raises(ValueError, match="band"):
        BandPower(**options).fit(noise(2, 9))
