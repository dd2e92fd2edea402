"""Steps that work by subject get the subjects, however the model is put together, or say that they do not."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from compositions import brain, heart, model, study
from imblearn.pipeline import make_pipeline as make_sampling_pipeline
from imblearn.under_sampling import RandomUnderSampler
from sklearn import config_context
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import BaggingClassifier
from sklearn.feature_selection import RFE
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

from skbrainheart import UnusableDataWarning, evaluate, extract_features
from skbrainheart.base._row_index import _positions
from skbrainheart.cardiac import ECGBeats
from skbrainheart.features import BandPower, ToPanel
from skbrainheart.preprocessing import BandPass, GroupImputer, GroupScaler, Resample
from skbrainheart.robustness import MCDArtifactDetector

pytestmark = pytest.mark.filterwarnings("error:.*found no 'subject'")
BARE = FunctionTransformer(np.asarray)


def z_scores(features):
    return features.groupby("subject").transform(lambda own: (own - own.mean()) / own.std(ddof=0)).to_numpy()


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_any_output_and_any_step_between_give_each_subjects_z_scores(output):
    X, _, _ = study()
    steps = make_pipeline(ECGBeats(), make_union(heart(), brain()), SimpleImputer(), GroupScaler())
    expected = z_scores(extract_features(steps[:2], X))
    with config_context(transform_output=output):
        np.testing.assert_allclose(steps.fit_transform(X), expected, atol=1e-9)
        np.testing.assert_allclose(steps.transform(X.iloc[::-1]), expected[::-1], atol=1e-9)


def test_a_featurizer_that_a_grid_swaps_into_a_branch_scores_as_it_does_there_from_the_start():
    X, y, subjects = study()
    plain = model(make_union(make_pipeline(heart(), SimpleImputer()), brain())).set_output(transform="pandas")
    grid = {"featureunion__pipeline__hrvfeatures": [heart()], "featureunion__bandpower": [brain()]}
    search = GridSearchCV(plain, grid, cv=GroupKFold(3), scoring="neg_log_loss", error_score="raise")
    alone = cross_val_score(plain, X, y, groups=subjects, cv=GroupKFold(3), scoring="neg_log_loss")
    assert search.fit(X, y, groups=subjects).best_score_ == pytest.approx(alone.mean())


def test_the_folds_of_a_search_after_bare_features_know_their_subjects():
    X, y, _ = study()
    inner = make_pipeline(GroupScaler(), LogisticRegression())
    search = GridSearchCV(inner, {}, cv=KFold(3, shuffle=True, random_state=0), scoring="neg_log_loss")
    expected = search.fit(extract_features(brain(), X), y).best_score_
    assert make_pipeline(brain(), search).fit(X, y)[-1].best_score_ == pytest.approx(expected)


def test_equal_rows_are_placed_by_their_neighbours_or_not_at_all():
    whole = np.array([[1.0], [np.nan], [2], [3], [np.nan], [4]])
    assert _positions(whole[3:], whole).tolist() == [3, 4, 5]
    assert _positions(whole[[0, 4, 5]], whole) is None
    assert _positions(whole + 1, whole) is None


def test_the_imputer_and_the_detector_get_the_subject_too():
    index = pd.Index(np.repeat(["a", "b"], 40), name="subject")
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 2)) + np.repeat([0, 100], 40)[:, None], index)
    assert set(make_pipeline(BARE, MCDArtifactDetector(random_state=0)).fit(X)[-1].ellipsoids_) == {None, "a", "b"}
    X.iloc[-1, 0] = np.nan
    assert make_pipeline(BARE, GroupImputer()).fit_transform(X)[-1, 0] == pytest.approx(X.loc["b", 0].mean())


def test_rows_that_a_sampler_reordered_are_not_given_other_peoples_names():
    X, y, _ = study()
    steps = make_sampling_pipeline(brain(), RandomUnderSampler(random_state=0), GroupScaler(), LogisticRegression())
    with pytest.warns(UserWarning, match="found no 'subject'"):
        assert steps.fit(X, y)[-2].moments_ == {}


def test_a_scaler_that_was_fitted_without_subjects_keeps_scaling_all_rows_together():
    X, _, _ = study()
    features = brain().fit_transform(X)
    steps = make_pipeline(brain().fit(X), GroupScaler().fit(features))
    with pytest.warns(UserWarning, match="found no 'subject'"):
        np.testing.assert_allclose(steps.transform(X), (features - features.mean(axis=0)) / features.std(axis=0))


def test_evaluate_gives_the_groups_to_a_scaler_of_arrays_or_of_a_column():
    X, y, subjects = study()
    features, steps = extract_features(brain(), X), make_pipeline(SimpleImputer(), GroupScaler(), LogisticRegression())
    options = {"scoring": "neg_log_loss", "n_permutations": 0}
    expected = evaluate(steps, features, y, **options).score
    assert evaluate(steps, features.to_numpy(), y, subjects, **options).score == pytest.approx(expected)
    flat = features.reset_index(drop=True).assign(person=subjects)
    assert evaluate(steps, flat, y, "person", **options).score == pytest.approx(expected)
    assert evaluate(model(brain()), X.reset_index(), y, **options).score == pytest.approx(expected)


def test_the_members_of_a_bagging_are_scaled_by_subject():
    X, y, _ = study()
    bagged = BaggingClassifier(make_pipeline(GroupScaler(), LogisticRegression()), 2, bootstrap=False)
    found = evaluate(make_pipeline(brain(), bagged), X, y, scoring="neg_log_loss", n_permutations=0)
    assert found.score == pytest.approx(evaluate(model(brain()), X, y, scoring="neg_log_loss", n_permutations=0).score)


def test_a_new_person_with_one_recording_or_few_rows_is_warned_of():
    X, y, subjects = study()
    new = subjects == subjects[0]
    fitted = model().fit(X[~new], y[~new])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fitted.predict(X[new])
        fitted.predict(X[(subjects == subjects[-1]) & (y == y[0])])  # known from the training
    with pytest.warns(UnusableDataWarning, match="a new subject has one recording"):
        fitted.predict(X[new & (y == y[0])])
    with pytest.warns(UnusableDataWarning, match="under half the rows"):
        fitted.predict(X[new].iloc[[0, -1]])


def test_a_subject_with_one_class_is_named_by_the_audit():
    X, y, subjects = study()
    kept = (subjects != subjects[0]) | (y == y[0])
    with pytest.warns(UnusableDataWarning, match="one recording"):
        found = evaluate(model(brain()), X[kept], y[kept], n_permutations=0).findings
    assert any(own.code == "scaled_by_one_class" and subjects[0] in own.message for own in found)


def test_age_and_sex_are_scaled_over_all_people():
    X, _, subjects = study()
    number = pd.factorize(subjects)[0]
    X = X.assign(age=20.0 + 5 * number, sex=number % 2, dose=np.arange(len(X)) % 3)
    X.iloc[0, X.columns.get_loc("age")] -= 1  # a birthday
    steps = make_pipeline(ColumnTransformer([("own", "passthrough", ["age", "sex", "dose"])]), GroupScaler()).fit(X)
    people = X[["age", "sex"]]
    expected = np.c_[(people - people.mean()) / people.std(ddof=0), z_scores(X[["dose"]])]
    np.testing.assert_allclose(steps.transform(X), expected, atol=1e-9)
    np.testing.assert_allclose(steps.transform(X.rename(lambda name: f"new {name}", level="subject")), expected)


def test_a_scaler_that_was_stored_earlier_still_scales_every_column_by_subject():
    X = pd.DataFrame({"age": [20.0, 20, 30, 30]}, pd.Index(list("aabb"), name="subject"))
    scaler = GroupScaler().fit(X)
    del scaler.constant_in_group_
    assert not pickle.loads(pickle.dumps(scaler)).transform(X).any()


@pytest.mark.parametrize("sfreq", [500, 125, None])
def test_a_resampled_array_brings_its_rate(sfreq):
    waves = np.sin(2 * np.pi * 6 * np.arange(4000) / 500) + 0.01 * np.random.default_rng(0).normal(size=(4, 1, 4000))
    resampled = make_pipeline(Resample(125, sfreq=500), BandPass(1, 40, sfreq=sfreq), ToPanel()).fit_transform(waves)
    power = BandPower(sfreq=sfreq).set_output(transform="pandas")
    for rows in (resampled, 1e6 * resampled[[2, 0]], pickle.loads(pickle.dumps(resampled))):
        assert set(power.fit_transform(rows).idxmax(axis=1)) == {"ch0_theta"}
    assert type(resampled.mean()) is np.float64 and resampled.flags.writeable


@pytest.mark.parametrize(
    "steps",
    [
        make_pipeline(BandPower(), SimpleImputer(keep_empty_features=True), LogisticRegression()),
        make_pipeline(BandPass(), SimpleImputer(keep_empty_features=True), LogisticRegression()),
        GridSearchCV(
            make_pipeline(BandPower(), SimpleImputer(keep_empty_features=True), LogisticRegression()),
            {"bandpower__features": [["alpha"], ["theta"]]},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_arrays_without_a_rate_are_not_scored(steps):
    X = np.random.default_rng(0).normal(size=(24, 200))
    with pytest.raises(ValueError, match=r"No row gives any feature.*sfreq="):
        evaluate(steps, X, np.arange(24) % 2, np.arange(24) // 4, n_permutations=0)


def log_variance(panel):
    return np.log(np.var(panel, axis=2))


def test_evaluate_gives_the_subjects_to_a_scaler_after_a_panel():
    X, y, subjects = study()
    steps = [FunctionTransformer(log_variance), GroupScaler(), LogisticRegression()]
    options = {"cv": GroupKFold(3), "scoring": "neg_log_loss"}
    expected = cross_val_score(make_pipeline(ToPanel(), *steps), X, y, groups=subjects, **options).mean()
    from_table = evaluate(make_pipeline(ToPanel(), *steps), X, y, n_permutations=0, **options)
    from_array = evaluate(make_pipeline(*steps), ToPanel().fit_transform(X), y, subjects, n_permutations=0, **options)
    assert from_table.score == pytest.approx(expected) == from_array.score
    rows = pickle.loads(pickle.dumps(from_array._fit.folds[0].test_input))[np.array([1, 0])]
    assert rows.row_index.get_level_values("subject").tolist() == subjects[from_array._fit.rows[[1, 0]]].tolist()


def test_a_pipelines_memory_does_not_give_it_the_subjects_of_another_table(tmp_path):
    X, y, _ = study()
    features = extract_features(brain(), X)
    steps = make_pipeline(BARE, GroupScaler(), LogisticRegression(), memory=str(tmp_path)).fit(features, y)
    renamed = features.rename(lambda name: f"new {name}", level="subject")
    assert set(steps.fit(renamed, y)[1].moments_) == set(renamed.index.get_level_values("subject"))


def test_a_scaler_inside_a_selector_of_columns_gets_the_subjects():
    X, y, subjects = study()
    inner = make_pipeline(GroupScaler(), LogisticRegression())
    selector = RFE(inner, step=0.5, importance_getter=lambda fitted: fitted[1].coef_)
    assert set(make_pipeline(brain(), selector).fit(X, y)[-1].estimator_[0].moments_) == set(subjects)


def test_the_audit_says_so_where_a_scaler_got_no_subjects():
    X, y, _ = study()
    steps = make_sampling_pipeline(RandomUnderSampler(), brain(), GroupScaler(by="site"), LogisticRegression())
    with pytest.warns(UserWarning, match="found no 'site'"):
        codes = {own.code for own in evaluate(steps, X, y, n_permutations=0).findings}
    assert "groups_not_reached" in codes and "scaled_by_subject" not in codes


def test_the_old_rate_is_refused_where_another_librarys_step_has_dropped_the_new_one():
    waves = np.tile(np.sin(2 * np.pi * 6 * np.arange(4000) / 500), (2, 1))
    front = Resample(125, sfreq=500), BARE
    with pytest.raises(ValueError, match="Give sfreq=125"):
        make_pipeline(*front, make_union(BandPower(sfreq=500))).fit_transform(waves)
    assert make_pipeline(*front, BandPower(sfreq=125)).fit_transform(waves)[0].argmax() == 1


def test_the_age_at_each_visit_is_warned_of_and_a_steady_measure_is_not():
    index = pd.MultiIndex.from_product(
        [list("abcdef"), ["pre", "post"], [0, 1]], names=["subject", "recording", "onset"]
    )
    ages = np.repeat(20 + 5.0 * np.arange(6), 4)
    X = pd.DataFrame({"age": ages + np.tile([0, 0, 0.1, 0.1], 6), "steady": ages + np.tile([0, 0.1, 0, 0.1], 6)}, index)
    with pytest.warns(UserWarning, match="leaves of age only"):
        GroupScaler().fit(X)
