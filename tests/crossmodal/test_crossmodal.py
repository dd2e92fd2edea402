"""The cross-modal estimators, synthetic beats, their pipelines, and compare."""

import importlib.util
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.cross_decomposition import CCA
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Lasso, LinearRegression, RidgeClassifier
from sklearn.model_selection import KFold
from sklearn.svm import SVR
from xgboost import XGBClassifier

from skbrainheart import Beats, Signal, UnusableDataWarning, evaluate, make_table, set_cache_size
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.coupling import SyntheticHRV
from skbrainheart.coupling._ipfm import ipfm_beats
from skbrainheart.crossmodal import CrossModalClassifier, CrossModalRegressor
from skbrainheart.datasets import simulate_beats, simulate_digit_span
from skbrainheart.model_selection import audit, compare
from skbrainheart.pipelines import cognitive_load_pipeline, cross_modal_pipeline
from skbrainheart.viz import plot_comparison

from helpers import feature_study, missing, noise, sine

HEART = noise(300, 2)
FEATURES = pd.DataFrame(np.c_[HEART, 1e-12 * (5 + HEART @ [[1, 2], [3, -1]])], columns=["h1", "h2", "b1", "b2"])


@pytest.fixture(scope="module")
def trials():
    return simulate_digit_span(6, 12, effect=1.5, random_state=0)


@pytest.mark.parametrize(
    ("regressor", "least"), [(None, 0.9), (Lasso(0.01), 0.99), (CCA(2), 0.99), (SVR(), 0.9)], ids=repr
)
def test_a_linear_relation_is_learnt_with_any_regressor(regressor, least):
    model = CrossModalRegressor(regressor, heart="h", brain="b").fit(FEATURES[:200])
    assert model.score(FEATURES[200:]) > least


@pytest.mark.parametrize(
    ("direction", "source", "target"), [("heart_to_brain", "h", "b"), ("brain_to_heart", "b", "h")]
)
def test_predictions_have_the_targets_units_and_need_only_the_source(direction, source, target):
    holed = FEATURES.copy()
    holed.iloc[:20, :2] = holed.iloc[20:40, 2:] = np.nan
    model = CrossModalRegressor(LinearRegression(), heart="h", brain="b", direction=direction).fit(holed)
    assert_allclose(model.predict(FEATURES.filter(like=source)), FEATURES.filter(like=target), rtol=1e-6)
    with pytest.warns(UnusableDataWarning, match="20 of 300"):
        assert np.isnan(model.predict(holed)).all(axis=1).sum() == 20
    with pytest.raises(ValueError, match="both signals"):
        model.fit(holed[:40])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("direction", "absent"), [("heart_to_brain", "eeg"), ("brain_to_heart", "ecg")])
def test_classifier_predicts_new_subjects_without_the_other_signal(trials, direction, absent):
    train, test = trials.iloc[:48].copy(), trials.iloc[48:]
    train.iloc[0, 0] = train.iloc[1, 1] = None
    model = cross_modal_pipeline(brain="bandpower", classifier="svm", direction=direction, scale_by="subject")
    predicted = model.fit(train, train.load).predict(test.drop(columns=absent))
    assert np.mean(predicted == test.load) > 0.75
    set_cache_size(0)
    assert_array_equal(
        pickle.loads(pickle.dumps(model.fit(train, train.load))).predict(test.iloc[::-1]), predicted[::-1]
    )


def test_evaluation_gives_the_maps_r2_and_the_direct_score():
    X, y = feature_study(effect=4)
    X["f2"] = X.f0 + 0.5 * X.f0.std() * noise(len(X))  # R² = 1 / 1.25
    result = evaluate(
        CrossModalClassifier(regressor=LinearRegression(), heart=["f0"], brain=["f2"]), X, y, n_permutations=2
    )
    assert result.transfer["mapping_r2"] == pytest.approx(0.8, abs=0.06)
    assert result.transfer["direct_score"] == pytest.approx(result.score, abs=0.05)
    assert "transfer" in [finding.code for finding in result.findings]


def test_the_heartbeat_model_finds_crossings_between_grid_points():
    assert_allclose(np.diff(ipfm_beats(np.arange(0, 20, 0.25), np.full(80, 1.3))), 1 / 1.3)


@pytest.mark.parametrize(
    "real",
    [
        simulate_beats(300, random_state=0),
        simulate_beats(26, heart_rate=95, random_state=0),
        simulate_beats(120, lf_ms=0, hf_ms=0, jitter_ms=25, random_state=0),
        Beats.from_intervals(800 + 3 * noise(400).cumsum()),
    ],
    ids=["swinging", "short", "white", "drifting"],
)
def test_synthetic_beats_have_the_real_rate_sd1_and_sd2(real):
    table, hrv = make_table(beats=[real]), HRVFeatures(["MeanNN", "SD1", "SD2"])
    fakes = [SyntheticHRV(random_state=seed).fit_transform(table) for seed in (0, 1)]
    for fake in fakes:
        assert np.all(np.abs(hrv.fit_transform(fake) / hrv.fit_transform(table) - 1) < [0.005, 0.05, 0.05])
    assert not np.allclose(*(fake.beats.iloc[0].rr_ms[:20] for fake in fakes), atol=1)


def test_synthetic_beats_keep_gaps_and_follow_the_eeg():
    times = np.delete(simulate_beats(240, random_state=0).times, np.s_[50:70])
    real = Beats(times, valid=np.diff(times) < 2)
    eeg = Signal(sine(10, 240) * np.repeat([1, 3], 30_000) + 0.01 * noise(60_000), 250)
    fake = SyntheticHRV(eeg_band="alpha").fit_transform(make_table(beats=[real], eeg=[eeg])).beats.iloc[0]
    assert not fake.crop(times[49] + 0.01, times[50]).valid.any()
    assert fake.crop(130).rr_ms.std() > 2 * fake.crop(65, 115).rr_ms.std()


@pytest.mark.parametrize("classifier", ["random_forest", "svm", "xgboost", "cnn"])
def test_each_classifier_finds_the_planted_load_with_text_labels(trials, classifier):
    if classifier == "cnn" and importlib.util.find_spec("torch") is None:
        missing("PyTorch is not installed")
    model = cognitive_load_pipeline(["hrv", "bandpower"], classifier, scale_by="subject")
    assert evaluate(model, trials, trials.load.map("{} digits".format), cv=2, n_permutations=0).score > 0.8


def test_a_users_own_xgboost_takes_text_labels():
    X, y = feature_study(effect=6)
    assert evaluate(XGBClassifier(n_estimators=5), X, y.map({0: "a", 1: "b"}), n_permutations=0).score > 0.9


@pytest.mark.parametrize("rare", [1, 2, 7])
def test_smote_and_synthetic_rows_join_only_the_training_rows(trials, rare):
    y = np.arange(len(trials)) < rare
    model = cognitive_load_pipeline("hrv", "svm", synthetic=int(rare > 1)).fit(trials, y)
    assert model["model"].shape_fit_[0] == 2 * (len(y) - rare) * (1 if rare == 1 else 2)
    assert len(model.predict(trials.iloc[:3])) == 3


def test_the_papers_epoch_lengths_are_flagged():
    for epochs, flagged in (("paper", True), ("equal", False), ("end", False)):
        X = simulate_digit_span(3, 6, epochs=epochs, random_state=0)
        assert ("length" in [finding.code for finding in audit(DummyClassifier(), X, "load")]) == flagged


def test_compare_uses_the_same_folds_and_scipys_tests():
    X, y = feature_study(14, effect=1.5)
    models = {"a": RidgeClassifier(), "b": RidgeClassifier(300), "guess": DummyClassifier()}
    found = compare(models, X, y)
    a, b, guess = found.results.values()
    assert found.anova["F"] == pytest.approx(stats.f_oneway(a.fold_scores, b.fold_scores, guess.fold_scores)[0])
    raw = [
        stats.wilcoxon(one.subject_scores, other.subject_scores)[1] for one, other in ((a, b), (a, guess), (b, guess))
    ]
    assert found.pairs.p_subjects.min() == pytest.approx(3 * min(raw))
    assert found.pairs.loc[("a", "guess"), "difference"] == a.score - 0.5
    assert len(plot_comparison(found).get_yticks()) == 3
    first, second, _ = compare(models, X, y, cv=KFold(3, shuffle=True)).results.values()
    assert first.predictions.fold.equals(second.predictions.fold)
