import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats

from skbrainheart import Signal, UnusableDataWarning
from skbrainheart.stats import (
    bland_altman,
    bootstrap_m_estimator,
    icc3,
    reliability,
    repeated_measures_correlation,
    trimmed_means_anova,
)
from skbrainheart.viz import plot_agreement, plot_bland_altman, plot_feature_courses, plot_raincloud, plot_reliability


@pytest.mark.parametrize("dtype", ["uint8", "uint64", "UInt8", "float16"])
@pytest.mark.parametrize(
    "function",
    [
        bland_altman,
        lambda x, y: icc3(pd.concat([x, y], axis=1)),
        lambda x, y: repeated_measures_correlation(x, y, list("aaabbb")),
        lambda x, y: bootstrap_m_estimator(x, 200, n_resamples=50),
        lambda x, y: trimmed_means_anova({"x": x, "y": y})[1],
        lambda x, y: trimmed_means_anova({"x": x, "y": y}, paired=True)[1],
        lambda x, y: np.asarray(plot_bland_altman(x, y).collections[0].get_offsets()),
    ],
)
def test_the_type_of_the_numbers_changes_nothing(function, dtype):
    x, y = pd.Series([60, 70, 80, 150, 200, 250]), pd.Series([61, 72, 83, 149, 207, 255])
    assert_allclose(function(x.astype(dtype), y.astype(dtype)), function(x.astype(float), y.astype(float)))


def test_missing_and_infinite_pairs_are_left_out():
    found = bland_altman(pd.array([60, 70, 80, None, 1], "UInt8"), [61, 72, 83, 5, np.inf])
    assert found[["bias", "n"]].tolist() == [-2, 3]


def devices(n_recordings=4, n_rows=40, overlap=1):
    """The device follows the reference's rate, and not its HF."""
    rows = [(f"s{number // 2}", number % 2, onset) for number in range(n_recordings) for onset in range(n_rows)]
    index = pd.MultiIndex.from_tuples(rows, names=["subject", "recording", "onset"])
    values = ndimage.uniform_filter1d(np.random.default_rng(0).normal(size=(len(rows), 4)), overlap, axis=0)
    reference = pd.DataFrame(values[:, :2], index, ["rate", "HF"])
    return reference, reference * [1, 0] + values[:, 2:] * [0.3, 1] + 2


def test_each_recording_has_pearsons_r_and_its_icc():
    reference, device = devices()
    found = reliability(reference, device.iloc[::-1, ::-1], independent=True)
    x, y = (frame.loc[("s1", 0), "HF"] for frame in (reference, device))
    expected = [40, (y - x).mean(), *stats.pearsonr(x, y), *icc3(np.c_[x, y])[["icc", "pvalue"]]]
    own = found.recordings.loc[("HF", "s1", 0), ["n", "bias", "r", "r_pvalue", "icc", "icc_pvalue"]]
    assert_allclose(own.astype(float), expected)
    assert found.features[["r_share", "icc_share"]].to_numpy().tolist() == [[1, 1], [0, 0]]
    assert found.features.loc["rate", "rmcorr"] == pytest.approx(1 / np.sqrt(1.09), abs=0.02)


def test_overlapping_windows_do_not_make_unrelated_devices_agree():
    frames = devices(200, 100, overlap=20)
    rates = [(reliability(*frames, independent=flag).recordings.loc["HF", "r_pvalue"] < 0.05).mean() for flag in (0, 1)]
    assert rates[0] < 0.09
    assert rates[1] > 0.4


def test_a_recording_that_the_device_lost_counts_against_it():
    reference, device = devices()
    device.iloc[:40, 0] = np.nan
    with pytest.warns(UnusableDataWarning, match="rate: under 4 pairs, or no variation, in 1 recording"):
        found = reliability(reference, device)
    assert found.features.loc["rate", "r_share"] == 0.75
    ax = plot_reliability(found)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["rate (75%)", "HF (0%)"]
    assert len(ax.collections[0].get_offsets()) == 3


def test_devices_that_cannot_be_matched_say_so():
    reference, device = devices()
    with pytest.raises(ValueError, match="share 160 rows and 0 features"):
        reliability(reference, device.add_prefix("PC1_"))
    with pytest.warns(UserWarning, match="Left out 10 rows that only one device has"):
        reliability(reference, device.iloc[10:])


def test_the_lines_of_agreement_have_the_slope_within_subjects():
    x = np.array([1, 2, 3, 7, 8, 9])
    ax = plot_agreement(x, 2 * x - np.repeat([0, 30], 3), list("aaabbb"))
    assert [line.get_xydata().tolist() for line in ax.lines[:2]] == [[[1, 2], [3, 6]], [[7, -16], [9, -12]]]


def test_a_paired_raincloud_joins_each_subjects_values():
    ax = plot_raincloud({"rest": [1, 2, np.nan], "task": [4, 6, 5]}, paired=True)
    assert_allclose([line.get_xdata() for line in ax.lines[2:]], [[1, 4], [2, 6], [np.nan, 5]])
    with pytest.raises(ValueError, match="one place per subject"):
        plot_raincloud({"rest": [1, 2], "task": [4, 6, 5]}, paired=True)


def test_feature_courses_are_drawn_in_standard_deviations():
    image = plot_feature_courses(Signal([[10, 20, 30], [5, 5, 5]], 1, ["a", "b"])).images[0]
    assert image.get_array().tolist() == [[-1, 0, 1], [0, 0, 0]]


def test_a_mask_is_respected_and_another_order_is_pointed_out():
    x = pd.Series([60.0, 70, 80, 90], list("abcd"))
    assert bland_altman(np.ma.masked_equal([61, 71, 81, 999], 999), x.to_numpy())["bias"] == 1
    with pytest.warns(UserWarning, match="another order"):
        bland_altman(x, x[::-1])
