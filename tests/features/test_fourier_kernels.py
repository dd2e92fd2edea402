"""The package's own Fourier transform, and what is built on it, against NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import fftconvolve, periodogram

from skbrainheart._kernels.fourier import plan_for, transform
from skbrainheart._kernels.lanes import empty_rows
from skbrainheart.features._spectra import segment_powers, tapers
from skbrainheart.preprocessing._convolution import convolved

seeded = settings(max_examples=40, deadline=None, derandomize=True)


@seeded
@given(twos=st.integers(0, 7), threes=st.integers(0, 2), fives=st.integers(0, 3))
def test_each_lane_is_numpys_transform(twos, threes, fives):
    size = 2**twos * 3**threes * 5**fives
    plan, rows = plan_for(size), empty_rows(size)
    rows[:] = np.random.default_rng(size).normal(size=rows.shape)
    expected = np.fft.fft(rows[:, :8] + 1j * rows[:, 8:], axis=0)
    transform(rows, plan.radices, plan.roots)
    found = (rows[:, :8] + 1j * rows[:, 8:])[plan.places]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13 * np.sqrt(size))


@pytest.mark.parametrize("size", [7, 22, 1001])
def test_other_sizes_have_no_plan(size):
    assert plan_for(size) is None


@seeded
@given(reach=st.sampled_from([0, 1, 40, 825, 4200]), n_times=st.integers(1, 300) | st.integers(2000, 150_000))
def test_convolution_is_scipys_on_the_mirrored_series(reach, n_times):
    rng = np.random.default_rng(n_times)
    taps, series = rng.normal(size=2 * reach + 1), rng.normal(size=n_times)
    expected = fftconvolve(np.pad(series, reach, "reflect", reflect_type="odd"), taps, "valid")
    np.testing.assert_allclose(convolved(taps, series), expected, rtol=0, atol=1e-11 * np.abs(expected).max())


@pytest.mark.parametrize("size", [4, 8, 10, 30, 154, 250, 375, 1024, 2000])
def test_segments_have_the_power_of_scipys_periodogram_up_to_the_last_bin(size):
    data = 1e3 + np.random.default_rng(size).normal(size=(3, 4 * size))
    starts, last = np.arange(7) * (size // 2), (size + 1) // 2
    bins = [slice(0, 1), slice(1, 2), slice(1, last), slice(last - 1, last), slice(1, 1)]
    segments = np.stack([data[:, start : start + size] for start in starts])
    density = periodogram(segments - 1e3, size, "hann")[1]
    expected = np.stack([density[..., band].sum(axis=-1) for band in bins], axis=-1)
    np.testing.assert_allclose(segment_powers(data, starts, tapers(size, None), bins), expected, rtol=1e-9, atol=1e-20)


@pytest.mark.parametrize("half_bandwidth", [None, 3.0])
def test_a_segments_neighbours_change_no_bit_of_it(half_bandwidth):
    data = np.random.default_rng(0).normal(size=(11, 500)) * 10.0 ** np.arange(-6, 5)[:, None]
    data[2], data[5, 17] = 0.1, np.nan
    settings = np.array([0]), tapers(500, half_bandwidth), [slice(4, 40)]
    together = segment_powers(data, *settings).ravel()
    np.testing.assert_array_equal(together, [segment_powers(own[None], *settings).item() for own in data])
    assert np.flatnonzero(np.isnan(together)).tolist() == [2, 5]
