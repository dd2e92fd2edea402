"""Text and XDF files are parsed once, and what the cache gives is never stale."""

import gzip
import json
import os
import pickle
import warnings

import numpy as np
import pytest

from skbrainheart import Beats, clear_cache, read_dataset
from skbrainheart._data._cells import source_of
from skbrainheart._runtime import _disk_cache
from skbrainheart.cli import main
from skbrainheart.io import _readers, read_events

from helpers import noise, public_data
from writers import xdf


@pytest.fixture
def parsed(monkeypatch):
    """The names of the files that were parsed, each time."""
    names = []
    for suffix in (".csv", ".txt", ".hrm", ".xdf"):
        reader = _readers.READERS[suffix]
        monkeypatch.setitem(
            _readers.READERS, suffix, lambda path, hints, read=reader: names.append(path.name) or read(path, hints)
        )
    return names


def text_file(folder, first=1):
    rows = (f"{n / 100},{first if n == 0 else n % 7},{'go' * (n == 50)}\n" for n in range(400))
    (path := folder / "a.csv").write_text("time,Fz (uV),marker\n" + "".join(rows))
    return path


def all_of(path, **options):
    """All that a new process would learn of a file."""
    clear_cache()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read_dataset(path, **options)
    found = {"warnings": [str(item.message) for item in caught]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found["events"] = None if "beats" in table else read_events(table).to_dict("list")
        for kind, cell in table.iloc[0].items():
            source = source_of(cell)
            own = vars(source) if isinstance(cell, Beats) else {"data": cell.data, "start": source.start}
            found[kind] = own | {"key": source.key}
    return found


@pytest.mark.parametrize(
    ("name", "hints"),
    [
        ("devices/noisy_rri.hrm", {}),
        ("devices/rest_rri.txt", {}),
        ("devices/labchart.txt", {"resp": "Flow"}),
        ("devices/openbci_v5.txt", {}),
    ],
)
def test_a_public_file_comes_from_the_cache_as_it_was_parsed(tmp_path, parsed, name, hints):
    plain = all_of(public_data(name), **hints)
    np.testing.assert_equal(all_of(public_data(name), cache_dir=tmp_path, **hints), plain)
    parsed.clear()
    np.testing.assert_equal(all_of(public_data(name), cache_dir=tmp_path, **hints), plain)
    assert parsed == []


def test_an_xdf_file_is_parsed_once(tmp_path, parsed):
    stamps = np.arange(300) / 100
    xdf(path := tmp_path / "a.xdf", [("EEG", 100, stamps, noise(300, 2), ""), ("ECG", 100, stamps, noise(300, 1), "")])
    first, second = (all_of(path, cache_dir=tmp_path / "cache") for _ in range(2))
    np.testing.assert_equal(first, second)
    assert parsed == ["a.xdf"] and first["eeg"]["data"].shape == (2, 300)


def test_a_warning_of_the_parser_is_given_again(tmp_path):
    (path := text_file(tmp_path)).write_bytes(text_file(tmp_path).read_bytes().replace(b"go", b"\xe9t\xe9"))
    first, second = (all_of(path, cache_dir=tmp_path / "cache")["warnings"] for _ in range(2))
    assert first == second and "cp1252" in first[0]


def test_a_change_that_keeps_the_size_and_the_date_is_seen_and_so_is_a_hint(tmp_path):
    path, options = text_file(tmp_path), {"cache_dir": tmp_path / "cache"}
    status = path.stat()
    assert all_of(path, **options)["eeg"]["data"][0, 0] == pytest.approx(1e-6)
    os.utime(text_file(tmp_path, first=2), ns=(status.st_atime_ns, status.st_mtime_ns))
    assert all_of(path, **options)["eeg"]["data"][0, 0] == pytest.approx(2e-6)
    assert "ecg" in all_of(path, ecg="Fz", **options)


def test_new_tags_of_an_e4_and_a_changed_sidecar_are_seen(tmp_path):
    options = {"cache_dir": tmp_path / "cache"}
    (pulse := tmp_path / "BVP.csv").write_text("1600000000.0\n64.0\n" + "1.5\n2.5\n" * 200)
    assert all_of(pulse, **options)["events"]["onset"] == []
    (tmp_path / "tags.csv").write_text("1600000002.0\n")
    assert all_of(pulse, **options)["events"]["onset"] == [2]

    (physio := tmp_path / "sub-1_physio.tsv.gz").write_bytes(gzip.compress(b"1.5\n2.5\n" * 200))
    for rate in (50, 80):
        about = {"Columns": ["cardiac"], "SamplingFrequency": rate, "StartTime": 0}
        (tmp_path / "sub-1_physio.json").write_text(json.dumps(about))
        assert read_dataset(physio, **options)["ppg"].iloc[0].sfreq == rate


@pytest.mark.parametrize("ending", ["json", "samples"])
@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-9], lambda old: old[:-3] + b"7" + old[-2:]])
def test_a_damaged_entry_is_parsed_again_and_mended(tmp_path, parsed, ending, damage):
    path, cache = text_file(tmp_path), tmp_path / "cache"
    expected = all_of(path, cache_dir=cache)
    (entry,) = cache.glob(f"*.{ending}")
    entry.write_bytes(damage(entry.read_bytes()))
    for _ in range(2):
        np.testing.assert_equal(all_of(path, cache_dir=cache), expected)
    assert parsed == ["a.csv"] * 2


def test_a_table_from_the_cache_pickles_as_paths_and_outlives_its_entries(tmp_path):
    path, cache = text_file(tmp_path), tmp_path / "cache"
    expected = all_of(path, cache_dir=cache)["eeg"]["data"]
    stored = pickle.dumps(read_dataset(path, cache_dir=cache)["eeg"].iloc[0])
    for entry in cache.iterdir():
        entry.unlink()
    clear_cache()
    np.testing.assert_array_equal(pickle.loads(stored).data, expected)
    assert len(stored) < expected.nbytes


def test_samples_beyond_the_limit_replace_only_those_that_this_run_has_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(_disk_cache, "_ARRAY_BYTES", 2000)
    earlier = _disk_cache.DiskCache(tmp_path)
    for key in "ab":
        earlier.put_array(key, np.zeros(100))
        os.utime(earlier._path(key, ".skbrainheart.samples"), (0, earlier._path(None).parent.stat().st_mtime - 60))
    disk = _disk_cache.DiskCache(tmp_path)
    disk.get_array("a")
    for key in "cd":
        disk.put_array(key, np.zeros(100))
    assert [key for key in "abcd" if disk.get_array(key) is not None] == ["a", "c"]


def test_the_commands_parse_once_unless_told_not_to_cache(tmp_path, parsed, capsys):
    words = ["features", str(text_file(tmp_path)), "--features", "bandpower", "--cache-dir", str(tmp_path / "cache")]
    assert main([*words, "--no-cache"]) == 0 and not (tmp_path / "cache").exists()
    plain = capsys.readouterr().out
    for more, count in ([], 2), ([], 2), (["--no-cache"], 3):
        clear_cache()
        assert main([*words, *more]) == 0
        assert (capsys.readouterr().out, len(parsed)) == (plain, count)
