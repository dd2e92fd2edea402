"""The file itself: a zip archive of a description and a model, in today's format or an earlier one."""

import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._runtime._output import write_whole
from ._names import stored_name
from ._schema import renamed

FORMAT = 2
_MOST_BYTES = 4 * 10**9
_FIELDS = {"length", "step", "context", "target", "channels", "versions"}


def write_archive(file: Path, info: dict[str, Any], content: bytes) -> None:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", json.dumps(info, indent=1, default=float))
        archive.writestr("model.skops", content)
    write_whole({file: buffer.getvalue()})


def read_archive(file: Path) -> tuple[dict[str, Any], bytes]:
    """The description as it was written, and the model as today's format would hold it."""
    if not file.is_file():
        raise FileNotFoundError(f"{file} does not exist, or is a folder. Give the model's file.")
    try:
        with _opened(file) as archive:
            info = json.loads(archive.read("model.json"))
            if info["format"] <= FORMAT:
                _check_fields(info)
                return info, _migrated(archive.read("model.skops"), info["format"])
    except Exception:  # zipfile, zlib and json each have errors of their own
        raise ValueError(f"{file} is no model file of skbrainheart, or is damaged. Copy or save it again.") from None
    raise ValueError(
        f"{file} has format {info['format']}, and this version reads up to {FORMAT}. Upgrade skbrainheart."
    )


def _opened(source: Path | io.BytesIO) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(source)
    if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
        archive.close()
        raise ValueError("It unpacks to more than any model.")
    return archive


def _check_fields(info: dict[str, Any]) -> None:
    tables = [info["channels"], info["versions"], info.get("stages", {})]
    if not (set(info) >= _FIELDS and all(isinstance(table, dict) for table in tables)):
        raise ValueError("Its description is incomplete.")


def _from_format_1(content: bytes) -> bytes:
    """Format 1 named each of our classes by the private module that held it then."""
    return renamed(content, stored_name)


_MIGRATIONS: dict[int, Callable[[bytes], bytes]] = {1: _from_format_1}  # each leads to the next format


def _migrated(content: bytes, written_as: int) -> bytes:
    _opened(io.BytesIO(content)).close()
    for number in range(written_as, FORMAT):
        content = _MIGRATIONS[number](content)
    return content
