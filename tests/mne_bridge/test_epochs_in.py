"""Epochs as MNE's users have them: from files, with rejections and metadata, and cut into folds."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from skbrainheart import UnusableDataWarning, evaluate, extract_features, make_epochs, make_table, read_recording
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.features import BandPower, ToPanel
from skbrainheart.io import read_events
from skbrainheart.preprocessing import BandPass, Baseline, GroupScaler, Resample
from skbrainheart.stats import contrast

from helpers import noise, sine

INFO = mne.create_info(["Fz", "Cz", "Pz"], 200, "eeg")


@pytest.fixture(autouse=True, scope="module")
def _quiet():
    with mne.use_log_level("error"):
        yield


def lazy_epochs():
    """Of six events, MNE will reject the second for its size and the last for lying outside."""
    data = 1e-5 * noise(3, 4000)
    data[0, 1210] = 1
    raw = mne.io.RawArray(data, INFO, first_samp=1000)
    raw.info["bads"] = ["Pz"]
    events = np.c_[[1600, 2200, 2800, 3400, 4000, 4990], np.zeros(6, int), [1, 2] * 3]
    metadata = pd.DataFrame({"rt": np.arange(6) / 10, "resp": list("abcdef"), "onset": 0.0})
    options = {"reject": {"eeg": 1e-3}, "decim": 2, "metadata": metadata}
    return mne.Epochs(raw, events, {"go/left": 1, "stop": 2}, -0.5, 2, **options)


@pytest.fixture(params=["lazy", "file", "preloaded file"])
def epochs(request, tmp_path):
    if request.param == "lazy":
        return lazy_epochs()
    lazy_epochs().save(tmp_path / "a-epo.fif", fmt="double")
    return mne.read_epochs(tmp_path / "a-epo.fif", preload=request.param != "file")


def test_a_table_has_the_epochs_that_mne_keeps_with_their_events_and_metadata(epochs):
    table = make_table(eeg=epochs)
    assert table.drop(columns="eeg").to_dict("list") == {
        "event": ["go/left", "go/left", "stop", "go/left"],
        "rt": [0, 0.2, 0.3, 0.4],
        "metadata_resp": list("acde"),
        "metadata_onset": [0] * 4,
    }
    assert table.index.get_level_values("onset").tolist() == [8, 14, 17, 20]
    assert [(cell.t0, cell.sfreq) for cell in table.eeg][1] == (13.5, 100)
    data = np.array([cell.data for cell in table.eeg])
    assert_allclose(data[:, :2], lazy_epochs().get_data()[:, :2])
    assert np.isnan(data[:, 2]).all()


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
def test_stages_give_the_same_for_the_epochs_and_for_a_list_of_them(epochs):
    model = make_pipeline(BandPass(1, 30), Baseline(), Resample(50), ToPanel())
    expected = model.fit_transform(make_table(eeg=lazy_epochs()))
    assert_allclose(model.fit_transform(epochs), expected, atol=1e-15)
    assert_allclose(model.fit_transform([epochs[3], epochs[0]]), expected[[3, 0]], atol=1e-15)
    assert np.isfinite(epochs.get_data()).all()


def test_a_file_of_epochs_gives_its_metadata_with_its_events(tmp_path):
    lazy_epochs().save(tmp_path / "a-epo.fif")
    table = read_recording(tmp_path / "a-epo.fif")
    assert make_epochs(table, read_events(table), -0.5, 2).rt.tolist() == [0, 0.2, 0.3, 0.4]


def test_labels_that_were_taken_before_mne_dropped_epochs_are_refused():
    epochs = lazy_epochs()
    with pytest.raises(ValueError, match=r"6 entries for 4 rows.*drop_bad\(\)"):
        make_table(eeg=epochs, label=epochs.events[:, 2])


def test_columns_from_epochs_with_other_events_are_refused():
    epochs = lazy_epochs().drop_bad()
    with pytest.raises(ValueError, match="other events"):
        make_table(eeg=epochs[:3], other=epochs[1:])


def test_epochs_without_events_do_not_seem_to_overlap():
    epochs = mne.EpochsArray(noise(4, 3, 400), INFO)
    assert make_table(eeg=epochs[1:]).index.get_level_values("onset").tolist() == [2, 4, 6]
    table = make_table(eeg=mne.concatenate_epochs([epochs, epochs]))
    assert ([cell.t0 for cell in table.eeg], list(table)) == ([*range(0, 16, 2)], ["eeg"])


def test_a_subject_whose_events_all_have_the_code_1_keeps_them():
    listed = [mne.EpochsArray(noise(2, 3, 10), INFO, np.c_[[20, 50], [0, 0], codes]) for codes in ([1, 1], [1, 2])]
    assert make_table(eeg=listed).event.tolist() == ["1", "1", "1", "2"]


def test_empty_epochs_are_named():
    full = lazy_epochs().load_data()
    empty = full.copy().drop(range(4))
    with pytest.warns(UnusableDataWarning, match="position 0"):
        assert make_table(["a", "b"], eeg=[empty, full]).index.unique("subject").tolist() == ["b"]
    with pytest.raises(ValueError, match="empty"):
        make_table(eeg=empty)


def test_arguments_come_before_metadata_and_may_have_a_list_for_each_epochs(people):
    table = make_table(["x", "y"], eeg=people[:2], event="mine", score=[np.arange(8), np.arange(8, 16)])
    assert table.index.unique("subject").tolist() == ["x", "y"]
    assert (list(table), set(table.event), table.score.tolist()) == (["eeg", "event", "score"], {"mine"}, [*range(16)])


@pytest.fixture(scope="module")
def people():
    """Alpha is stronger in the task, and each person has a gain of their own."""
    found = []
    for n in range(8):
        codes = np.random.default_rng(n).permutation([1, 2] * 4)
        data = 1e-6 * 3**n * (noise(8, 3, 400, seed=n) + codes[:, None, None] * sine(10, 2, 200))
        events, metadata = np.c_[1000 * np.arange(1, 9), 0 * codes, codes], pd.DataFrame({"subject": [f"s{n}"] * 8})
        found.append(mne.EpochsArray(data, INFO, events, 0, {"rest": 1, "task": 2}, metadata=metadata))
    return found


def model():
    return make_pipeline(BandPower(["alpha_log"]), GroupScaler(), LogisticRegression())


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_folds_of_epochs_are_scaled_by_the_subject_in_their_metadata(people, output):
    epochs, table = mne.concatenate_epochs(people[:3]), make_table(eeg=people[:3])
    y, options = epochs.events[:, 2], {"groups": epochs.metadata.subject, "cv": GroupKFold(3)}
    found, expected = (
        cross_val_predict(model().set_output(transform=output), X, y, method="decision_function", **options)
        for X in (epochs, table)
    )
    assert_allclose(found, expected)
    assert_array_equal(found > 0, y == 2)


def test_a_search_takes_epochs_from_a_file(people, tmp_path):
    people[0].save(tmp_path / "a-epo.fif")
    epochs = mne.read_epochs(tmp_path / "a-epo.fif", preload=False)
    pipeline, grid = make_pipeline(BandPower(), LogisticRegression()), [["beta_log"], ["alpha_log"]]
    search = GridSearchCV(pipeline, {"bandpower__features": grid}, cv=2, error_score="raise", scoring="neg_log_loss")
    assert search.fit(epochs, epochs.events[:, 2]).best_params_ == {"bandpower__features": ["alpha_log"]}


def test_evaluate_takes_one_epochs_for_each_subject(people):
    expected = evaluate(model(), make_table(eeg=people), "event", n_permutations=0)
    assert (expected.score, expected.n_groups) == (1, 8)
    bare = [own.copy() for own in people]
    for own in bare:
        own.metadata = None
    labels, names = [own.events[:, 2] for own in bare], [f"s{n}" for n in range(8)]
    for X, y, groups in [(people, "event", None), (bare, labels, names)]:
        result = evaluate(model(), X, y, groups, n_permutations=0)
        assert (result.score, result.n_groups) == (1, 8)
    with pytest.raises(ValueError, match="one subject"):
        evaluate(model(), bare, "event")


def test_contrast_and_extract_features_take_epochs(people):
    features = extract_features(BandPower(["alpha_log"]), people)
    expected = contrast(features, make_table(eeg=people).event, n_permutations=99)
    found = contrast(BandPower(["alpha_log"]), "event", table=people, n_permutations=99)
    assert_allclose(found["difference"], expected["difference"])
    assert (found["low"] > 0).all()


def test_a_series_of_beats_in_epochs_goes_through_folds():
    series = np.zeros((8, 1, 3000))
    series[::2, :, ::80], series[1::2, :, ::100] = 1, 1
    epochs, y = mne.EpochsArray(series, mne.create_info(["beats"], 100, "misc")), np.arange(8) % 2
    pipeline = make_pipeline(HRVFeatures(["HRV_MeanNN"]), LogisticRegression())
    assert_array_equal(cross_val_predict(pipeline, epochs, y, cv=2), y)
    assert evaluate(pipeline, epochs, y, np.arange(8) // 2, n_permutations=0).score == 1
