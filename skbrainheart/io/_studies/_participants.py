"""A sheet with a row for each person, or for each of their sessions."""

from pathlib import Path

import pandas as pd

from ..._data._table import LEVELS, MODALITIES
from ..._runtime._problems import listing, warn
from .._names import same_ids
from .._tables._text import MISSING, read_cells
from ._manifest import SUBJECT, column_named

PERSON = ("participantid", *SUBJECT, "subjid", "subj", "sub", "subid", "patientid", "patient")
MAYBE_PERSON = ("id", "pid")  # or a running number, or a code
_ID = (*PERSON, *MAYBE_PERSON)
_RESERVED = (*LEVELS, *MODALITIES, "beats")

Cells = dict[str, str]


def with_participants(
    recordings: list[Cells], path: Path, encoding: str | None, *, strict: bool = True
) -> tuple[list[Cells], list[str]]:
    """The cells of each recording with those of its row in the sheet, and the subjects who have no row.

    Unless `strict`, a sheet that fits nobody is no error, and the first of a person's rows counts.
    """
    sheet = _read(path, encoding)
    study = pd.DataFrame(recordings).fillna("")
    if "subject" not in study:
        raise ValueError(f"The recordings name no subject to look up in {path}. Put {{subject}} in the pattern.")
    ids = same_ids(sheet["subject"], study["subject"])
    if strict and not ids:
        raise ValueError(
            f"No subject is in {path}, which has {listing(sheet['subject'].tolist(), 3) or 'no row'}, where the "
            f"recordings have {listing(study['subject'].unique().tolist(), 3)}. Write the ids alike."
        )
    if sheet.attrs["doubtful"]:
        _require_best_fit(sheet, ids, study["subject"], path)
    listed = sheet[sheet["subject"].isin(ids)].assign(subject=lambda rows: rows["subject"].map(ids))
    listed = listed.drop_duplicates()
    shared = {name: own for name in sheet for own in study if name.lower() == own.lower()}
    listed = listed.rename(columns=shared)
    keys = ["subject", *(own for own in shared.values() if listed.groupby("subject")[own].nunique().max() > 1)]
    for key in keys[1:]:
        listed[key] = listed[key].replace(same_ids(listed[key], study[key]))
    if repeated := _repeated(listed, keys, path):
        if strict:
            raise ValueError(f"{repeated} Keep one, or tell them apart by a column of the study, such as session.")
        warn(f"{repeated} The first is used.")
        listed = listed.drop_duplicates(keys)

    joined = study[keys].merge(listed, how="left", on=keys, indicator=True)
    is_listed = joined.pop("_merge") == "both"
    added = joined.drop(columns=keys).fillna("")
    for name in [name for name in added if name in study or name in _RESERVED]:
        column = added.pop(name)
        if name not in study or (column != study[name])[is_listed].any():
            warn(f"The study has another use for the name {name!r}, so that column of {path} is 'participant_{name}'.")
            added[f"participant_{name}"] = column
    cells = [own | {name: added.at[row, name] for name in added} for row, own in enumerate(recordings)]
    return cells, study["subject"][~is_listed].unique().tolist()


def _read(path: Path, encoding: str | None) -> pd.DataFrame:
    """With the ids in its first column, ``subject``."""
    if not path.is_file():
        raise FileNotFoundError(f"{path} does not exist, or is a folder. Give the sheet of participants.")
    if path.suffix.lower() in (".xls", ".ods", ".sav"):
        raise ValueError(f"{path} is in a format that is not read. Save it as .xlsx or .csv.")
    sheet = read_cells(path, lambda names: column_named(names, _ID) is not None, encoding)
    if sheet is None:
        raise ValueError(f"{path} has no column 'subject' or 'participant_id'. Give that name to the column of ids.")
    is_doubtful = column_named(list(sheet), PERSON) is None
    ids = sheet.pop(column_named(list(sheet), _ID))
    sheet = sheet.rename(columns=lambda name: f"participant_{name}" if name.lower() == "subject" else name)
    sheet.insert(0, "subject", ids)
    sheet.attrs["doubtful"] = is_doubtful
    return sheet[~ids.str.lower().isin(MISSING)]


def _require_best_fit(sheet: pd.DataFrame, ids: dict[str, str], subjects: pd.Series, path: Path) -> None:
    for name in sheet.columns[1:]:
        others = same_ids(sheet[name], subjects)
        fits = sheet[name].is_unique and len(others) >= max(len(ids), 2)
        if fits and not sheet[name].map(others).equals(sheet["subject"].map(ids)):
            raise ValueError(
                f"The column {name!r} of {path} fits the recordings' subjects as well as its ids do. "
                "Call the one that names them subject."
            )


def _repeated(listed: pd.DataFrame, keys: list[str], path: Path) -> str:
    for (subject, *_), rows in listed.groupby(keys):
        if len(rows) > 1:
            return f"Subject {subject} has different rows in {path}, on the lines {listing(rows.index.tolist())}."
    return ""
