"""An EEGLAB file that holds its samples is read in parts, and gives what MNE gives."""

import tracemalloc

import mne
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from skbrainheart import clear_cache, read_dataset, read_recording
from skbrainheart._data import _source
from skbrainheart._data._cells import channel_parts, source_of
from skbrainheart.io._formats import _eeglab, _matlab

NAMES = ["Fp1", "Fz", "Cz", "POz", "O2"]


@pytest.fixture(autouse=True)
def small_files_count_as_large(monkeypatch):
    monkeypatch.setattr(_eeglab, "_SMALL", 0)
    monkeypatch.setattr(_matlab, "_PIECE", 3000)
    monkeypatch.setattr(_source, "PART", 2000)
    yield
    clear_cache()


def write(path, *, nested=False, version="v6", n_times=1000):
    export_set = pytest.importorskip("eeglabio.raw").export_set
    rng = np.random.default_rng(0)
    events = [["go", "BAD move", "a longer name"], np.array([1.0, 2.0, 5.0]), np.array([0, 0.5, 0.25])]
    data, positions = rng.normal(0, 1e-5, (5, n_times)), rng.normal(0, 0.05, (5, 3))
    if version == "v7.3":
        h5py = pytest.importorskip("h5py")
        export_set(str(path), data, 100, NAMES, positions, events, fmt="v7.3")
        if nested:
            with h5py.File(path, "r+") as file:
                fields = [name for name in file if name != "#refs#"]
                file.create_group("EEG").attrs["MATLAB_class"] = np.bytes_("struct")
                for name in fields:
                    file.move(name, f"EEG/{name}")
        return path
    export_set(str(path), data, 100, NAMES, positions, events)
    fields = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    savemat(path, {"EEG": fields} if nested else fields, do_compression=version == "v7", appendmat=False)
    return path


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("version", ["v6", "v7", "v7.3"])
def test_each_way_to_store_samples_gives_what_mne_reads(tmp_path, nested, version):
    path = write(tmp_path / "a.set", nested=nested, version=version)
    ours, theirs = _eeglab.open_eeglab(path, "error"), mne.io.read_raw_eeglab(path, preload=True, verbose="error")
    assert isinstance(ours, _eeglab._Raw)
    assert mne.utils.object_diff(ours.info, theirs.info) == ""
    assert list(ours.annotations) == list(theirs.annotations) != []
    eeg, expected = read_recording(path)["eeg"].iloc[0], theirs.get_data()
    np.testing.assert_array_equal(source_of(eeg).excerpt(333, 777), expected[:, 333:777])
    expected[:, 200:250] = np.nan
    parts = [part.data for part in channel_parts(eeg)]
    assert [len(part) for part in parts] == [2, 2, 1]
    np.testing.assert_array_equal(np.concatenate(parts), expected)


@pytest.mark.parametrize("version", ["v6", "v7"])
def test_taking_a_file_apart_holds_none_of_its_samples(tmp_path, version):
    path = write(tmp_path / "a.set", nested=True, version=version, n_times=50_000)
    tracemalloc.start()
    header, samples = _matlab.take_apart(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples.shape == (5, 50_000)
    assert len(header) < peak < 4 * 5 * 50_000 / 2


@pytest.mark.parametrize("version", ["v6", "v7", "v7.3"])
def test_a_truncated_file_is_refused(tmp_path, version):
    path = write(tmp_path / "a.set", version=version)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match=r"a\.set .*truncated"):
        read_recording(path)


def test_in_bids_a_few_channels_are_read_at_a_time_in_the_sidecars_order(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    path = write(folder / "sub-1_task-a_eeg.set")
    (folder / "sub-1_task-a_eeg.json").write_text('{"SamplingFrequency": 100, "RecordingDuration": 10}')
    (folder / "sub-1_task-a_channels.tsv").write_text("name\ttype\n" + "".join(f"{n}\tEEG\n" for n in NAMES[::-1]))
    parts = channel_parts(read_dataset(tmp_path)["eeg"].iloc[0])
    assert [part.ch_names for part in parts] == [["O2", "POz"], ["Cz", "Fz"], ["Fp1"]]
    expected = mne.io.read_raw_eeglab(path, verbose="error").get_data()[::-1, 300:]
    np.testing.assert_allclose(np.concatenate([part.data[:, 300:] for part in parts]), expected, rtol=1e-6)
