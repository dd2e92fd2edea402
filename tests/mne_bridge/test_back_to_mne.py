"""Round trips, with MNE's own objects as the expected values."""

from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skbrainheart import (
    Beats,
    Signal,
    UnusableDataWarning,
    make_epochs,
    make_table,
    make_windows,
    read_recording,
    to_epochs,
    to_raw,
)
from skbrainheart._data._montage import _standard
from skbrainheart.io import read_events
from skbrainheart.preprocessing import BandPass, Hemoglobin, Resample

from helpers import public_data

DATE = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)


@pytest.fixture(autouse=True, scope="module")
def _quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def raw():
    info = mne.create_info(["Fz", "Cz", "Pz", "heart", "belt"], 200, ["eeg"] * 3 + ["ecg", "resp"])
    raw = mne.io.RawArray(1e-5 * np.random.default_rng(0).normal(size=(5, 8000)), info, first_samp=123)
    notes = mne.Annotations(
        [22, 25, 28, 33], [0, 1.5, 0, 0], ["go", "stop", "go", "stop"], ch_names=[[], [], ["Cz"], []]
    )
    return raw.set_meas_date(DATE).set_montage(_standard(None)).set_annotations(notes).crop(20)


def everything(instance, **named):
    return make_table(eeg=instance, ecg=instance, resp=instance, **named)


def assert_same_sensors(ours, theirs):
    assert (ours.ch_names, ours.get_channel_types()) == (theirs.ch_names, theirs.get_channel_types())
    assert [ours.info[key] for key in ("sfreq", "meas_date")] == [theirs.info[key] for key in ("sfreq", "meas_date")]
    assert [own["unit"] for own in ours.info["chs"]] == [own["unit"] for own in theirs.info["chs"]]
    found, expected = ours.get_montage().get_positions(), theirs.get_montage().get_positions()
    assert_allclose(list(found["ch_pos"].values()), list(expected["ch_pos"].values()), atol=1e-7)
    assert_allclose(found["nasion"], expected["nasion"], atol=1e-7)
    assert_allclose(ours.get_data(), theirs.get_data(), rtol=1e-6)


@pytest.mark.parametrize("date", [DATE, None])
@pytest.mark.parametrize("from_file", [False, True])
def test_a_raw_comes_back_and_can_be_saved(raw, tmp_path, from_file, date):
    raw.set_meas_date(date).save(tmp_path / "a_raw.fif")
    table = read_recording(tmp_path / "a_raw.fif", subject="s1") if from_file else everything(raw, subject="s1")
    to_raw(table.iloc[0]).save(tmp_path / "b_raw.fif")
    back = mne.io.read_raw_fif(tmp_path / "b_raw.fif")
    assert_same_sensors(back, raw)
    assert (back.first_samp, back.info["subject_info"]["his_id"]) == (raw.first_samp, "s1")
    assert_array_equal(mne.events_from_annotations(back)[0], mne.events_from_annotations(raw)[0])
    assert_allclose(back.annotations.duration, raw.annotations.duration, atol=1e-5)
    assert back.annotations.ch_names.tolist() == raw.annotations.ch_names.tolist()


def test_a_window_is_the_raw_that_mne_crops(raw):
    back, cropped = to_raw(make_windows(everything(raw), 6).iloc[[1]]), raw.crop(6, 12, include_tmax=False)
    assert_same_sensors(back, cropped)
    assert back.first_samp == cropped.first_samp
    assert_allclose(back.annotations.onset, cropped.annotations.onset)
    assert_allclose(back.annotations.duration, [0.5, 0])


def test_events_stay_in_place_through_stages(raw):
    back = to_raw(Resample(100).fit_transform(BandPass(1, 30).fit_transform(make_table(eeg=raw))))
    assert back.info["sfreq"] == 100
    assert_allclose(back.annotations.onset - back.first_time, [2, 5, 8, 13])
    assert back.get_montage().ch_names == ["Fz", "Cz", "Pz"]


def test_missing_samples_are_marked_once_and_can_be_filled(raw):
    raw.info["bads"] = ["Pz"]
    raw.annotations.append(raw.first_time + 1, 0.5, "BAD_move")
    raw[1, 3000:3100] = np.nan
    back = to_raw(make_table(eeg=raw))
    bad = [(own["description"], own["duration"], own.get("ch_names", ())) for own in back.annotations]
    assert [own for own in bad if "BAD" in own[0]] == [("BAD_move", 0.5, ()), ("BAD_missing", 0.5, ("Cz",))]
    assert back.info["bads"] == ["Pz"]
    assert np.isnan(back.get_data()).sum(axis=1).tolist() == [100, 200, 4000]
    filled = to_raw(make_table(eeg=raw), fill=True)
    assert_allclose(filled.get_data()[0, 199:301], np.linspace(*raw.get_data()[0, [199, 300]], 102))
    assert np.isfinite(filled.filter(1, 30).get_data()).all()


def test_signals_of_ones_own_get_types_volts_and_one_clock():
    signals = {"eeg": Signal(np.ones(300), 100, t0=-1, unit="uV"), "ppg": Signal(np.arange(100), 100, t0=0.5)}
    back = to_raw(make_table(**signals, beats=Beats([0.2, 1.0, 1.8, 2.6])))
    assert dict(zip(back.ch_names, back.get_channel_types(), strict=True)) == {"eeg ch0": "eeg", "ppg ch0": "bio"}
    assert back.get_montage() is None
    assert_allclose(back.get_data()[:, 160], [1e-6, 10])
    assert_allclose(back.annotations.onset[back.annotations.description == "beat"], [1.2, 2.0, 2.8])
    assert make_table(ppg=back).ppg.iloc[0].data[0, 160] == 10


def test_fnirs_comes_back_fit_for_mnes_own_conversion():
    path = public_data("devices/neuro_run01.snirf")
    table, nirs = read_recording(path), mne.preprocessing.nirs
    ours, theirs = (nirs.optical_density(own) for own in (to_raw(table, "fnirs"), mne.io.read_raw_snirf(path)))
    assert_allclose(nirs.beer_lambert_law(ours).get_data(), nirs.beer_lambert_law(theirs).get_data(), atol=1e-12)
    assert set(to_raw(Hemoglobin().fit_transform(table), "fnirs").get_channel_types()) == {"hbo", "hbr"}


@pytest.mark.parametrize("decim", [1, 2])
def test_epochs_come_back_and_can_be_saved(raw, tmp_path, decim):
    events, event_id = mne.events_from_annotations(raw, {"go": 7, "stop": 3})
    metadata = pd.DataFrame({"rt": [0.3, 0.4, 0.5, 0.6], "hand": list("lrlr")})
    epochs = mne.Epochs(raw, events, event_id, -0.2, 0.5, metadata=metadata, decim=decim, preload=True).drop([1])
    to_epochs(everything(epochs, subject="s1")).save(tmp_path / "a-epo.fif")
    back = mne.read_epochs(tmp_path / "a-epo.fif")
    assert_same_sensors(back, epochs)
    assert_allclose(back.times, epochs.times)
    assert_array_equal(back.events, epochs.events)
    assert back.event_id == event_id
    assert back.metadata[["subject", "rt", "hand"]].to_numpy().tolist()[1] == ["s1", 0.5, "l"]
    assert [[own[2] for own in each] for each in back.get_annotations_per_epoch()] == [["go"], ["go"], ["stop"]]


def test_epochs_cut_here_are_those_that_mne_cuts(raw):
    table = everything(raw)
    back = to_epochs(make_epochs(table, read_events(table), -0.2, 0.505))
    epochs = mne.Epochs(raw, *mne.events_from_annotations(raw), -0.2, 0.5, baseline=None)
    assert_same_sensors(back, epochs)
    assert_array_equal(back.events, epochs.events)
    assert_allclose(back["go"].average().data, epochs["go"].average().data)


def test_a_study_comes_back_from_epochs_with_its_index_columns_and_beats(raw):
    beats = [Beats(np.arange(start, 20)) for start in (0.25, 0.75)]
    table = make_table(["a", "b"], ["r1", "r2"], eeg=[raw, raw], beats=beats, label=["rest", "task"], age=[20, 30])
    rows = make_windows(table, 4, 2).sample(frac=1, random_state=0)
    epochs = to_epochs(rows, event="label")
    assert len(epochs["task"]) == len(epochs["age == 30"]) == 9
    for found, cell in zip(epochs.get_annotations_per_epoch(), rows.beats, strict=True):
        assert_allclose([onset for onset, _, text in found if text == "beat"], cell.times - cell.t0)
    back = make_table(eeg=epochs)
    pd.testing.assert_frame_equal(back[["label", "age"]], rows[["label", "age"]])
    assert [cell.span for cell in back.eeg] == [cell.span for cell in rows.eeg]
    assert_array_equal([cell.data for cell in back.eeg], [cell.data for cell in rows.eeg])
    assert_allclose(read_events(back).query("subject == 'b' and event == 'go'").onset, [2, 8])


def test_what_a_stage_gives_for_epochs_goes_back_too(raw):
    epochs = mne.Epochs(raw, *mne.events_from_annotations(raw), -1, 1)
    filtered = BandPass(5, 30).fit_transform(epochs)
    assert_array_equal(to_epochs(filtered).get_data("eeg"), filtered)


def test_two_events_on_one_sample_and_a_row_without_samples_are_kept():
    table = make_table(eeg=[Signal(np.arange(500), 100), None], ecg=[None, Signal(np.arange(500), 100)])
    with pytest.warns(UnusableDataWarning, match="missing in 2 epochs of 4, at position 2, 3"):
        epochs = to_epochs(make_epochs(table, [2, 2], 0, 1), "eeg")
    assert epochs.metadata.onset.tolist() == [2] * 4
    assert_array_equal(epochs.get_data()[:, 0, 0], [200, 200, np.nan, np.nan])


@pytest.mark.parametrize(
    ("convert", "message"),
    [
        (lambda table: to_raw(table), "one row, not 2"),
        (lambda table: to_raw(table.iloc[0]), "eeg at 100 Hz, ecg at 50 Hz. Apply Resample"),
        (lambda table: to_raw(table.iloc[0], "label"), "no signals or beats in 'label'"),
        (lambda table: to_raw(table.iloc[0], "beats"), "MNE needs a signal"),
        (lambda table: to_epochs(table, "eeg"), "100, 200 samples"),
        (lambda table: to_epochs(table, "ecg", event="kind"), "'kind', which is no column"),
        (lambda table: to_epochs(table.iloc[:0]), "no rows"),
        (lambda table: to_epochs(pd.concat([make_epochs(table, [0.5], t, t + 0.2) for t in (0, 0.1)]), "eeg"), "tmin"),
    ],
)
def test_what_mne_cannot_hold_is_refused_with_a_remedy(convert, message):
    eeg = [Signal(np.zeros(100), 100), Signal(np.zeros(200), 100)]
    with pytest.raises(ValueError, match=message):
        convert(make_table(eeg=eeg, ecg=Signal(np.zeros(50), 50), beats=Beats([0, 1]), label="x"))
