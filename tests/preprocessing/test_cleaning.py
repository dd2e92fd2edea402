import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline

from skbrainheart import Signal, UnusableDataWarning, make_table, make_windows, read_recording
from skbrainheart._data._montage import placed
from skbrainheart.datasets import simulate_eeg
from skbrainheart.features import BandPower
from skbrainheart.pipelines import eeg_cleaning_pipeline
from skbrainheart.preprocessing import (
    BandPass,
    FirstComponent,
    MedianFilter,
    MinMax,
    Notch,
    RejectAmplitude,
    RepairChannels,
    WaveletICA,
)

from helpers import noise, public_data, sine, through

EEG = simulate_eeg(40, 128, random_state=0)


@pytest.mark.parametrize(
    "stage", [MedianFilter(5), MinMax(), Notch(method="multitaper"), RepairChannels(), WaveletICA()], ids=repr
)
def test_gaps_neither_spread_nor_close_and_channel_order_is_irrelevant(stage):
    data = EEG.data.copy()
    data[0, 1000:1200] = data[0, 1230:1233] = data[3, 4000] = np.nan
    found = through(stage, data, 128, EEG.ch_names).data
    assert_array_equal(np.isnan(found), np.isnan(data))
    assert_allclose(through(stage, data[::-1], 128, EEG.ch_names[::-1]).data[::-1], found, atol=1e-15)


def test_median_filter_and_min_max():
    assert_array_equal(MedianFilter().fit_transform([[1, 9, 2, np.nan, 5, 0, 6]]), [[1, 2, 2, np.nan, 5, 5, 6]])
    assert_array_equal(MinMax().fit_transform([[1, np.nan, 3, 2], [4, 4, 4, 4]]), [[0, np.nan, 1, 0.5], [np.nan] * 4])
    with pytest.raises(ValueError, match="odd"):
        MedianFilter(4).fit(noise(2, 9))


def test_first_component_equals_scikit_learns_without_the_dead_channel():
    data = noise(3, 500) + np.outer([3, 2, 1], noise(500, seed=1))
    pca = PCA(1).fit(data.T)
    expected = np.sign(pca.components_.sum()) * pca.transform(data.T).T
    assert_allclose(through(FirstComponent(), np.r_[data, np.full((1, 500), np.nan)]).data, expected)


def test_a_rejected_row_stays_with_nan_features():
    data = EEG.data.copy()
    data[2, 1500] = 1e-3
    windows = make_windows(make_table(eeg=[Signal(data, 128, unit="V")]), 10)
    with pytest.warns(UnusableDataWarning, match="rejected|missing"):
        values = make_pipeline(RejectAmplitude(), BandPower()).fit_transform(windows)
    assert np.isnan(values).mean(axis=1).tolist() == [0, 1, 0, 0]
    with pytest.raises(ValueError, match="150e-6"):
        RejectAmplitude(150).fit(windows)


@pytest.mark.parametrize("line", [50, 50.07])
def test_multitaper_regression_removes_the_line_and_leaves_its_neighbour(line):
    wanted = sine(10, 30) + sine(47, 30)
    cleaned = through(Notch(method="multitaper"), wanted + sine(line, 30) + sine(2 * line, 30)).data[0]
    assert np.std(cleaned - wanted) < 0.1


@pytest.mark.parametrize("gain", [0, np.nan, 30, 0.01])
def test_a_broken_channel_becomes_mnes_interpolation(gain):
    data = EEG.data.copy()
    data[3] *= gain
    raw = mne.io.RawArray(EEG.data.copy(), placed(EEG.ch_names)[1], verbose="error")
    raw.info["bads"] = ["Cz"]
    expected = raw.interpolate_bads(origin=(0, 0, 0.04), verbose="error").get_data()
    assert_allclose(through(RepairChannels(), data, 128, EEG.ch_names).data, expected, atol=1e-15)
    with pytest.warns(UnusableDataWarning, match="ch3 broken, with no position"):
        assert np.isnan(through(RepairChannels(), data, 128).data).all(axis=1).tolist() == [n == 3 for n in range(7)]


def test_clean_eeg_is_left_almost_as_it_is():
    assert np.std(through(WaveletICA(), EEG.data, 128).data - EEG.data) < 0.05 * EEG.data.std()


def test_a_muscle_component_goes_only_when_asked():
    muscle = 4e-5 * np.outer([0, 1, 0.3, 0.2, 0, 0, 0.1], np.diff(noise(5121)) * (1.2 + sine(0.3, 40, 128)))
    left = [
        BandPower(["gamma"], sfreq=128).fit_transform(
            WaveletICA(remove_components=asked, sfreq=128).fit_transform([EEG.data + muscle])
        )[0, 1]
        for asked in (True, False)
    ]
    assert left[0] < 0.05 * left[1]


@pytest.mark.parametrize("number", [0, 2, 5])
def test_on_real_eeg_the_artifacts_go_and_alpha_stays(number):
    eeg = read_recording(sorted(public_data("eegmat").glob("*_1.edf"))[number]).eeg.iloc[0].crop(0, 100)
    names, data, t = eeg.ch_names, eeg.data[:, ::2], eeg.times[::2]
    reach = [1 if n.startswith("Fp") else 0.4 if n[0] == "F" else 0.12 if n[0] in "CT" else 0.03 for n in names]
    blinks = 2e-4 * np.exp(-(((t % 4.3 - 2) / 0.1) ** 2))
    dirty, broken = data + np.outer(reach, blinks), names.index("C3")
    dirty[broken] = 1e-4 * noise(len(t))

    truth = through(BandPass(1, None), data, 250, names).data
    cleaned = through(eeg_cleaning_pipeline(average_reference=False), dirty, 250, names).data
    shape = through(BandPass(1, None), blinks).data[0]
    assert abs((cleaned[0] - truth[0]) @ shape / (shape @ shape)) < 0.1
    assert np.corrcoef(cleaned[broken], truth[broken])[0, 1] > 0.6
    back = [names.index(name) for name in ("O1", "O2", "Pz")]
    before, after = BandPower(["alpha"], sfreq=250).fit_transform(np.array([truth, cleaned])[:, back]).sum(axis=1)
    assert after / before == pytest.approx(1, abs=0.15)
