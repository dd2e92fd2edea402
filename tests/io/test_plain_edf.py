"""Plain EDF and BDF files are read without MNE, and give what it gives."""

import pickle

import edfio
import numpy as np
import pytest

from skbrainheart import clear_cache
from skbrainheart._data._cells import source_of
from skbrainheart.io._contents import Hints
from skbrainheart.io._formats import _edf
from skbrainheart.io._formats._mne_files import read_mne_file

from helpers import noise, public_data, write_edf
from writers import edf_plus

NOTES = [(2.5, None, "stop"), (0.1234567, 0.5, "go ü"), (4.0, 1.25, "BAD_move"), (7.0, 0, "boundary")]


def written(folder, kind="edf", unit="uV", notes=NOTES, **others):
    codes = np.repeat([0.0, 3, 0, 5, 0], 256)
    channels = {"EEG Fz": (50 * noise(1280), 128, unit), "T3": (noise(1280, seed=1) - 9, 128, "mV")}
    channels |= {"ECG": (noise(2560), 256, "mV"), "Pleth": (noise(640), 64, ""), "Status": (codes, 128, "")}
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    return write_edf(folder / f"a.{kind}", channels | others, kind, annotations=annotations)


def assert_as_by_mne(path, hints=Hints()):  # noqa: B008
    format = path.suffix[1:].upper()
    ours, theirs = (read(path, hints, format) for read in (_edf.read_edf, read_mne_file))
    for name in ("format", "channels", "events", "notes", "start"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert ours.all_events() == theirs.all_events() and list(ours.cells) == list(theirs.cells)
    for kind, cell in ours.cells.items():
        own, other = source_of(cell), source_of(theirs.cells[kind])
        assert own.layout == other.layout
        for name in ("meas_date", "first_time", "sfreq", "marks"):
            assert getattr(own.layout.origin, name) == getattr(other.layout.origin, name)
        np.testing.assert_array_equal(own.compute(), other.compute())
    return ours


@pytest.fixture
def without_fallback(monkeypatch):
    monkeypatch.setattr(_edf, "read_mne_file", None)


@pytest.mark.parametrize(("kind", "unit", "hint"), [("edf", "uV", None), ("bdf", "nV", None), ("edf", "", "uV")])
def test_samples_events_and_clock_equal_mnes(tmp_path, without_fallback, monkeypatch, kind, unit, hint):
    monkeypatch.setattr(_edf, "_CHUNK_BYTES", 5000)
    contents = assert_as_by_mne(written(tmp_path, kind, unit), Hints(unit=hint))
    assert len(contents.all_events()) == 6 and np.isnan(contents.cells["eeg"].data[0]).sum() == 161


@pytest.mark.parametrize("name", ["eegmat/Subject00_2.edf", "devices/testfile_read.EDF"])
def test_public_files_equal_mnes(name):
    assert assert_as_by_mne(public_data(name)).cells


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (100, 300), (128, 256), (500, 700), (1279, 1280), (128, 128)])
def test_an_excerpt_of_a_pickled_signal_is_that_part_of_the_whole(tmp_path, start, stop):
    source = source_of(_edf.read_edf(written(tmp_path), Hints(), "EDF").cells["eeg"])
    whole = source.compute()
    clear_cache()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(source)).excerpt(start, stop), whole[:, start:stop])


@pytest.mark.parametrize(
    "odd", [{"notes": [(1, 2, "BAD@@T3")]}, {"notes": [(9, 5, "late")]}, {"Cz": (noise(640), 64, "uV")}]
)
def test_unusual_files_equal_mnes_too(tmp_path, odd):
    assert_as_by_mne(written(tmp_path, **odd))


@pytest.mark.parametrize("starts", [[0.25, 1.25, 2.25], [0, 0, 0], [0, 1, 7]])
def test_records_that_begin_late_or_are_wrongly_stamped_equal_mnes(tmp_path, starts):
    path = edf_plus(tmp_path / "a.edf", {"Fz": np.arange(300)}, starts, [(1.5, 0.5, "BAD")], kind="EDF+C")
    assert assert_as_by_mne(path).events
