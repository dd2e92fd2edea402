import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skbrainheart import UnusableDataWarning, read_dataset
from skbrainheart.io import select_rows
from skbrainheart.io._names import same_ids
from skbrainheart.io._studies._participants import with_participants

from helpers import noise, write_edf

PATTERN = "s{subject}_{session}.edf"
ROWS = pd.DataFrame(
    {
        "subject": ["01", "02", "03", "10"],
        "Age": [17, 30, np.nan, 45.5],
        "note": ["left, early", None, "Left", "right"],
    }
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name in ("s01_1", "s01_2", "s10_1"):
        write_edf(folder / f"{name}.edf", {"EEG Fz": (noise(100), 100, "uV")})
    return folder


def with_sheet(folder, tmp_path, text):
    (sheet := tmp_path / "people.csv").write_text(text)
    return read_dataset(folder, PATTERN, participants=sheet)


@pytest.mark.parametrize(
    "text",
    [
        "subject,age\n01,20.5\n10,30\n11,40\n",
        "Participant ID;age\n10;30\n1;20,5\n",
        "age\tparticipant_id\n20.5\tsub-01\n30\tsub-010\n",
        "Our study\n\nID,age\nP01,20.5\nP10,30\nP10,30\nMean,25.25\n",
    ],
)
def test_each_recording_gets_its_subjects_row(folder, tmp_path, text):
    assert with_sheet(folder, tmp_path, text)["age"].tolist() == [20.5, 20.5, 30]


def test_an_excel_sheet_holds_ids_as_numbers(folder, tmp_path):
    pd.DataFrame({"Subject": [10.0, 1.0], "group": ["b", "a"]}).to_excel(tmp_path / "people.xlsx", index=False)
    assert read_dataset(folder, PATTERN, participants=tmp_path / "people.xlsx")["group"].tolist() == ["a", "a", "b"]


def test_a_sheet_may_have_a_row_for_each_session(folder, tmp_path):
    table = with_sheet(folder, tmp_path, "subject,Session,mood\n1,02,7\n1,01,3\n10,01,5\n")
    assert table[["session", "mood"]].to_numpy().tolist() == [[1, 3], [2, 7], [1, 5]]


def test_a_missing_participant_is_named_and_keeps_their_recordings(folder, tmp_path):
    with pytest.warns(UnusableDataWarning, match=r"people\.csv has no row for subject 10"):
        table = with_sheet(folder, tmp_path, "subject,age\n1,20\n")
    np.testing.assert_array_equal(table["age"], [20, 20, np.nan])


def test_a_column_never_replaces_one_of_the_study(folder, tmp_path):
    with pytest.warns(UserWarning, match="participant_"):
        table = with_sheet(folder, tmp_path, "subject,session,eeg\n1,9,yes\n10,9,no\n")
    assert table.columns.tolist() == ["eeg", "session", "participant_session", "participant_eeg"]
    assert table["session"].tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("subject,age\n1,20\n10,30\n1,21\n", "Subject 01 has different rows.*lines 2, 4"),
        ("name,age\n1,20\n", "no column 'subject'"),
        ("subject,age\nanna,20\n", "has anna, where the recordings have 01, 10"),
    ],
)
def test_a_sheet_that_cannot_be_matched_is_refused(folder, tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        with_sheet(folder, tmp_path, text)


def test_an_id_that_could_be_two_people_is_neither():
    assert same_ids(["1", "2"], ["C01", "P01", "P02"]) == {}
    assert same_ids(["C01", "P01"], ["1"]) == {}
    assert same_ids(["sub-01", "001"], ["1", "01"]) == {"sub-01": "01"}


@given(st.sets(st.integers(0, 200), min_size=1), st.sampled_from(["{}", "{:03}", "sub-{:02}", "S{}", "{}.0"]))
def test_any_spelling_of_the_ids_finds_the_same_people(numbers, spelling):
    expected = {spelling.format(number): f"{number:02}" for number in numbers}
    assert same_ids(expected, expected.values()) == expected


@pytest.mark.parametrize(
    ("where", "subjects"),
    [
        ("subject=1,sub-10", ["01", "10"]),
        ("subject != 2", ["01", "03", "10"]),
        ("age>=30", ["02", "10"]),
        ("age=30.0,17", ["01", "02"]),
        (["age<45", "age!=17"], ["02"]),
        ("age=n/a", ["03"]),
        ("note=left*", ["01", "03"]),
        ("note==left, early", ["01"]),
        ("note!=right", ["01", "02", "03"]),
    ],
)
def test_which_rows_a_condition_keeps(where, subjects):
    assert select_rows(ROWS, where)["subject"].tolist() == subjects


def test_a_value_that_no_row_has_is_named():
    with pytest.warns(UnusableDataWarning, match="no row has '20'"):
        assert len(select_rows(ROWS, "subject!=20,2")) == 3


@pytest.mark.parametrize(
    ("where", "message"),
    [("age", "not understood"), ("sex=f", "no column"), ("age>99", "No row is left"), ("note>1", "but note has")],
)
def test_a_wrong_condition_is_refused(where, message):
    with pytest.raises(ValueError, match=message):
        select_rows(ROWS, where)


def test_a_running_number_is_not_taken_for_the_subject(tmp_path):
    (tmp_path / "a.csv").write_text("id,Proband,group\n1,P2,x\n2,P1,y\n")
    with pytest.raises(ValueError, match="'Proband'"):
        with_participants([{"subject": "1"}, {"subject": "2"}], tmp_path / "a.csv", None)


def test_a_column_that_disagrees_with_the_study_loses_nobody(tmp_path):
    (tmp_path / "a.csv").write_text("subject,session,drug,group\n1,pre,on,x\n1,post,off,x\n")
    study = [{"subject": "1", "session": session, "group": "y"} for session in ("pre", "post")]
    with pytest.warns(UserWarning, match="participant_group"):
        cells, unlisted = with_participants(study, tmp_path / "a.csv", None)
    assert [own["drug"] for own in cells] == ["on", "off"] and not unlisted
