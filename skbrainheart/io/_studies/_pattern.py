"""Find the files of a study by a name pattern."""

import os
import re
from pathlib import Path

from ..._runtime._problems import listing
from .._formats._arrays import ARRAYS
from .._readers import suffix_of

_TOKEN = re.compile(r"(\{[^{}]*\}|\*\*/|\*)")
_FIELD = re.compile(r"\{([^:]*)(?::([1-9][0-9]?))?\}")


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """``{name}`` captures part of a name, ``{name:2}`` two characters; ``*`` skips a part, and ``**/`` folders."""
    parts, fields = [], []
    for token in _TOKEN.split(pattern.replace("\\", "/").removeprefix("./")):
        if token in ("*", "**/"):
            parts.append("[^/]*?" if token == "*" else "(?:[^/]+/)*")
        elif (field := _FIELD.fullmatch(token)) and (name := field[1]).isidentifier():
            count = f"{{{field[2]}}}" if field[2] else "+?"
            parts.append(f"(?P={name})" if name in fields else f"(?P<{name}>[^/]{count})")
            fields.append(name)
        elif "{" in token or "}" in token:
            raise ValueError(
                f"The pattern {pattern!r} has a malformed field. Write fields as {{subject}} or {{label}}."
            )
        else:
            parts.append(re.escape(token))
    # A pattern without folders applies to the name of a file at any depth.
    anywhere = "" if "/" in pattern.replace("\\", "/") else "(?:[^/]+/)*"
    return re.compile(anywhere + "".join(parts), re.IGNORECASE)


def find_files(folder: Path, pattern: str | None) -> list[tuple[Path, dict[str, str]]]:
    """The recordings below a folder, in order of name, each with the pattern's fields."""
    everything = sorted(_walk(folder))
    expression = compile_pattern(pattern or "*")
    matches = [(path, expression.fullmatch(path.relative_to(folder).as_posix())) for path in everything]
    matched = [(path, match.groupdict()) for path, match in matches if match]
    # "*" also matches a recording's companion files, and the later parts of a split FIF file.
    found = [(path, fields) for path, fields in matched if suffix_of(path) and not _is_continuation(path)]
    found = [(path, fields) for path, fields in found if pattern or suffix_of(path) not in ARRAYS]  # may be anything
    if found or (matched and pattern):
        return found or matched
    examples = [path for path in everything if suffix_of(path)] or everything
    names = listing([path.relative_to(folder).as_posix() for path in examples], 3) or "no file"
    if pattern is None:
        raise FileNotFoundError(f"{folder} holds no recording in a format that can be read. It holds {names}.")
    raise FileNotFoundError(f"No file in {folder} matches the pattern {pattern!r}. Fit it to the names there: {names}.")


def _walk(folder: Path) -> list[Path]:
    files, seen = [], set()
    for root, folders, names in os.walk(folder, followlinks=True):
        real = os.path.realpath(root)
        folders[:] = [] if real in seen else sorted(name for name in folders if not name.startswith("."))
        files += [] if real in seen else [Path(root, name) for name in names if not name.startswith(".")]
        files += [Path(root, name) for name in folders if name.lower().endswith(".mff")]
        folders[:] = [name for name in folders if not name.lower().endswith(".mff")]
        seen.add(real)
    return files


def _is_continuation(path: Path) -> bool:
    """MNE names the parts of a large file x.fif, x-1.fif and so on, and reads them all from the first."""
    part = re.fullmatch(r"(.*)-\d+(\.fif(?:\.gz)?)", path.name)
    if not part or not (first := path.with_name(part[1] + part[2])).is_file():
        return False
    from mne.io import read_raw_fif

    try:
        return path.name in [Path(name).name for name in read_raw_fif(first, verbose="error").filenames]
    except Exception:  # the fault is reported when that file's turn comes
        return False
