import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC

from skbrainheart import Signal, evaluate, make_windows, read_dataset
from skbrainheart.features import BandPower, SlidingFeatures, Summary
from skbrainheart.model_selection import audit
from skbrainheart.pipelines import fit_model
from skbrainheart.preprocessing import GroupScaler
from skbrainheart.states import SequenceComplexity, StateSequence

from helpers import feature_study, write_study

SHUFFLED = KFold(3, shuffle=True, random_state=0)


def found(X, y="label", model=None, **options):
    return {finding.code: finding.severity for finding in audit(model or DummyClassifier(), X, y, **options)}


def test_a_sound_design_has_no_finding(study):
    assert found(make_windows(study, 8, 2)) == {}
    assert found(*feature_study()) == {}


def test_overlap_is_found_only_where_samples_are_shared(study):
    assert found(make_windows(study, 8, 7), cv=SHUFFLED) == {"overlap": "problem", "subject_on_both_sides": "warning"}
    assert set(found(make_windows(study, 8), cv=SHUFFLED)) == {"recording_on_both_sides", "subject_on_both_sides"}
    assert found(make_windows(study, 8, 2), groups="recording", cv=3) == {"subject_on_both_sides": "warning"}


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
@pytest.mark.parametrize("hidden", [False, True])
def test_rows_that_lie_wholly_in_a_gap_count_as_if_they_were_not_given(study, hidden):
    table = study[["eeg", "label"]].copy()
    data = table.eeg.iloc[0].data
    table.iloc[0, 0] = Signal(np.insert(data, [1024] * 10 * 1024, np.nan, axis=1), 128, table.eeg.iloc[0].ch_names)
    X = make_windows(table, 8)
    real = np.r_[0, 11 : len(X)]
    # After a step that might learn, the features are made inside the folds.
    model = make_pipeline(*[FunctionTransformer()] * hidden, BandPower("log"), SimpleImputer(), RidgeClassifier())
    result, expected = (evaluate(model, rows, "label", n_permutations=5) for rows in (X, X.iloc[real]))
    pd.testing.assert_frame_equal(result.predictions, expected.predictions)
    assert_array_equal(result.null_scores, expected.null_scores)
    assert "Gaps cover all of 10 of 90 rows" in {each.code: each.message for each in result.findings}["gaps"]
    assert_array_equal(fit_model(model, X, "label")[-1].coef_, fit_model(model, X.iloc[real], "label")[-1].coef_)
    folds = iter([(np.arange(30, 90), np.arange(1, 11)), (np.arange(30, 90), np.arange(30))])
    assert evaluate(model, X, "label", cv=folds, n_permutations=0).predictions.index.equals(X.index[real[:20]])


def test_length_is_blamed_only_where_it_follows_the_label(study):
    lengths = np.where(study.label == "rest", 30, 13)
    for seconds, expected in ((lengths, {"length": "problem"}), (np.repeat(np.arange(10, 30, 2), 2), {})):
        table = study[["label"]].assign(eeg=[cell.crop(0, end) for cell, end in zip(study.eeg, seconds, strict=True)])
        assert found(table) == expected
        assert found(table, (study.label == "rest") * 2.5, DummyRegressor()) == expected


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_missing_values_are_blamed_only_where_they_follow_the_label(study):
    model = make_pipeline(BandPower(), DummyClassifier())
    assert found(study.assign(eeg=study.eeg.where(study.label == "rest")), model=model) == {"missing_values": "problem"}
    assert found(study.assign(eeg=study.eeg.where(~np.isin(np.arange(20), [0, 5]))), model=model) == {}


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_rows_near_the_ends_are_blamed_only_where_they_follow_the_label(study):
    ends = np.where(study.label == "rest", 32, 14)
    uneven = study[["label"]].assign(eeg=[cell.crop(0, end) for cell, end in zip(study.eeg, ends, strict=True)])
    uneven["eeg"] = [Signal(cell.data, cell.sfreq, cell.ch_names) for cell in uneven.eeg]
    sliding = SlidingFeatures(BandPower(["alpha"]), 4, 0.5)
    states = make_pipeline(sliding, StateSequence(), SequenceComplexity(), DummyClassifier())
    medians = make_pipeline(sliding, Summary(["median"], on="features"), DummyClassifier())
    assert found(make_windows(uneven, 12, 2), model=states) == {"recording_ends": "problem"}
    assert found(make_windows(uneven, 12, 2), model=medians) == {"recording_ends": "warning"}
    assert found(make_windows(uneven, 12, 2, context=False), model=states) == {}
    assert found(make_windows(study, 12, 2), model=states) == {}


def test_a_label_of_the_subject_is_a_problem_only_with_subjects_on_both_sides():
    X, _ = feature_study()
    y = X.index.get_level_values("subject") % 2
    assert found(X, y) == {"subject_predicts": "note"}
    assert found(X, y, cv=SHUFFLED)["subject_predicts"] == "problem"
    assert "scaling_removes_label" in found(X, y, make_pipeline(GroupScaler(), DummyClassifier()))


def test_a_file_saved_under_two_names_is_found(study, tmp_path):
    write_study(tmp_path, study.iloc[:6])
    (tmp_path / "s09_rest.edf").write_bytes((tmp_path / "s01_rest.edf").read_bytes())
    X = make_windows(read_dataset(tmp_path, "s{subject}_{label}.edf"), 8)
    assert "s01_rest of subject 01 = s09_rest of subject 09" in str(audit(DummyClassifier(), X, "label")[0])


def test_copied_features_and_a_label_among_them_are_found():
    X, y = feature_study()
    assert found(X.assign(oops=y), y) == {"label_in_features": "problem"}
    X.iloc[-8:] = X.iloc[:8].to_numpy()
    assert found(X, y) == {"duplicates": "problem"}


def test_a_small_study_says_that_it_cannot_tell():
    result = evaluate(RidgeClassifier(), *feature_study(4, effect=9), n_permutations=30)
    assert {finding.code for finding in result.findings} == {"too_few_blocks", "few_subjects"}
    assert (result.score, result.outcome) == (1, "untested")


def test_names_that_differ_only_in_spelling_are_pointed_out():
    X, y = feature_study()
    assert "lookalike_subjects" in found(X.rename({0: "007"}, level="subject"), y)


def test_scaling_unequal_recordings_makes_accuracy_from_noise_and_is_flagged():
    X, y = feature_study(14, (12, 4), n_features=20)
    results = [
        evaluate(
            make_pipeline(GroupScaler(equal_recordings=equal), SVC(class_weight="balanced")), X, y, n_permutations=19
        )
        for equal in (False, True)
    ]
    assert results[0].score > 0.75
    assert [result.outcome for result in results] == ["untrustworthy", "no_evidence"]
