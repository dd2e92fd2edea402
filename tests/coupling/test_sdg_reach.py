import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import Beats, Signal, make_epochs, make_table, make_windows
from skbrainheart.coupling import PSVSDGCoupling, SDGCoupling, psv_sdg
from skbrainheart.datasets import simulate_sdg

pytestmark = pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
TABLES = [simulate_sdg(300, ch_names=["Fz"], sfreq=80, random_state=seed).drop(columns="ecg") for seed in range(3)]
NAMES = ["alpha_to_LF", "alpha_to_HF", "LF_to_alpha", "HF_to_alpha"]
LOCAL = [(SDGCoupling, name + end) for name in NAMES for end in ("", "_slope")]
LOCAL += [(PSVSDGCoupling, "alpha_to_CSI"), (PSVSDGCoupling, "alpha_to_CVI")]
EVERY = [*LOCAL, (PSVSDGCoupling, "CSI_to_alpha"), (PSVSDGCoupling, "CVI_to_alpha")]


def changed(table, before, after, side="both"):
    """Another heart, faster and more variable, and a louder EEG, beyond these distances from the epoch at 150 s."""
    eeg, beats = table["eeg"].iloc[0], table["beats"].iloc[0]
    start, stop = 150 - before, 153 + after
    if side != "heart":
        gains = np.where((eeg.times < start) | (eeg.times >= stop), 3, 1)
        eeg = Signal(eeg.data * gains, eeg.sfreq, eeg.ch_names, unit=eeg.unit)
    if side != "eeg":
        kept, usual = beats.times[(beats.times >= start) & (beats.times < stop)], np.diff(beats.times)
        others = np.random.default_rng(0).normal(0.8 * usual.mean(), 2 * usual.std(), 300).clip(0.3).cumsum()
        times = np.r_[start - 0.3 - others[::-1], kept, stop + 0.3 + others]
        beats = Beats(times[(times >= 0) & (times <= 300)], span=(0, 300))
    return make_table(eeg=eeg, beats=beats)


def index(stage, table, onset=150):
    return stage.fit_transform(make_epochs(table, [onset], 0, 3)).item()


def largest_change(stage, distance, side="both"):
    """In standard deviations of the index over a recording's epochs."""
    return max(
        abs(index(stage, changed(table, distance, distance, side)) - index(stage, table))
        / np.nanstd(stage.fit_transform(make_windows(table, 3, 6)))
        for table in TABLES
    )


@pytest.mark.parametrize(("cls", "name"), LOCAL)
def test_nothing_beyond_the_stated_reach_moves_an_index_and_beats_within_it_do(cls, name):
    stage = cls([name], bands=["alpha"])
    assert largest_change(stage, stage.reach_seconds) < (1e-6 if name.startswith("alpha") else 0.05)
    assert largest_change(stage, stage.reach_seconds / 3, "heart") > 0.05


@pytest.mark.parametrize(("cls", "name"), EVERY)
def test_the_eeg_reaches_only_as_far_as_the_fit(cls, name):
    stage, table = cls([name], bands=["alpha"]), TABLES[0]
    reach = 15.5 if cls is PSVSDGCoupling else 30.5 if name.endswith("slope") else 8
    assert_allclose(index(stage, changed(table, reach, reach, "eeg")), index(stage, table), rtol=1e-6)


@pytest.mark.parametrize("window", [8, 30])
@pytest.mark.parametrize(("cls", "name"), LOCAL[::2])
def test_the_reach_follows_the_window(cls, name, window):
    stage = cls([name], bands=["alpha"], window=window)
    assert largest_change(stage, stage.reach_seconds) < 0.05


def test_distant_beats_reach_the_poincare_indices_through_one_offset_alone():
    reach, time = PSVSDGCoupling(["heart_to_brain"]).reach_seconds, np.arange(100, 200)
    power = np.random.default_rng(0).lognormal(size=100)
    own, other = (psv_sdg(power, time, each["beats"].iloc[0]) for each in (TABLES[0], changed(TABLES[0], reach, reach)))
    fitted_on = (time >= 150) & (time < 153 + 15)
    for difference in ((other.csi - own.csi)[fitted_on], (other.cvi - own.cvi)[fitted_on]):
        assert np.ptp(difference) < 0.01 * abs(difference.mean())


@pytest.mark.parametrize(("cls", "name"), EVERY)
def test_a_causal_index_knows_no_later_sample_and_follows_the_epochs_own_eeg(cls, name):
    stage, table = cls([name], bands=["alpha"], causal=True), TABLES[0]
    found = index(stage, table)
    assert np.isfinite(found)
    assert_allclose(index(stage, changed(table, 90, 0)), found, rtol=1e-9)
    assert index(stage, changed(table, 90, -3, "eeg")) != pytest.approx(found, rel=1e-5, abs=0)
    course = stage.time_courses(make_epochs(table, [150], 0, 3)).iloc[0]
    assert_allclose(np.nanmedian(course.data), found)


@pytest.mark.parametrize(
    ("cls", "name", "delay"), [(SDGCoupling, "alpha_to_HF", 7.75), (PSVSDGCoupling, "alpha_to_CVI", 15)]
)
def test_a_causal_index_is_the_published_one_of_a_little_earlier(cls, name, delay):
    earlier = index(cls([name], bands=["alpha"]), TABLES[0], 150 - delay)
    assert_allclose(index(cls([name], bands=["alpha"], causal=True), TABLES[0]), earlier, rtol=0.02)


@pytest.mark.parametrize("options", [{"output": "z"}, {"normalize": True}])
def test_what_needs_the_whole_recording_cannot_be_causal(options):
    with pytest.raises(ValueError, match="needs the whole recording"):
        SDGCoupling(causal=True, **options).fit(TABLES[0])


def test_a_stage_stored_without_causal_stays_centred():
    stage, X = SDGCoupling(bands=["alpha"]).fit(TABLES[0]), make_epochs(TABLES[0], [150], 0, 3)
    expected = stage.transform(X)
    del stage.causal
    assert_array_equal(pickle.loads(pickle.dumps(stage)).transform(X), expected)
