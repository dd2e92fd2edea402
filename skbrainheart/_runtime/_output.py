"""Write files whole or not at all, with users' text kept as text."""

import os
import re
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write all files under other names first, so that a failure leaves the old ones as they were."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            check_writable(path)
            if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
                path.write_bytes(content)
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{uuid.uuid4().hex}.part")
            _write_draft(drafts[target], content)
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _write_draft(path: Path, content: bytes) -> None:
    """Where the system allows it, the file has no name until it is whole, so even a kill leaves nothing behind."""
    try:
        nameless = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except (AttributeError, OSError):
        nameless = None
    if nameless is not None:
        with open(nameless, "wb") as file:
            _fill(file, content)
            with suppress(OSError):  # any descriptor makes Python call linkat, which can follow this link
                return os.link(f"/proc/self/fd/{nameless}", path, src_dir_fd=nameless)
    with path.open("wb") as file:
        return _fill(file, content)


def _fill(file: BinaryIO, content: bytes) -> None:
    file.write(content)
    file.flush()
    os.fsync(file.fileno())


def check_writable(path: Path) -> None:
    """Refuse, before any long work, a file that could not be written after it."""
    if path.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise NotADirectoryError(f"Cannot write {path}: {folder} is a file, not a folder. Choose another place.")
    if not os.access(path if path.exists() and not path.is_file() else folder, os.W_OK):
        raise PermissionError(f"Cannot write {path}: {folder} is not writable. Choose another place.")


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    columns = {}
    for number, (_, column) in enumerate(frame.items()):
        columns[number] = column if pd.api.types.is_numeric_dtype(column) else column.astype(object).map(_inert)
    safe = pd.DataFrame(columns).set_axis([_inert(name) for name in frame.columns], axis=1)
    # With this line ending the writer also quotes a lone carriage return, which would start a row.
    return safe.to_csv(index=False, lineterminator="\r\n")


def _inert(value: Any) -> Any:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value
