"""Folders and manifests."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skbrainheart import UnusableDataWarning, read_dataset
from skbrainheart.io._tables._text import read_cells, typed

from helpers import noise, write_edf

MANIFEST = "path,subject,rating,mood\ndata/a.edf,007,1.5,müde\ndata/b.edf,7,2,None\n"


def make(folder, *names):
    for number, name in enumerate(names):
        write_edf(folder / name, {"Fz": (noise(200, seed=number), 100, "uV")})
    return folder


def test_pattern_fields_become_columns(tmp_path):
    make(tmp_path, "S01_rest_1.edf", "more/S02_task_2.EDF", "._S03_rest_1.edf", "other.edf")
    table = read_dataset(tmp_path, "S{subject}_{label}_{run}.edf")
    assert table.index.tolist() == [("01", "S01_rest_1", 0), ("02", "S02_task_2", 0)]
    assert (table.label.tolist(), table.run.tolist()) == (["rest", "task"], [1, 2])


def test_folders_in_a_pattern_and_equal_stems(tmp_path):
    make(tmp_path, "a/day1/eeg.edf", "a/day2/eeg.edf", "b/day1/eeg.edf")
    table = read_dataset(tmp_path, "{subject}/*/eeg.edf")
    assert [row[:2] for row in table.index] == [("a", "a/day1/eeg.edf"), ("a", "a/day2/eeg.edf"), ("b", "eeg")]


def test_a_pattern_that_matches_nothing_shows_the_real_names(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"S01\.edf"):
        read_dataset(make(tmp_path, "S01.edf"), "Subject{subject}.edf")


def test_one_unreadable_file_is_named_and_the_others_are_kept(tmp_path):
    (make(tmp_path, "a.edf", "c.edf") / "b.edf").write_text("not a recording")
    with pytest.warns(UnusableDataWarning, match=r"1 of 3.*b\.edf"):
        table = read_dataset(tmp_path, "{subject}.edf")
    assert table.index.get_level_values("subject").tolist() == ["a", "c"]
    assert table.attrs["left_out"][0][:2] == ["b", "b"]
    with pytest.raises(ValueError, match=r"b\.edf"):
        read_dataset(tmp_path, strict=True)


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize(
    "content",
    [
        MANIFEST.encode(),
        MANIFEST.encode("utf-8-sig"),
        MANIFEST.replace(",", "\t").encode("utf-16"),
        MANIFEST.encode("utf-16-le"),
        MANIFEST.replace("\n", "\r\n").encode("cp1252"),
        MANIFEST.replace("\n", "\r").encode(),
        ("sep=;\n" + MANIFEST.replace(",", ";").replace("1.5", "1,5")).encode(),
        ("My study, 2024\n\n" + MANIFEST.replace("\n", ",,\n,,,\n")).encode(),
        MANIFEST.replace(",", " , ").replace("path , subject", "File Name , Participant_ID").encode(),
        MANIFEST.replace("data/a", "DATA\\A").encode(),
    ],
)
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, content):
    (make(tmp_path, "data/a.edf", "data/b.edf") / "study.csv").write_bytes(content)
    table = read_dataset(tmp_path / "study.csv")
    assert table.index.tolist() == [("007", "a", 0), ("7", "b", 0)]
    assert table.drop(columns="eeg").to_dict("list") == {"rating": [1.5, 2], "mood": ["müde", "None"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,subject\na.edf,1", "no column 'path'"),
        ("path,subject\n", "lists no recording"),
        ("path,subject\na.edf,", "Line 2 .* no subject"),
        ("path,subject\na.edf,1,5", "Line 2 .* 3 values"),
        ("path,subject\na.edf,1\na.edf,1", "2 times"),
        ("path,subject,Subject\na.edf,1,2", "two columns"),
        ("path;subject;score\na.edf;1;1,234", "decimals or thousands"),
        ('path,subject\na.edf,"1\nb.edf,2\n', "quote"),
        ("path,subject,eeg\na.edf,1,yes", "reserved"),
    ],
)
def test_a_faulty_manifest_is_refused_with_its_cause(tmp_path, text, message):
    (make(tmp_path, "a.edf") / "study.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_dataset(tmp_path / "study.csv")


@given(
    st.lists(st.text("abé1;,\"'|=", min_size=1), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_cells_survive_any_delimiter_and_encoding(tmp_path_factory, cells, delimiter, encoding):
    text, path = io.StringIO(), tmp_path_factory.getbasetemp() / "cells.csv"
    csv.writer(text, delimiter=delimiter).writerows([["path", "note"], *(["x", cell] for cell in cells)])
    path.write_bytes(text.getvalue().encode(encoding))
    assert read_cells(path, lambda names: "path" in names).note.tolist() == cells


@given(st.lists(st.floats(-1e12, 1e12), min_size=1))
def test_numbers_come_back_exactly(numbers):
    assert list(typed([repr(number) for number in numbers], "here")) == numbers


@pytest.mark.parametrize(
    "cells", [["1,200.25", "1.5"], ["1.200,25", "1,5"], ["1 200,25", "1,500"], ["1200.25", "１.５"]]
)
def test_thousands_are_read_where_the_marks_leave_no_doubt(cells):
    assert typed(cells, "here").tolist() == [1200.25, 1.5]


def test_one_word_among_numbers_is_pointed_out():
    with pytest.warns(UserWarning, match="'about 3'"):
        assert typed(["1", "2", "about 3"], "here") == ["1", "2", "about 3"]
