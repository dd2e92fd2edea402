import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.pipeline import make_pipeline

from skbrainheart import UnusableDataWarning, make_table, read_recording
from skbrainheart.datasets import simulate_neurovascular
from skbrainheart.pipelines import neurovascular_pipeline
from skbrainheart.preprocessing import AverageChannels, BandPass, Hemoglobin, Resample, VMDBands, VMDMotionFilter
from skbrainheart.preprocessing._vmd import vmd
from skbrainheart.stats import one_way_tests

from helpers import noise, public_data, sine, through


def test_a_snirf_file_goes_through_the_stages_and_gives_mnes_hemoglobin():
    path = public_data("devices/neuro_run01.snirf")
    raw, table = mne.io.read_raw_snirf(path, verbose="error"), read_recording(path)
    expected = mne.preprocessing.nirs.beer_lambert_law(mne.preprocessing.nirs.optical_density(raw))
    for given in (
        table,
        make_table(fnirs=raw),
        make_table(fnirs=mne.preprocessing.nirs.optical_density(raw)),
        make_table(fnirs=expected),
    ):
        found = Hemoglobin().fit_transform(given)["fnirs"].iloc[0]
        assert_allclose(found.data, expected.get_data(found.ch_names), atol=1e-15)
    stages = (
        Hemoglobin(),
        VMDMotionFilter(),
        BandPass(None, 0.2, order=6),
        AverageChannels({"left": ["S1_D1", "S1_D2"]}),
        Resample(10),
    )
    cleaned = make_pipeline(*stages).fit_transform(table)["fnirs"].iloc[0]
    assert (cleaned.ch_names, cleaned.unit, round(cleaned.sfreq, 3)) == (["left hbo", "left hbr"], "M", 10)
    assert 1e-8 < cleaned.data.std() < 1e-4


def test_hemoglobin_inverts_the_beer_lambert_law_and_invents_nothing():
    truth = 1e-6 * np.array([sine(0.1, sfreq=10), -0.4 * sine(0.2, sfreq=10)])
    light = 10 ** (-np.array([[586, 1548.52], [1058, 691.32]]) @ truth * 3 * 6)
    names = ["a 760", "a 850"]
    assert_allclose(through(Hemoglobin(distance=0.03), light, 10, names).data, truth, atol=3e-8)
    with pytest.warns(UnusableDataWarning, match="give distance="):
        assert np.isnan(through(Hemoglobin(), light, 10, names).data).all()
    light[0, 5] = 0
    assert np.isnan(through(Hemoglobin(distance=0.03), light, 10, names).data).any(axis=0).nonzero()[0].tolist() == [5]


def test_vmd_equals_sktimes():
    from sktime.libs.vmdpy import VMD

    series = sine(5, 4) + 0.6 * sine(47, 4) + 0.3 * sine(95, 4) + 0.1 * noise(1000)
    theirs = VMD(series, 2000, 0, 3, 0, 1, 1e-12)[0]
    assert_allclose(vmd(series, 250, np.array([(0, 30), (30, 70), (70, 125)]), 250 / 2000**0.5), theirs, atol=5e-3)


def test_each_rhythm_lands_in_its_band_and_gaps_stay():
    waves = np.array([sine(freq) for freq in (2, 6, 11, 19, 38)])
    mixed = waves.sum(axis=0)
    mixed[2500:2600] = np.nan
    modes = through(VMDBands(), mixed, names=["Fz"])
    assert modes.ch_names[2] == "Fz_alpha"
    assert_allclose(modes.data[:, 500:2000], waves[:, 500:2000], atol=0.05)
    assert np.isnan(modes.data).sum() == 500


def test_movements_go_and_a_clean_signal_stays():
    clean = sine(0.03, 600, 10) + 0.3 * sine(0.1, 600, 10) + 0.2 * sine(1.1, 600, 10) + 0.02 * noise(6000)
    t = np.arange(6000) / 10
    moved = clean + 5 * np.clip((t - 200) / 0.5, 0, 1) + 8 * np.exp(-(((t - 400) / 0.3) ** 2))
    assert_allclose(through(VMDMotionFilter(), clean, 10).data[0], clean, atol=1e-9)
    assert np.std(through(VMDMotionFilter(), moved, 10).data[0] - clean) < 0.1 * np.std(moved - clean)


def test_the_butterworth_filter_has_its_textbook_gain():
    for freq in (0.1, 0.2, 0.3):
        filtered = through(BandPass(None, 0.2, order=6), sine(freq, 600, 10), 10).data[0, 1000:5000]
        assert np.sqrt(2) * filtered.std() == pytest.approx(1 / (1 + (freq / 0.2) ** 12), abs=0.005)


def test_a_regions_mean_leaves_out_a_dead_channel_and_keeps_the_kinds_apart():
    data = noise(4, 100)
    data[2] = 0
    mean = through(AverageChannels({"r": ["a", "b"]}), data, 10, ["a hbo", "a hbr", "b hbo", "b hbr"])
    assert_allclose(mean.data, [data[0], (data[1] + data[3]) / 2])
    with pytest.raises(ValueError, match="No recording has the channel c"):
        through(AverageChannels({"r": ["c"]}), data)


@pytest.mark.parametrize(("lag", "line_freq"), [(4, 50), (8, None)])
def test_the_pipeline_recovers_the_simulators_direction_and_delay(lag, line_freq):
    pipeline = neurovascular_pipeline(
        {"AFz": ["AFpz", "AF1"]}, bands=["alpha", "beta"], features="test", lags=range(13), line_freq=line_freq
    )
    found = pipeline.fit_transform(simulate_neurovascular(lag=lag, random_state=0)).iloc[0]
    assert found.filter(like="direction").tolist() == [1, 1, 0, 0]
    assert_allclose(found.filter(regex="alpha.*lag"), lag, atol=1)


def test_one_way_tests_equal_scipys_and_count_each_subject_once():
    values = noise(3, 8) + np.c_[[0, 0.5, 2]]
    index = pd.Index(np.tile(range(8), 3).repeat(5), name="subject")
    features, labels = (
        pd.DataFrame({"k": values.repeat(5), "flat": 1.0, "same": values.repeat(5)}, index),
        np.repeat(list("abc"), 40),
    )
    for method, test in (("anova", stats.f_oneway), ("kruskal", stats.kruskal)):
        overall, pairs = one_way_tests(features, labels, method)
        assert_allclose(overall.loc["k"], [*test(*values), 2 * test(*values).pvalue])
        assert overall.loc["flat"].isna().all()
        assert_allclose(pairs["corrected"], (3 * pairs["pvalue"]).clip(upper=1))
        # Of two conditions, the pair's test is the overall one.
        assert one_way_tests(features[:80], labels[:80], method)[1]["pvalue"].iloc[0] == pytest.approx(
            test(*values[:2]).pvalue
        )
