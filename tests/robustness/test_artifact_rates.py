import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats

from skbrainheart import load_model, save_model
from skbrainheart.robustness import MCDArtifactDetector, MCDArtifactInjector


def flagged(detector, X):
    return detector.predict(X) == -1


def fitted(X, **options):
    return MCDArtifactDetector(random_state=0, **options).fit(X)


@pytest.mark.parametrize(("n_rows", "rank", "n_features"), [(30, 2, 2), (60, 5, 5), (40, 10, 45), (150, 45, 45)])
def test_clean_rows_are_flagged_at_about_the_nominal_rate(n_rows, rank, n_features):
    rng, own, new = np.random.default_rng(0), [], []
    for _ in range(6):
        mixing = np.eye(rank) if rank == n_features else rng.normal(size=(rank, n_features))
        X, others = np.split(rng.normal(size=(n_rows + 3000, rank)) @ mixing, [n_rows])
        detector = fitted(X)
        own.append(flagged(detector, X).mean())
        new.append(flagged(detector, others).mean())
    assert np.mean(own) < 0.015
    assert 0.0004 < np.mean(new) < 0.012


def test_without_calibration_many_clean_rows_are_flagged():
    X = np.random.default_rng(0).normal(size=(50, 12))
    assert flagged(fitted(X, calibrate=False), X).mean() > 0.05


def test_overlapping_windows_do_not_make_new_rows_artifacts():
    X = ndimage.uniform_filter1d(np.random.default_rng(0).normal(size=(1100, 20)), 9, axis=0)[10:-10]
    assert flagged(fitted(X[:80]), X).mean() < 0.01


@pytest.mark.parametrize("directions", [1, 12])
@pytest.mark.parametrize("n_features", [3, 45])
def test_a_fifth_of_artifacts_does_not_mask_itself(n_features, directions):
    rng = np.random.default_rng(1)
    X, noise = rng.normal(size=(60, n_features)), rng.normal(size=(directions, n_features))
    spoilt = rng.permutation(60) < 12
    X[spoilt] += (7 + np.sqrt(n_features)) * noise / np.linalg.norm(noise, axis=1, keepdims=True)
    found = flagged(fitted(X), X)
    assert found[spoilt].all()
    assert found[~spoilt].sum() <= 1


def test_a_tight_cluster_in_a_direction_of_little_variance_is_found():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 3)) @ rng.normal(size=(3, 45)) + 0.4 * rng.normal(size=(300, 45))
    spoilt = rng.permutation(300) < 60
    X[spoilt] = X[spoilt] / 3 + 0.8 * rng.choice([-1, 1], 45)
    found = flagged(fitted(X), X)
    assert found[spoilt].all()
    assert found[~spoilt].mean() < 0.02


def test_constant_tied_and_missing_features_are_no_artifacts():
    rng = np.random.default_rng(0)
    X = 3 * rng.normal(size=(300, 1)) + rng.normal(size=(300, 6))
    X[rng.random(X.shape) < 0.1] = np.nan
    X = np.c_[X, np.full(300, 0.1), np.full(300, np.nan), rng.random(300) < 0.25]
    detector = fitted(X)
    assert flagged(detector, X).mean() < 0.02
    assert flagged(detector, X + 20 * np.eye(9)[0])[~np.isnan(X[:, 0])].all()


def test_units_change_no_score():
    X = np.random.default_rng(0).normal(size=(40, 3))
    scaled = X * [1e-12, 1, 1e6] + [0, 5, 0]
    assert_allclose(fitted(scaled).score_samples(scaled), fitted(X).score_samples(X), rtol=1e-6)


def test_thirty_rows_give_a_subject_a_covariance_of_their_own():
    subjects = pd.Index(np.repeat(list("abc"), [200, 30, 29]), name="subject")
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(259, 20)), subjects)
    X.loc[["b", "c"]] += 10
    assert pd.Series(flagged(fitted(X), X), subjects).groupby("subject").mean().round().tolist() == [0, 0, 1]


def test_artifacts_on_the_chi2_scale_are_artifacts_to_the_detector():
    X = np.random.default_rng(0).normal(size=(300, 45))
    detector = fitted(X)
    short, long = (MCDArtifactInjector(scale=scale, random_state=0).fit_transform(X) for scale in ("distance", "chi2"))
    assert flagged(detector, short).mean() < 0.8
    assert flagged(detector, long).mean() > 0.99
    lengths = np.linalg.norm(long - X, axis=1)
    assert np.median(lengths) == pytest.approx(np.sqrt(stats.chi2.isf(2 * stats.norm.sf(6), 45)), rel=0.15)


def test_a_detector_saved_before_the_calibration_keeps_its_threshold(tmp_path):
    X = np.random.default_rng(0).normal(size=(40, 5))
    detector = fitted(X, calibrate=False)
    X[0, 0] = np.nan
    then = detector.decision_function(X)
    del vars(detector)["calibrate"]
    for stored in (pickle.loads(pickle.dumps(detector)), load_model(save_model(detector, tmp_path / "m"))):
        assert stored.calibrate is False
        assert_allclose(stored.decision_function(X), then)
