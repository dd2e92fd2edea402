import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from skbrainheart import Beats, Signal, UnusableDataWarning, extract_features, make_table, make_windows
from skbrainheart.base import BaseBeatFeaturizer, BaseChannelFeaturizer, BaseFilter

from helpers import noise


class Moment(BaseChannelFeaturizer):
    names = ["moment"]

    def __init__(self, power=2):
        self.power = power

    def compute(self, series, sfreq):
        return {"moment": np.mean(series**self.power)}


class Running(BaseFilter):
    def process(self, series, sfreq):
        return np.cumsum(series) / sfreq


class Longest(BaseBeatFeaturizer):
    names = ["longest", "count"]

    def compute(self, beats):
        return {"longest": beats.rr_ms[beats.valid].max(), "count": len(beats.times)}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("stage", [Moment(), Running(sfreq=10), Longest()], ids=repr)
def test_own_stages_pass_scikit_learns_checks(stage):
    assert [each["check_name"] for each in check_estimator(stage, on_fail=None) if each["status"] == "failed"] == []


@pytest.mark.parametrize(("power", "n_jobs"), [(2, None), (3, 2)])
def test_a_filter_sees_the_recording_and_a_featurizer_the_window(power, n_jobs):
    X = make_windows(make_table(eeg=Signal(noise(1000), 100, ["Fz"])), 5)
    extract_features(make_pipeline(Running(), Moment(4)), X)  # which must not be served from the cache below
    found = extract_features(make_pipeline(Running(), Moment(power)), X, n_jobs)
    assert_allclose(found["Fz_moment"], ((np.cumsum(noise(1000)) / 100) ** power).reshape(2, -1).mean(axis=1))


def test_unusable_rows_are_nan_and_mistakes_are_named():
    with pytest.warns(UnusableDataWarning, match="no valid interval"):
        found = Longest(["count"]).fit_transform(make_table(beats=[Beats([0, 1, 2]), Beats([0])]))
    assert_array_equal(found, [[3], [np.nan]])

    class Wrong(Moment):
        names = ["other"]

    with pytest.raises(ValueError, match=r"dict with the keys \['other'\]"):
        Wrong().fit_transform(make_table(eeg=Signal(noise(100), 10)))
