"""Stages that mix channels give the same through a temporary file, and their quick parts equal the libraries'."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
import pywt
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.pipeline import make_pipeline, make_union

from skbrainheart import clear_cache, extract_features, make_windows, read_recording
from skbrainheart._data import _source
from skbrainheart._runtime import _cache, _on_disk
from skbrainheart.features import BandPower, Summary
from skbrainheart.pipelines import eeg_cleaning_pipeline
from skbrainheart.preprocessing import AverageReference, PickChannels, RejectAmplitude, WaveletICA
from skbrainheart.preprocessing._line_noise import without_lines
from skbrainheart.preprocessing._wavelet_bands import join_bands, split_into_bands
from skbrainheart.preprocessing._welch import welch

NAMES = ["Fp1", "Fp2", "Fz", "C3", "Cz", "C4", "Pz", "Oz"]
N_TIMES = 24 * 128


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """With blinks, a dead channel and a gap."""
    rng, times = np.random.default_rng(0), np.arange(N_TIMES) / 128
    data = rng.normal(0, 3e-6, (8, 8)) @ scipy.signal.lfilter([1], [1, -0.7], rng.laplace(size=(8, N_TIMES)))
    data[:3] += 2e-4 * np.exp(-(((times % 5 - 2) / 0.1) ** 2))
    data[4], data[:, 1500:1530] = 0, np.nan
    path = tmp_path_factory.mktemp("large") / "a_raw.fif"
    mne.io.RawArray(data, mne.create_info(NAMES, 128, "eeg"), verbose="error").save(path, verbose="error")
    yield read_recording(path)
    clear_cache()


def count_as_large(monkeypatch):
    clear_cache()
    monkeypatch.setattr(_source, "PART", 3 * N_TIMES)
    monkeypatch.setattr(_on_disk, "_BLOCK", 8000)


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_cleaning_runs_once_and_holds_only_a_few_channels_with_the_same_features(table, monkeypatch):
    windows = make_windows(eeg_cleaning_pipeline().fit_transform(table), 4)["eeg"]
    limit = np.mean([np.nanmax(np.nanmax(eeg.data[1:], axis=1) - np.nanmin(eeg.data[1:], axis=1)) for eeg in windows])
    features = make_union(BandPower("log", n_jobs=2), Summary("std", on="eeg"))
    pipeline = make_pipeline(eeg_cleaning_pipeline(), PickChannels(NAMES[:0:-1]), RejectAmplitude(limit), features)
    expected = extract_features(pipeline, make_windows(table, 4))
    assert 0 < expected.isna().all(axis=1).sum() < len(expected)

    count_as_large(monkeypatch)
    held, fits, load, components = [], [], _source.Source.load, WaveletICA._components
    monkeypatch.setattr(_source.Source, "load", lambda own: held.append(load(own).size) or load(own))
    monkeypatch.setattr(WaveletICA, "_components", lambda own, x: fits.append(len(x)) or components(own, x))
    pd.testing.assert_frame_equal(extract_features(pipeline, make_windows(table, 4)), expected, rtol=1e-7, atol=0)
    assert max(held) == 3 * N_TIMES
    assert sum(length > 1000 for length in fits) == 1
    assert len(_cache.on_disk) == 1
    clear_cache()
    assert len(_cache.on_disk) == 0


def test_a_result_on_disk_pickles_and_gives_all_its_samples(table, monkeypatch):
    expected = AverageReference().fit_transform(table)["eeg"].iloc[0].data
    count_as_large(monkeypatch)
    eeg = AverageReference().fit_transform(table)["eeg"].iloc[0]
    np.testing.assert_array_equal(eeg.data, expected)
    clear_cache()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(eeg)).data, expected)


def test_without_a_usable_disk_it_warns_and_works_in_memory(table, monkeypatch, tmp_path):
    expected = AverageReference().fit_transform(table)["eeg"].iloc[0].data
    count_as_large(monkeypatch)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    with pytest.warns(UserWarning, match="Set TMPDIR"):
        np.testing.assert_array_equal(AverageReference().fit_transform(table)["eeg"].iloc[0].data, expected)


def test_a_subclass_with_its_own_method_still_gets_an_array(table, monkeypatch):
    class OwnReference(AverageReference):
        def process_recording(self, data, layout):
            return data - data.mean(axis=0)

    count_as_large(monkeypatch)
    assert np.nanmax(np.abs(OwnReference().fit_transform(table)["eeg"].iloc[0].data.sum(axis=0))) < 1e-18


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 3) | st.slices(4), st.integers(0, 9), st.integers(0, 12)), max_size=5))
def test_an_array_on_disk_behaves_as_one_in_memory(places):
    on_disk, in_memory = _on_disk.DiskArray((4, 9), float), np.zeros((4, 9))
    for seed, (rows, start, stop) in enumerate(places):
        values = np.random.default_rng(seed).normal(size=in_memory[rows, start:stop].shape)
        on_disk[rows, start:stop] = in_memory[rows, start:stop] = values
        np.testing.assert_array_equal(on_disk[rows, 1:], in_memory[rows, 1:])
    np.testing.assert_array_equal(list(on_disk), in_memory)


@pytest.mark.parametrize(("name", "n_times", "levels"), [("coif5", 2304, 8), ("bior3.5", 512, 6), ("haar", 64, 3)])
def test_wavelet_bands_are_those_of_pywavelets(name, n_times, levels):
    series, wavelet = np.random.default_rng(0).normal(size=n_times), pywt.Wavelet(name)
    bands = pywt.swt(series, wavelet, levels, trim_approx=True)
    np.testing.assert_allclose(split_into_bands(series, wavelet, levels), bands, atol=1e-12)
    large = [np.where(np.abs(band) > 1, band, 0) for band in bands]
    np.testing.assert_allclose(join_bands(large, wavelet), pywt.iswt(large, wavelet), atol=1e-12)


@pytest.mark.parametrize(("size", "padded"), [(2, None), (125, None), (256, 1001), (500, 40_000), (3000, None)])
def test_welch_is_that_of_scipy(size, padded):
    series = np.random.default_rng(0).normal(5, 1, 3000)
    expected = scipy.signal.welch(series, 250, nperseg=size, nfft=padded)
    np.testing.assert_allclose(welch(series, 250, size, padded), expected, rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("seconds", [20, 70])
def test_lines_are_removed_as_by_demodulation_up_to_the_ends(seconds):
    times = np.arange(250 * seconds) / 250
    series = np.random.default_rng(0).normal(size=len(times)) + 50 * np.sin(2 * np.pi * np.c_[[50, 100]] * times).sum(0)
    tapers, expected = scipy.signal.windows.dpss(1001, 2, 3), series
    window = tapers.sum(axis=1) @ tapers
    for carrier in np.exp(2j * np.pi * np.c_[[50, 100]] * times):
        fit, reach = (scipy.signal.fftconvolve(each, window, "same") for each in (expected / carrier, 0 * times + 1))
        expected = expected - 2 * (fit / reach * carrier).real
    np.testing.assert_allclose(without_lines([50, 100], 1, 250, None, series), expected, atol=1e-8)
