"""One test over all estimators: scikit-learn's checks, and the same invariants where outputs are real numbers."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks
from sktime.datatypes import convert_to

from skbrainheart import Beats, Signal, clear_cache, make_windows, set_cache_size
from skbrainheart.base._featurizer import BaseFeaturizer
from skbrainheart.base._stage import BaseStage
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.crossmodal import CrossModalRegressor
from skbrainheart.features import BandPower, SlidingFeatures, ToPanel
from skbrainheart.utils import all_estimators

from helpers import feature_study
from stage_cases import LENGTH, SFREQ, build, every_modality, numbers, samples

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EVERY = [cls for _, cls in all_estimators()]
CLASSES = [cls for cls in EVERY if hasattr(cls, "transform")]  # the predictors have tests of their own
STAGES = [cls for cls in CLASSES if issubclass(cls, BaseStage)]
COLUMNS = {"CardiacQuality": ["ecg", "beats"], "CardiorespiratoryFeatures": ["ecg", "beats"]}


@parametrize_with_checks([cls() for cls in EVERY])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.fixture(scope="module")
def windows():
    table = every_modality()
    return {context: make_windows(table, LENGTH, LENGTH / 2, context=context) for context in (True, False)}


@pytest.fixture(params=CLASSES, ids=lambda cls: cls.__name__)
def case(request, windows):
    X = windows[True] if issubclass(request.param, BaseStage | CrossModalRegressor) else feature_study(3, (2, 1))[0]
    estimator = build(request.param)
    if "random_state" in estimator.get_params():
        estimator.set_params(random_state=0)
    return estimator, X


def run(estimator, X):
    clear_cache()
    return numbers(estimator, estimator.transform(X))


def test_outputs_are_real_numbers_that_vary(case):
    estimator, X = case
    values = run(estimator.fit(X), X.iloc[1::3] if isinstance(estimator, SlidingFeatures) else X)  # NaN at the ends
    assert np.isfinite(values).all()
    assert len(np.unique(values, axis=0)) > 1


def test_clone_pickle_and_fit_transform_agree(case):
    estimator, X = case
    expected = run(estimator.fit(X), X)
    assert_array_equal(run(clone(estimator).fit(X), X), expected)
    assert_array_equal(run(*pickle.loads(pickle.dumps((estimator, X)))), expected)
    assert_array_equal(numbers(estimator, estimator.fit_transform(X)), expected)
    assert len(pickle.dumps(estimator)) < len(pickle.dumps(X)) / 4 + 5000, "a fitted estimator holds no recording"


@pytest.mark.parametrize("rows", [[8, 2, 5, 0, 7, 1, 3, 6, 4], [7, 1], [4]])
def test_a_rows_result_does_not_depend_on_the_other_rows(case, rows):
    estimator, X = case
    assert_allclose(run(estimator.fit(X), X.iloc[rows]), run(estimator, X)[rows], rtol=1e-12)


def test_input_is_untouched(case):
    estimator, X = case
    before, state = (
        X.copy(),
        [samples(cell).copy() for cell in X.to_numpy().ravel() if isinstance(cell, Signal | Beats)],
    )
    run(estimator.fit(X), X)
    pd.testing.assert_frame_equal(X, before)
    for cell, old in zip(X.to_numpy().ravel(), state, strict=False):
        assert_array_equal(samples(cell), old)


def test_two_jobs_give_the_same(case):
    estimator, X = case
    expected = run(estimator.fit(X), X)
    halves = Parallel(2)(delayed(estimator.transform)(half) for half in (X.iloc[:4], X.iloc[4:]))
    assert_allclose(np.vstack([numbers(estimator, half) for half in halves]), expected, rtol=1e-12)
    if "n_jobs" in estimator.get_params():
        assert_array_equal(run(estimator.set_params(n_jobs=2), X), expected)


def test_names_describe_the_output(case):
    estimator, X = case
    output = estimator.set_output(transform="pandas").fit_transform(X)
    if isinstance(estimator, ToPanel):
        assert output.shape[1] == len(estimator.get_feature_names_out())
        return
    assert output.columns.tolist() == estimator.get_feature_names_out(X.columns).tolist()
    assert output.columns.is_unique
    assert output.index.equals(X.index)


def test_cache_changes_nothing(case):
    estimator, X = case
    cold = run(estimator.fit(X), X)
    assert_array_equal(numbers(estimator, estimator.transform(X)), cold)
    set_cache_size(0)
    assert_array_equal(run(estimator, X), cold)


@pytest.mark.parametrize("cls", [cls for cls in STAGES if issubclass(cls, BaseFeaturizer)])
def test_chosen_features_equal_those_among_all(cls, windows):
    everything = build(cls, features="all").set_output(transform="pandas").fit_transform(windows[True])
    chosen = build(cls, features="all")._measures()[::-3]
    some = build(cls, features=chosen).set_output(transform="pandas").fit_transform(windows[True])
    assert some.columns[0].endswith(chosen[0])
    pd.testing.assert_frame_equal(some, everything[some.columns])


@pytest.mark.parametrize("form", ["numpy3D", "epochs", "nested_univ", "pd-multiindex", "df-list"])
@pytest.mark.parametrize("cls", STAGES)
def test_other_containers_give_what_the_table_gives(cls, form, windows):
    column = cls().reads.column
    table = windows[False][COLUMNS.get(cls.__name__, [column, *build(cls).reads.needs])].iloc[::3]
    expected = run(build(cls).fit(table), table)
    X = np.stack([np.vstack([samples(cell) for cell in row]) for row in table.to_numpy()])
    if form == "epochs":
        names = [name for cell in table.iloc[0] for name in getattr(cell, "ch_names", ["beats"])]
        X = mne.EpochsArray(X, mne.create_info(names, SFREQ, "eeg" if column == "eeg" else "misc"), verbose="error")
    else:
        X = convert_to(X, form)
    estimator = build(cls, sfreq=None if form == "epochs" else SFREQ)
    output = estimator.fit_transform(X)
    assert isinstance(output, np.ndarray)
    assert_allclose(numbers(estimator, output), expected, rtol=1e-7, atol=1e-9 * np.nanmin(np.abs(expected)))


def test_a_whole_pipeline_runs_on_epochs_and_keeps_their_names(windows):
    table = windows[False][["eeg", "ecg"]]
    info = mne.create_info([*table.eeg.iloc[0].ch_names, "ECG"], SFREQ, ["eeg"] * 7 + ["ecg"])
    epochs = mne.EpochsArray([np.vstack([a.data, b.data]) for a, b in table.to_numpy()], info, verbose="error")
    for last in (HRVFeatures(), BandPower()):
        pipeline = make_pipeline(ECGBeats(), last).set_output(transform="pandas")
        found, expected = pipeline.fit_transform(epochs), pipeline.fit_transform(table)
        assert found.columns.equals(expected.columns)
        assert_allclose(found, expected, rtol=1e-3)
