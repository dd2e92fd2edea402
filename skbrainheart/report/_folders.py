"""Folders for the reports of several models or targets."""

import re
from collections.abc import Iterable


def folder_names(names: Iterable[object]) -> list[str]:
    """Like the names, but safe on any system, and distinct in any letter case."""
    folders = [re.sub(r"[^\w+-]+", "_", str(name))[:60].strip("_") for name in names]
    if all(folders) and len({folder.casefold() for folder in folders}) == len(folders):
        return folders
    return [f"{number}_{folder}" for number, folder in enumerate(folders, 1)]
