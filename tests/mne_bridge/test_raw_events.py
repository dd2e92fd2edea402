"""The events of a Raw cut the samples that MNE cuts."""

import pickle
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from skbrainheart import Signal, make_epochs, make_table, make_windows, read_recording
from skbrainheart._data._cells import source_of
from skbrainheart.io import read_events
from skbrainheart.preprocessing import AverageReference, BandPass, Baseline, PickChannels, Resample

DATE = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)


@pytest.fixture(autouse=True, scope="module")
def _quiet():
    with mne.use_log_level("error"):
        yield


def counting(sfreq=100, first_samp=0, date=None, onsets=(25, 31.5)):
    """Each sample tells its own number."""
    data = np.arange(40.0 * sfreq) * np.c_[[1, -2]]
    raw = mne.io.RawArray(data, mne.create_info(["Cz", "Pz"], sfreq, "eeg"), first_samp).set_meas_date(date)
    return raw.set_annotations(mne.Annotations(onsets, 0, "go"))


def assert_cuts_as_mne(table, raw, events, tmin=-0.2):
    theirs = mne.Epochs(raw, events, tmin=tmin, tmax=0.5, baseline=None, reject_by_annotation=False).get_data("eeg")
    ours = np.array([cell.data for cell in make_epochs(table, read_events(table), tmin, 0.6)["eeg"]])
    assert len(theirs) == len(events) > 0
    assert_allclose(ours[..., : theirs.shape[2]], theirs, rtol=1e-6)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.sampled_from([100, 250, 256]),
    st.integers(0, 5001),
    st.sampled_from([None, DATE]),
    st.lists(st.integers(0, 1000), min_size=3, max_size=3),
    st.lists(st.sampled_from(["crop", "join", "halve", "resample"]), max_size=3, unique=True),
    st.sampled_from([-0.2, -0.15, 0]),
)
def test_a_raw_is_cut_where_mne_cuts_it_whatever_was_done_to_it(sfreq, first_samp, date, millis, changes, tmin):
    raw = counting(sfreq, first_samp, date, np.array([22, 27, 33]) + np.array(millis) / 1000)
    for change in changes:
        if change == "crop":
            raw.crop(20.01)
        elif change == "join":
            raw = mne.concatenate_raws([raw, raw.copy().crop(1)])
        else:
            raw.resample(raw.info["sfreq"] / 2 if change == "halve" else 160)
    assert_cuts_as_mne(make_table(eeg=raw), raw, mne.events_from_annotations(raw)[0], tmin)


@pytest.mark.parametrize("date", [None, DATE])
def test_a_file_and_its_raw_give_the_same_events_and_gaps(tmp_path, date):
    raw = counting(first_samp=333, date=date, onsets=[25.005, 31.515]).crop(20)
    mne.concatenate_raws([raw, raw.copy()]).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    tables = [read_recording(tmp_path / "a_raw.fif"), make_table(eeg=raw)]
    for table in tables:
        assert_cuts_as_mne(table, raw, mne.events_from_annotations(raw)[0])
        assert np.flatnonzero(np.isnan(table.eeg.iloc[0].data[0])).tolist() == [2000]
        assert source_of(table.eeg.iloc[0]).start == (date and pytest.approx(date.timestamp() + 23.33, abs=1e-4))


@pytest.mark.parametrize("name", ["STI 014", "DIN1"])
def test_a_stim_channel_gives_the_events_that_mne_finds(tmp_path, name):
    raw, codes = counting(first_samp=77, onsets=[]), np.zeros((1, 4000))
    codes[0, 2500:2505], codes[0, 3100:3103] = 5, 12
    raw.add_channels([mne.io.RawArray(codes, mne.create_info([name], 100, "stim"), 77)]).crop(20)
    raw.save(tmp_path / "a_raw.fif")
    for table in (make_table(eeg=raw), read_recording(tmp_path / "a_raw.fif")):
        assert read_events(table).event.tolist() == ["5", "12"]
        assert_cuts_as_mne(table, raw, mne.find_events(raw, name))


def test_the_advice_for_mnes_array_of_events_is_right_for_a_cropped_raw():
    raw = counting().crop(20)
    table, events = make_table(eeg=raw), mne.events_from_annotations(raw)[0]
    with pytest.raises(ValueError, match=r"\(events\[:, 0\] - raw.first_samp\) / raw.info\[.sfreq.\]"):
        make_epochs(table, events, 0, 1)
    epochs = make_epochs(table, (events[:, 0] - raw.first_samp) / raw.info["sfreq"], 0, 1)
    assert [cell.data[0, 0] for cell in epochs.eeg] == [2500, 3150]


@pytest.mark.parametrize("from_file", [False, True])
def test_events_outlast_stages_windows_and_pickling(tmp_path, from_file):
    raw = counting().crop(20)
    raw.save(tmp_path / "a_raw.fif")
    table = read_recording(tmp_path / "a_raw.fif") if from_file else make_table(eeg=raw)
    raw.set_annotations(None)
    stages = make_pipeline(BandPass(1, 20), Resample(50), AverageReference(), PickChannels(["Cz"]), Baseline())
    for rows in (table, make_windows(table, 5), make_windows(table, 5, context=False)):
        assert read_events(pickle.loads(pickle.dumps(stages.fit_transform(rows)))).onset.tolist() == [5, 11.5]


def test_a_table_pickled_before_layouts_had_origins_still_gives_its_events(tmp_path):
    counting().save(tmp_path / "a_raw.fif")
    table = read_recording(tmp_path / "a_raw.fif")
    source = source_of(table.eeg.iloc[0])
    del vars(source.layout)["origin"]
    source.offset = 2.0
    assert read_events(pickle.loads(pickle.dumps(table))).onset.tolist() == [27, 33.5]


def test_bad_stretches_are_listed_and_missing_as_in_a_file(tmp_path):
    raw = counting().crop(20)
    raw.annotations.append([22, 28], [1, 0.5], ["BAD_move", "bad_pop"], ch_names=[[], ["Pz"]])
    raw.save(tmp_path / "a_raw.fif")
    ours, read = make_table(eeg=raw), read_recording(tmp_path / "a_raw.fif")
    assert read_events(ours).event.tolist() == read_events(read).event.tolist() == ["BAD_move", "go", "bad_pop", "go"]
    assert_array_equal(ours.eeg.iloc[0].data, read.eeg.iloc[0].data)
    assert np.isnan(ours.eeg.iloc[0].data).sum(axis=1).tolist() == [100, 150]


@pytest.mark.skipif(not hasattr(mne.Annotations, "extras"), reason="MNE has extras from 1.10")
def test_the_extras_of_annotations_are_columns():
    raw = counting().set_annotations(
        mne.Annotations([1, 2], 0, "go", extras=[{"rt": 0.4, "subject": "x"}, {"rt": 0.6}])
    )
    events = read_events(raw)
    assert events.rt.tolist() == [0.4, 0.6]
    assert (events.subject[0], events.metadata_subject[0]) == ("unknown", "x")


def test_signals_from_arrays_have_no_events_to_read():
    with pytest.raises(ValueError, match="no signal from a file or from MNE"):
        read_events(make_table(eeg=Signal(np.zeros(100), 100)))
