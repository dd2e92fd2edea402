"""Crop gives what cutting the table at that length gives, wherever it stands in a model."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from skbrainheart import (
    Beats,
    Signal,
    UnusableDataWarning,
    cache_info,
    evaluate,
    extract_features,
    load_model,
    make_epochs,
    make_table,
    make_windows,
    save_model,
)
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.coupling import BrainHeartCoherence
from skbrainheart.datasets import simulate_study
from skbrainheart.features import BandPower, Summary
from skbrainheart.model_selection import audit
from skbrainheart.model_selection._strangers._model import for_strangers, strangers_column
from skbrainheart.pipelines import LivePredictor, fit_model, predict_recordings
from skbrainheart.preprocessing import BandPass, Crop, Notch, PickChannels, Resample
from skbrainheart.stats import contrast

from helpers import noise

RATES = st.sampled_from([25, 64, 100, 117.03, 256])


def clock(seconds, sfreq=10, t0=0.0):
    """A signal whose samples are their own times."""
    return Signal(t0 + np.arange(round(seconds * sfreq)) / sfreq, sfreq, t0=t0)


def spans(table):
    return {name: column.iloc[0].span for name, column in table.items()}


def brain_and_heart():
    return make_union(BandPower("log"), HRVFeatures(["HRV_MeanNN", "HRV_RMSSD"]))


def classifier(*steps):
    return make_pipeline(*steps, SimpleImputer(), StandardScaler(), LogisticRegression())


@pytest.fixture(scope="module")
def recordings():
    return simulate_study(4, duration=24, effect=2, sfreq=128, random_state=0)


@given(RATES, RATES, st.floats(1, 4), st.floats(0, 3), st.floats(0.7, 3), st.floats(-5, 50))
def test_the_start_of_a_window_is_the_shorter_window(eeg_rate, ecg_rate, length, extra, step, t0):
    table = make_table(eeg=clock(12, eeg_rate, t0), ecg=clock(12, ecg_rate, t0))
    long = make_windows(table, length + extra, step)
    long = long[long.index.get_level_values("onset") + length + extra < t0 + 11.9]  # the last may be moved inside
    cropped, expected = Crop(length).fit_transform(long), make_windows(table, length, step).loc[long.index]
    for name in table:
        assert [cell.span for cell in cropped[name]] == [cell.span for cell in expected[name]]


@given(RATES, st.floats(0.5, 6), st.sampled_from(["start", "center", "end"]), st.floats(0, 3))
def test_a_part_lies_inside_its_row_and_cropping_it_again_changes_nothing(sfreq, length, keep, onset):
    table = make_table(eeg=clock(12, sfreq), beats=Beats(np.arange(0.3, 12, 0.8), span=(0, 12)))
    row = make_epochs(table, [onset], 0, 6)
    once = Crop(length, keep=keep).fit_transform(row)
    start = onset + {"start": 0, "center": 3 - length / 2, "end": 6 - length}[keep]
    assert once["eeg"].iloc[0].n_times == round(length * sfreq)
    for name, (first, last) in spans(once).items():
        assert spans(row)[name][0] <= first < last <= spans(row)[name][1]
        assert_allclose([first, last], [start, start + length], atol=2 / sfreq)
    twice = Crop(length, keep=keep).fit_transform(once)
    assert_allclose(list(spans(twice).values()), list(spans(once).values()), atol=1e-9)


@settings(max_examples=12)
@given(place=st.integers(0, 3), length=st.floats(6, 11), step=st.floats(3, 9))
def test_filters_and_detectors_give_the_shorter_windows_features_before_and_after_it(recordings, place, length, step):
    steps = [BandPass(1, 40), ECGBeats(), Notch(50), brain_and_heart()]
    long = make_windows(recordings.iloc[:2], 12, step)
    expected = extract_features(make_pipeline(*steps), make_windows(recordings.iloc[:2], length, step)).loc[long.index]
    assert not np.allclose(extract_features(make_pipeline(*steps), long), expected)
    steps.insert(place, Crop(length))
    assert expected.notna().all(axis=None)
    pd.testing.assert_frame_equal(extract_features(make_pipeline(*steps), long), expected, check_exact=True)


def test_it_may_stand_on_either_side_of_resample(recordings):
    long = make_windows(recordings.iloc[:1], 12, 3.3)
    orders = [Crop(8), Resample(100)], [Resample(100), Crop(8)]
    before, after = (make_pipeline(*steps).fit_transform(long)["eeg"] for steps in orders)
    assert_array_equal([cell.data for cell in before], [cell.data for cell in after])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (7, 9)),
        ({"keep": "center"}, (10, 12)),
        ({"keep": "end"}, (13, 15)),
        ({"at": 0.5}, (10.5, 12.5)),
        ({"at": 0, "keep": "centre"}, (9, 11)),
        ({"at": 0, "keep": "end"}, (8, 10)),
    ],
)
def test_the_part_is_placed_in_the_row_or_by_its_event(options, expected):
    table = make_table(eeg=clock(20), ecg=clock(20, 50), beats=Beats(np.arange(0.5, 20), span=(0, 20)), label="a")
    epochs = make_epochs(table, [10.0], -3, 5)
    found = Crop(2, **options).fit_transform(epochs)
    assert spans(found.drop(columns="label")) == dict.fromkeys(["eeg", "ecg", "beats"], expected)
    assert found["beats"].iloc[0].times.tolist() == [time for time in np.arange(0.5, 20) if 0 <= time - expected[0] < 2]
    pd.testing.assert_series_equal(found["label"], epochs["label"])


def test_only_the_named_columns_are_cut():
    table = make_table(eeg=clock(9), ecg=clock(9), beats=Beats([1, 2], span=(0, 9)))
    assert spans(Crop(2, on="beats").fit_transform(table)) == {"eeg": (0, 9), "ecg": (0, 9), "beats": (0, 2)}
    assert spans(Crop(2, on=["ecg", "eeg"]).fit_transform(table)) == {"eeg": (0, 2), "ecg": (0, 2), "beats": (0, 9)}
    assert spans(Crop().fit_transform(table)) == spans(table)


def test_a_device_that_started_late_stays_aligned_and_a_missing_one_stays_missing():
    table = make_table(eeg=[clock(9), clock(9), None], ecg=[clock(8, t0=1), None, None])
    found = Crop(3).fit_transform(table)
    assert_allclose(found["ecg"].iloc[0].data[0], np.r_[[np.nan] * 10, np.arange(10, 30) / 10])
    pd.testing.assert_frame_equal(found.isna(), table.isna())


def test_a_short_row_gives_nan_and_one_warning_and_is_not_lengthened_from_its_recording(recordings):
    rows = pd.concat([make_windows(recordings.iloc[:1], 12), make_windows(recordings.iloc[1:2], 8)])
    for steps in ([Crop(10), ECGBeats()], [ECGBeats(), Crop(10)]):
        with pytest.warns(UnusableDataWarning, match="Crop could not fully use 3 of 5 rows: shorter than 10 s") as said:
            found = extract_features(make_pipeline(*steps, brain_and_heart()), rows)
        assert len(said) == 1
        assert found.iloc[:2].notna().all(axis=None)
        assert found.iloc[2:].isna().all(axis=None)


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([Crop(2, at=4)], "does not cover 4 to 6 s from its onset"),
        ([Crop(1, on="eeg"), Crop(2)], "shorter than 2 s"),
        ([Crop(1e9)], r"shorter than 1e\+09 s"),
    ],
)
def test_it_never_reaches_beyond_a_row(steps, reason):
    epochs = make_epochs(make_table(eeg=clock(20), ecg=clock(20)), [10.0], -3, 5)
    with pytest.warns(UnusableDataWarning, match=reason):
        assert np.isnan(make_pipeline(*steps).fit_transform(epochs)["eeg"].iloc[0].data).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"length": 0}, "length"),
        ({"length": 0.01}, "less than one sample of eeg at 10 Hz"),
        ({"keep": "middle"}, "'start', 'center' or 'end'"),
        ({"at": np.inf}, "at is inf"),
        ({"on": []}, "names no column"),
        ({"on": ["eeg", "ppg"]}, "needs the column 'ppg'"),
        ({"length": 1, "on": ["eeg", "label"]}, "column 'label' holds a str"),
    ],
)
def test_a_wrong_parameter_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        Crop(**options).fit_transform(make_table(eeg=clock(5), label="a"))


def test_arrays_and_ragged_panels_come_back_as_arrays():
    X = noise(3, 2, 40)
    assert_array_equal(Crop(1, keep="end", sfreq=10).fit_transform(X), X[..., 30:])
    assert_array_equal(Crop(1, at=0.5, sfreq=10).fit_transform(X[:, 0]), X[:, 0, 5:15])
    with pytest.warns(UnusableDataWarning, match="sfreq"):
        assert np.isnan(Crop(1).fit_transform(X)).all()
    with pytest.raises(ValueError, match="an array has no columns"):
        Crop(1, on=["eeg", "ecg"], sfreq=10).fit_transform(X)
    panel = [pd.DataFrame(row[:, :n_times].T) for row, n_times in zip(X, (40, 25, 15), strict=True)]
    with pytest.warns(UnusableDataWarning, match="1 of 3 rows"):
        assert_array_equal(Crop(2, sfreq=10).fit_transform(panel), [*X[:2, :, :20], np.full((2, 20), np.nan)])


def test_epochs_are_cut_as_mne_cuts_them_with_all_their_channels():
    info = mne.create_info(["Fz", "Cz", "ECG"], 100, ["eeg", "eeg", "ecg"])
    epochs = mne.EpochsArray(noise(4, 3, 300), info, tmin=-1, verbose="error")
    expected = epochs.copy().crop(0.2, 1.2, include_tmax=False, verbose="error")
    assert_array_equal(Crop(1, at=0.2).fit_transform(epochs), expected.get_data("eeg"))
    heart = Summary(on="ecg")
    assert_array_equal(make_pipeline(Crop(1, at=0.2), heart).fit_transform(epochs), heart.fit_transform(expected))


def test_scikit_learn_checks_pass_with_a_length_too():
    check_estimator(Crop(1, keep="end", sfreq=1), on_skip=None)


def test_a_search_scores_each_length_as_its_own_table_does_and_computes_each_feature_once(recordings):
    X = make_windows(recordings, 12)
    y, folds = X.pop("label"), {"cv": GroupKFold(2), "scoring": "neg_log_loss"}
    groups, model = X.index.get_level_values("subject"), classifier(Crop(), BandPower("log"))
    grid = {"crop__length": [2, 6, None], "logisticregression__C": [1]}
    scores = GridSearchCV(model, grid, **folds).fit(X, y, groups=groups).cv_results_["mean_test_score"]
    assert cache_info()["misses"] == 3 * len(X)
    tables = [make_windows(recordings, length, 12) for length in (2, 6, 12)]
    assert_allclose(scores, [cross_val_score(model[1:], own, y, groups=groups, **folds).mean() for own in tables])
    assert cache_info()["misses"] == 3 * len(X)
    assert len(set(scores)) == 3


def test_a_saved_model_predicts_recordings_that_have_only_what_its_other_steps_need(recordings, tmp_path):
    model = classifier(Crop(4, keep="end"), PickChannels(["Fz"]), BandPower("log"))
    fitted = fit_model(model, make_windows(recordings, 12), "label")
    loaded = load_model(save_model(fitted, tmp_path / "a.model", length=12))
    found = predict_recordings(loaded, PickChannels(["Fz"]).fit_transform(recordings[["eeg"]]))
    short = extract_features(fitted[1:3], make_epochs(recordings, [0.0, 12.0], 8, 12))
    expected = fitted[3:].predict_proba(short)
    assert_allclose(found.filter(like="probability"), expected)

    heart = fit_model(classifier(Crop(10), ECGBeats(), HRVFeatures(["HRV_MeanNN"])), recordings, "label")
    expected = predict_recordings(heart, recordings)["predicted"].tolist()
    assert predict_recordings(heart, recordings[["ecg"]])["predicted"].tolist() == expected


def test_live_predictions_are_of_the_newest_samples():
    table = make_table(eeg=[Signal(np.full(40, level), 10) for level in (0.0, 1.0)])
    model = classifier(Crop(1, keep="end"), Summary()).fit(table, ["low", "high"])
    live = LivePredictor(model, length=4, step=1, sfreq={"eeg": 10})
    assert live.push(eeg=np.repeat([0, 0, 0, 1, 0, 1], 10)).tolist() == ["high", "low", "high"]


@pytest.fixture(scope="module")
def unequal():
    """Rest lasts longer than the task."""
    signals = [Signal(noise(1, 100 * seconds, seed=n), 100) for n, seconds in enumerate([9, 5] * 8)]
    return make_table(np.arange(16) // 2, eeg=signals, ecg=signals, label=["rest", "task"] * 8)


def codes(model, X, **options):
    return {finding.code for finding in audit(model, X, "label", **options)}


@pytest.mark.parametrize(
    ("steps", "grid", "is_flagged"),
    [
        ([Crop(4), Summary()], None, False),
        ([Crop(4, on="eeg"), Summary()], None, False),
        ([make_union(make_pipeline(Crop(4), Summary()), make_pipeline(Crop(2), Summary()))], None, False),
        ([Crop(), Summary()], [2, 4], False),
        ([Crop(), Summary()], [2, None], True),
        ([Crop(4, on="ecg"), Summary()], None, True),
        ([make_union(make_pipeline(Crop(4), Summary()), Summary())], None, True),
    ],
)
def test_the_audit_finds_telling_lengths_only_where_some_step_still_sees_them(unequal, steps, grid, is_flagged):
    model = classifier(*steps)
    found = codes(GridSearchCV(model, {"crop__length": grid}, cv=GroupKFold(2)) if grid else model, unequal)
    assert found & {"length", "short_rows"} == ({"length"} if is_flagged else set())


def test_a_contrast_knows_that_lengths_are_even(unequal):
    for length, is_flagged in ((None, True), (4, False)):
        found = contrast(make_pipeline(Crop(length), Summary()), "label", table=unequal).findings
        assert ("length" in {finding.code for finding in found}) == is_flagged


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_audit_names_a_searched_length_that_some_rows_lack(unequal):
    search = GridSearchCV(classifier(Crop(), Summary()), {"crop__length": [4, 8]}, cv=GroupKFold(2))
    found = {finding.code: finding for finding in audit(search, unequal, "label")}
    assert "8 s blanks 8 of 16 rows" in found["short_rows"].message
    assert found["missing_values"].severity == "problem"


def test_windows_that_no_longer_overlap_are_not_said_to(unequal):
    X = make_windows(unequal, 4, 1).assign(label=lambda table: np.arange(len(table)) % 2)
    options = {"cv": KFold(3, shuffle=True, random_state=0)}
    assert "overlap" in codes(make_pipeline(Crop(2), Summary(), DummyClassifier()), X, **options)
    assert "overlap" not in codes(make_pipeline(Crop(1), Summary(), DummyClassifier()), X, **options)


@pytest.mark.parametrize("on", [None, ["eeg", "ecg"]])
def test_a_strangers_heart_is_cut_as_the_own(on):
    table = make_table(eeg=clock(9), ecg=clock(9), **{strangers_column("ecg"): clock(9)})
    model = for_strangers(make_pipeline(Crop(2, on=on), ECGBeats(), BrainHeartCoherence(), DummyClassifier()))
    assert set(spans(model[0].fit_transform(table)).values()) == {(0, 2)}


def test_evaluate_scores_it_as_the_shorter_windows(recordings):
    model = classifier(Crop(6), BandPass(1, 40), ECGBeats(), brain_and_heart())
    options = {"scoring": "roc_auc", "n_permutations": 0}
    cropped = evaluate(model, make_windows(recordings, 12), "label", **options)
    short = evaluate(clone(model)[1:], make_windows(recordings, 6, 12), "label", **options)
    pd.testing.assert_frame_equal(cropped.predictions, short.predictions)
    assert (cropped.score, cropped.findings) == (short.score, short.findings)
