"""A small study, and the models that the tests of composition wrap."""

from functools import cache

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union

from skbrainheart import make_windows
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.datasets import simulate_study
from skbrainheart.features import BandPower
from skbrainheart.preprocessing import GroupScaler


@cache
def _windows():
    return make_windows(simulate_study(6, duration=30, effect=1, random_state=0), 10)


def study():
    """The table, its labels and its subjects."""
    X = _windows().copy()
    return X, X.pop("label").to_numpy(), np.asarray(X.index.get_level_values("subject"))


def heart():
    return HRVFeatures(["MeanNN", "RMSSD"])


def brain():
    return BandPower(["alpha_log"])


def model(features=None, last=None, scaler=None):
    features = make_union(heart(), brain()) if features is None else features
    last = LogisticRegression() if last is None else last
    return make_pipeline(ECGBeats(), features, scaler or GroupScaler(), SimpleImputer(), last)
