"""A study listed in a spreadsheet: one row per recording."""

from pathlib import Path

from .._readers import suffix_of
from .._tables._text import MISSING, read_cells

_PATH = ("path", "file", "filename", "filepath")
SUBJECT = ("subject", "subjectid", "participant", "participantid")


def read_manifest(manifest: Path, encoding: str | None) -> list[tuple[Path, dict[str, str]]] | None:
    """Each listed file with its other cells. Paths count from the manifest's folder. None for any other table."""
    frame = read_cells(manifest, lambda names: column_named(names, _PATH) is not None, encoding)
    if frame is None:
        return None
    if frame.empty:
        raise ValueError(f"{manifest} lists no recording. Add one row per file.")
    roles = {"path": _PATH, "subject": SUBJECT, "recording": ("recording",), "start": ("start",)}
    names = {column_named(list(frame.columns), spellings): role for role, spellings in roles.items()}
    entries = []
    for line, cells in frame.rename(columns=names).to_dict("index").items():
        for role in roles:
            if (
                role in cells
                and role != "start"
                and (not cells[role] or (role == "path" and cells[role].lower() in MISSING))
            ):
                raise ValueError(f"Line {line} of {manifest} has no {role}. Fill it in, or remove the row.")
        entries.append((_locate(manifest.parent, cells.pop("path")), cells))
    return entries


def names_subjects(path: Path, encoding: str | None) -> bool:
    """Whether a table without paths was meant as a manifest all the same: it has subjects, and a cell with a file."""
    frame = read_cells(path, lambda names: column_named(names, SUBJECT) is not None, encoding)
    return frame is not None and any(suffix_of(Path(cell)) for cell in frame.head(5).to_numpy().ravel())


def column_named(names: list[str], spellings: tuple[str, ...]) -> str | None:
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
