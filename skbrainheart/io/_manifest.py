"""A study listed in a spreadsheet: one row per recording."""

from pathlib import Path

from ._text import MISSING, read_cells

SUFFIXES = (".csv", ".tsv", ".txt")
_PATH = ("path", "file", "filename", "filepath")
_SUBJECT = ("subject", "subjectid", "participant", "participantid")


def read_manifest(manifest: Path, encoding: str | None) -> list[tuple[Path, dict[str, str]]]:
    """Each listed file with its other cells. Paths count from the manifest's folder."""
    frame = read_cells(manifest, lambda names: _column(names, _PATH) is not None, encoding)
    if frame is None:
        raise ValueError(f"{manifest} has no column 'path'. A manifest needs the columns path and subject.")
    if frame.empty:
        raise ValueError(f"{manifest} lists no recording. Add one row per file.")
    roles = {"path": _PATH, "subject": _SUBJECT, "recording": ("recording",)}
    names = {_column(list(frame.columns), spellings): role for role, spellings in roles.items()}
    entries = []
    for line, cells in frame.rename(columns=names).to_dict("index").items():
        for role in roles:
            if role in cells and (not cells[role] or (role == "path" and cells[role].lower() in MISSING)):
                raise ValueError(f"Line {line} of {manifest} has no {role}. Fill it in, or remove the row.")
        entries.append((_locate(manifest.parent, cells.pop("path")), cells))
    return entries


def _column(names: list[str], spellings: tuple[str, ...]) -> str | None:
    bare = {"".join(filter(str.isalnum, name.lower())): name for name in names}
    return next((bare[spelling] for spelling in spellings if spelling in bare), None)


def _locate(folder: Path, text: str) -> Path:
    """The file, also where its path was written on Windows, which ignores letter case."""
    written = folder / Path(text.replace("\\", "/")).expanduser()
    if written.exists():
        return written
    found = Path(written.parts[0]) if written.is_absolute() else Path()
    for part in written.parts[written.is_absolute() :]:
        if not (found / part).exists():
            alike = [path for path in found.iterdir() if path.name.lower() == part.lower()] if found.is_dir() else []
            if len(alike) != 1:
                return written
            part = alike[0].name
        found /= part
    return found
