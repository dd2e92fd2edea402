"""CCM scans the lags that the Gaussian processes do, and a stored one keeps the lags that it had."""

import pickle

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.base import clone

from skbrainheart import Signal, load_model, make_table, save_model
from skbrainheart.coupling import CrossMapping, cross_map
from skbrainheart.datasets import simulate_logistic_maps

from helpers import noise

QUICK = {"random_state": 0, "n_surrogates": 39, "n_libraries": 0}


@pytest.mark.parametrize("given", [None, noise(400, seed=1)])
def test_every_method_scans_the_same_lags(given):
    x, y = lfilter([1], [1, -0.9], noise(2, 400))
    ccm, vgp = (cross_map(x, y, method, given=given, **QUICK).scan.index for method in ("ccm", "vgp"))
    assert ccm.equals(vgp)
    assert len(ccm) > 4


def test_the_scan_finds_a_noisy_driver_that_the_classical_lag_misses():
    pairs = [simulate_logistic_maps(noise=0.03, random_state=seed) for seed in range(8)]
    scanned, single = (
        sum(cross_map(x, y, "ccm", classical_lag=one, **QUICK).direction == 1 for x, y in pairs)
        for one in (False, True)
    )
    assert scanned == 8
    assert single <= 4


def test_the_scan_keeps_its_level_on_unrelated_smooth_series():
    pairs = lfilter([1], [1, -0.95], noise(60, 2, 400))
    assert sum(cross_map(x, y, "ccm", **QUICK).direction != 0 for x, y in pairs) <= 6  # 97% of Binomial(60, 0.05)


@pytest.mark.parametrize(("given", "released"), [(None, [0.05596433, -1.5]), ("resp", [0.38746471, -0.5])])
def test_a_mapping_stored_without_the_parameter_gives_the_released_values(given, released, tmp_path):
    x, y = simulate_logistic_maps(400, noise=0.03, random_state=0)
    table = make_table(x=Signal(x, 2), y=Signal(y, 2), resp=Signal(noise(400), 2))
    old = CrossMapping(["statistic", "lag"], on="x", to="y", method="ccm", given=given).fit(table)
    assert pickle.loads(pickle.dumps(old)).classical_lag is False
    del old.classical_lag
    restored = pickle.loads(pickle.dumps(old))
    save_model(restored, tmp_path / "model")
    for model in (restored, clone(restored).fit(table), load_model(tmp_path / "model")):
        np.testing.assert_allclose(model.transform(table)[0], released, rtol=1e-5)
