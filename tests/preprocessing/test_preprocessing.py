import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skbrainheart import Signal, UnusableDataWarning, make_epochs, make_table, make_windows
from skbrainheart.features import BandPower
from skbrainheart.preprocessing import AverageReference, BandPass, Baseline, GroupScaler, Notch, PickChannels, Resample

from helpers import feature_study, noise, sine, through


@pytest.mark.parametrize("band", [(1, 40), (None, 30), (0.5, None)])
def test_band_pass_equals_mne(band):
    data = noise(2, 5000)
    data -= data.mean(axis=1, keepdims=True)
    expected = mne.filter.filter_data(data, 250, *band, verbose="error")
    assert_allclose(through(BandPass(*band), data).data, expected, atol=1e-12)


def test_band_pass_removes_an_amplifiers_offset_entirely():
    assert_allclose(through(BandPass(), sine(10) + 1e4).data, through(BandPass(), sine(10)).data, atol=1e-9)


def test_limits_beyond_nyquist_are_named():
    with pytest.warns(UnusableDataWarning, match="40 Hz.*Nyquist"):
        assert_array_equal(
            through(BandPass(1, 40), noise(999), 64).data, through(BandPass(1, None), noise(999), 64).data
        )
    with pytest.warns(UnusableDataWarning, match="50 Hz.*Nyquist"):
        assert_allclose(through(Notch(), noise(999), 64).data, noise(1, 999))
    with pytest.raises(ValueError, match="Nyquist"):
        through(BandPass(40, None), noise(999), 64)
    with pytest.raises(ValueError, match="not below"):
        BandPass(40, 1).fit(noise(2, 9))


@pytest.mark.parametrize(("harmonics", "left"), [(True, 0), (False, 1)])
def test_notch_removes_the_line_and_leaves_its_neighbours(harmonics, left):
    wanted = sine(10, 40) + sine(47, 40)
    cleaned = through(Notch(50, harmonics=harmonics), wanted + sine(50, 40) + sine(100, 40)).data[0]
    assert_allclose(cleaned[2000:-2000], (wanted + left * sine(100, 40))[2000:-2000], atol=0.02)


@pytest.mark.parametrize("stage", [BandPass(), Notch(), AverageReference()], ids=repr)
@given(start=st.integers(0, 990), count=st.integers(1, 300))
def test_gaps_neither_spread_nor_close(stage, start, count):
    data = noise(3, 1000)
    data[0, start : start + count] = np.nan
    assert_array_equal(np.isnan(through(stage, data).data), np.isnan(data))


@pytest.mark.parametrize("stage", [BandPass(), Notch(), Resample(100), AverageReference()], ids=repr)
def test_a_channel_that_dies_stays_dead(stage):
    data = noise(3, 5000)
    data[0, 2500:] = 3.3
    with pytest.warns(UnusableDataWarning, match="flat"):
        values = make_pipeline(stage, BandPower(["alpha_relative"])).fit_transform(
            make_windows(make_table(eeg=[Signal(data, 250)]), 10)
        )
    assert np.isnan(values).tolist() == [[False] * 3, [True, False, False]]


@pytest.mark.parametrize(("old", "new"), [(500, 128), (100, 250), (116.99, 100)])
def test_resampling_keeps_the_wave_on_its_clock(old, new):
    result = through(Resample(new), sine(5, 30, old) + 100, old)
    assert result.sfreq == new
    assert_allclose(result.data[0, 50:-50], 100 + np.sin(10 * np.pi * result.times[50:-50]), atol=3e-3)


def test_resampling_does_not_alias_and_keeps_gaps_and_windows():
    data = sine(90, 20, 500)
    data[5000:5500] = np.nan
    table = make_table(eeg=[Signal(data, 500)])
    result = Resample(100).fit_transform(table).eeg.iloc[0].data[0]
    assert np.flatnonzero(np.isnan(result)).tolist() == list(range(1000, 1100))
    assert np.abs(result[50:950]).max() < 0.01
    assert Resample(100).fit_transform(make_windows(table, 4)).eeg.iloc[1].span == (4, 8)


def test_average_reference_equals_mne():
    raw = mne.io.RawArray(noise(4, 500), mne.create_info(4, 250, "eeg"), verbose="error")
    assert_allclose(through(AverageReference(), raw.get_data()).data, raw.set_eeg_reference(verbose="error").get_data())


def test_channels_are_picked_by_any_spelling_and_absent_ones_are_missing():
    table = make_table(eeg=[Signal(noise(2, 9), 9, ["T7", "Fz"]), Signal(noise(1, 9), 9, ["Fz"])])
    with pytest.warns(UnusableDataWarning, match="no channel T3"):
        first, second = PickChannels(["FZ", "T3"]).fit_transform(table).eeg
    assert_array_equal(first.data, noise(2, 9)[::-1])
    assert np.isnan(second.data).all(axis=1).tolist() == [False, True]
    assert PickChannels(exclude="T7").fit_transform(table).eeg.iloc[0].ch_names == ["Fz"]
    with pytest.raises(ValueError, match="No recording has the channel Oz"):
        PickChannels(["Oz"]).fit(table)


@pytest.mark.parametrize(
    ("stage", "tmin", "mean"), [(Baseline(), -1, 44.5), (Baseline(-2, -1), 0, 34.5), (Baseline(), 0, 59.5)]
)
def test_baseline_counts_from_the_event(stage, tmin, mean):
    epochs = make_epochs(make_table(eeg=[Signal(np.arange(100), 10)]), [5.0], tmin, 2)
    assert_allclose(stage.fit_transform(epochs).eeg.iloc[0].data, epochs.eeg.iloc[0].data - mean)


def test_group_scaler_is_a_standard_scaler_per_subject_seen_or_not():
    X = feature_study(4)[0] * 1e-12
    X.iloc[3, 1] = np.nan
    expected = np.vstack([StandardScaler().fit_transform(rows) for _, rows in X.groupby("subject")])
    assert_allclose(GroupScaler().fit(X.loc[[0, 1]]).transform(X), expected)


def test_group_scaler_without_subjects_warns_and_pools():
    with pytest.warns(UserWarning, match="found no 'subject'"):
        assert_allclose(GroupScaler().fit_transform(noise(9, 2)), StandardScaler().fit_transform(noise(9, 2)))


@pytest.mark.parametrize(
    ("baseline", "chosen"),
    [("*-0", "recording.str.endswith('0')"), ((0, 12), "onset < 12"), (lambda index: index.onset > 9, "onset > 9")],
)
def test_group_scaler_takes_a_named_baseline(baseline, chosen):
    X = feature_study(3)[0]
    base = X[X.index.to_frame(index=False).eval(chosen).to_numpy()].groupby("subject")
    expected = X.sub(base.mean(), level="subject").div(base.std(ddof=0), level="subject")
    assert_allclose(GroupScaler(baseline=baseline).fit_transform(X), expected)


def test_equal_recordings_puts_a_long_and_a_short_one_equally_far_from_zero():
    X = feature_study(3, (30, 5))[0]
    means = (
        GroupScaler(equal_recordings=True).set_output(transform="pandas").fit_transform(X).groupby("recording").mean()
    )
    assert_allclose(means.iloc[::2], -means.iloc[1::2])


def test_a_subject_with_one_row_is_not_given_a_zero():
    X = pd.DataFrame({"f": [1.0, 3.0, 7.0]}, pd.Index(list("aab"), name="subject"))
    with pytest.warns(UnusableDataWarning, match="too few rows"):
        assert_array_equal(GroupScaler().fit_transform(X).ravel(), [-1, 1, np.nan])
