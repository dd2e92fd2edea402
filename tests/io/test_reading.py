"""Single files."""

import os
import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from skbrainheart import UnusableDataWarning, make_epochs, make_windows, read_recording
from skbrainheart._data._channel_names import classify
from skbrainheart.features import BandPower
from skbrainheart.io import inspect_recording, read_events

from helpers import noise, public_data, write_edf

FORMATS = ["x.edf", "x.bdf", "x_raw.fif", "x_raw.fif.gz", "x.vhdr", "x.set"]
DATA = 1e-5 * noise(4, 2000)


def export(path, annotations=None):
    info = mne.create_info(["FP1", "T3", "EKG", "HEOG"], 100, "eeg")
    raw = mne.io.RawArray(DATA, info, verbose="error").set_annotations(annotations or mne.Annotations(18, 0, "go"))
    if ".fif" in path.name:
        raw.save(path, verbose="error")
    elif path.suffix == ".bdf":
        write_edf(path, {name: (1e6 * x, 100, "uV") for name, x in zip(raw.ch_names, DATA, strict=True)}, "bdf")
    else:
        raw.export(path, verbose="error")
    return path


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_comes_back_in_volts_with_tidy_names(tmp_path, name):
    table = read_recording(export(tmp_path / name), subject="a")
    assert table.index.tolist() == [("a", name.split(".")[0], 0)]
    assert table.columns.tolist() == ["eeg", "ecg"]
    eeg, ecg = table.iloc[0]
    assert (eeg.ch_names, eeg.sfreq, eeg.unit) == (["Fp1", "T7"], 100, "V")
    assert_allclose(np.vstack([eeg.data, ecg.data]), DATA[:3], atol=2e-9)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9])
@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_is_refused_by_name(tmp_path, name, share):
    path = export(tmp_path / name)
    victim = path.with_suffix(".eeg") if name == "x.vhdr" else path
    victim.write_bytes(victim.read_bytes()[: int(share * victim.stat().st_size) | (share > 0)])
    with pytest.raises(ValueError, match=rf"{name}.*(truncated|empty)"):
        read_recording(path)


def test_samples_are_read_when_needed_and_never_pickled(tmp_path):
    windows = make_windows(read_recording(export(tmp_path / "x.edf")), 10)
    assert windows.eeg.iloc[0].data.shape == (2, 1000)
    assert len(pickle.dumps(windows)) < 4000

    table = read_recording(export(tmp_path / "y.edf"))
    (tmp_path / "y.edf").unlink()
    with pytest.warns(UnusableDataWarning, match=r"y\.edf cannot be read"):
        assert np.isnan(BandPower().fit_transform(table)).all()


def test_a_changed_file_is_never_served_from_the_cache(tmp_path):
    powers = []
    for gain in (1, 2):
        path = write_edf(tmp_path / "x.edf", {"Fz": (gain * noise(1000), 100, "uV")})
        os.utime(path, (gain, gain))
        powers.append(BandPower().fit_transform(read_recording(path)))
    assert_allclose(powers[1], 4 * powers[0], rtol=1e-3)


def test_edf_modalities_keep_their_own_rates_and_odd_units_are_converted(tmp_path):
    channels = {
        "Fz": (noise(1000), 100, "UV"),
        "Cz": (1000 * noise(1000), 100, "nV"),
        "ECG": (noise(5000), 500, "mv"),
        "Pleth": (noise(250), 25, ""),
    }
    row = read_recording(write_edf(tmp_path / "x.edf", channels)).iloc[0]
    assert [(cell.sfreq, cell.unit) for cell in row] == [(100, "V"), (500, "V"), (25, None)]
    assert_allclose(row.eeg.data, 1e-6 * np.tile(noise(1000), (2, 1)), atol=1e-9)
    assert_allclose(row.ecg.data[0], 1e-3 * noise(5000), atol=1e-6)
    assert_allclose(row.ppg.data[0], noise(250), atol=1e-3)


def test_gaps_of_a_discontinuous_edf_stay_gaps(tmp_path):
    path = write_edf(tmp_path / "x.edf", {"Fz": (noise(400), 100, "uV")}, annotations=[])
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+7\x14\x14"))
    data = read_recording(path).eeg.iloc[0].data[0]
    assert_allclose(data, 1e-6 * np.insert(noise(400), 300, [np.nan] * 400), atol=1e-9)


def test_annotations_give_events_and_bad_stretches(tmp_path):
    notes = mne.Annotations([3, 10, 15], [0, 2, 0], ["go", "BAD_movement", "boundary"])
    table = read_recording(export(tmp_path / "x_raw.fif", notes))
    assert np.flatnonzero(np.isnan(table.eeg.iloc[0].data[0])).tolist() == [*range(1000, 1200), 1500]
    epochs = make_epochs(table, read_events(table).query("event == 'go'"), 0, 1)
    assert epochs.eeg.iloc[0].span == (3, 4)


def test_hints_override_names_and_a_wrong_one_lists_the_channels(tmp_path):
    path = write_edf(tmp_path / "x.edf", dict.fromkeys(["Fz", "Cz", "EXG1"], (noise(500), 100, "uV")))
    assert "EXG1 (auxiliary)" in inspect_recording(path)
    assert [cell.ch_names for cell in read_recording(path, ecg="exg1", eeg=["Cz"]).iloc[0]] == [["Cz"], ["EXG1"]]
    with pytest.raises(ValueError, match="Fz, Cz, EXG1"):
        read_recording(path, ecg="EXG2")


@pytest.mark.parametrize(
    ("name", "kind", "tidy"),
    [
        ("EEG FP1-REF", "eeg", "Fp1"),
        ("EEG T5-LE", "eeg", "P7"),
        ("Fc5.", "eeg", "FC5"),
        ("Cpz.", "eeg", "CPz"),
        ("C3:M2", "eeg", "C3"),
        ("EEG Fpz-Cz", "eeg", "Fpz-Cz"),
        ("RAW_TP9", "eeg", "TP9"),
        ("EEG A2-A1", "reference", "EEG A2-A1"),
        ("M1", "reference", "M1"),
        ("EEG EKG1-REF", "ecg", "EEG EKG1-REF"),
        ("ECG ECG", "ecg", "ECG"),
        ("MLII", "ecg", "MLII"),
        ("aVF", "ecg", "aVF"),
        ("PLETH", "ppg", "PLETH"),
        ("Resp oro-nasal", "resp", "Resp oro-nasal"),
        ("Response", "trigger", "Response"),
        ("EEG LOC-REF", "eye", "EEG LOC-REF"),
        ("EMG submental", "muscle", "EMG submental"),
        ("Status", "trigger", "Status"),
        ("Light", "other sensor", "Light"),
    ],
)
def test_channels_are_recognised_as_files_spell_them(name, kind, tidy):
    assert classify([name, "Oz"], ["eeg", "eeg"], trust_types=False)[0] == (kind, tidy)


@pytest.mark.parametrize(
    "names", [["A1", "A2", "A3", "A4", "C3", "B17"], ["E1", "E2"], ["T3", "T7"], ["C3-A1", "C3-A2"]]
)
def test_numbered_caps_and_clashing_names_keep_all_their_channels(names):
    assert classify(names, ["eeg"] * len(names), trust_types=False) == [("eeg", name) for name in names]


def test_real_edf_gives_19_scalp_sites_and_mnes_samples():
    path = sorted(public_data("eegmat").glob("*.edf"))[0]
    eeg, ecg = read_recording(path).iloc[0]
    assert len(eeg.ch_names) == 19
    assert {"T7", "P8", "Fp1"} <= set(eeg.ch_names)
    expected = mne.io.read_raw_edf(path, verbose="error").get_data()
    assert_allclose(np.vstack([eeg.data, ecg.data]), np.delete(expected, 19, axis=0))
