"""The libraries that a model was saved with."""

import platform
import sys
from collections.abc import Iterable
from importlib import import_module, metadata
from typing import Any

from ..._version import __version__

_ALWAYS = ("scikit-learn", "skops", "numpy", "scipy", "pandas", "mne", "numba")
_MODULES = {"scikit-learn": "sklearn", "xgboost": "xgboost", "imbalanced-learn": "imblearn"}
# Their fitted objects are in the file, and they do not promise that another version reads those alike.
_FRAGILE = tuple(_MODULES)


def current_versions(modules: Iterable[str]) -> dict[str, str]:
    """Of Python, of the libraries that every model uses, and of those that are imported by these names."""
    library_of = {module: library for library, module in _MODULES.items()}
    used = [library_of.get(module, module) for module in sorted(modules) if module not in sys.stdlib_module_names]
    found = {name: _version_of(name) for name in ["skbrainheart", "python", *_ALWAYS, *used]}
    return {name: version for name, version in found.items() if version is not None}


def changed_versions(info: dict[str, Any], *, fragile_only: bool = False) -> list[str]:
    """In words, the libraries whose versions are not those that saved a model."""
    saved = info.get("versions", {})
    now = {name: _version_of(name) for name in saved if name in _FRAGILE or not fragile_only}
    return [f"{name} {saved[name]} (here {now[name] or 'none'})" for name in now if now[name] != saved[name]]


def _version_of(library: str) -> str | None:
    """The name may come from a file, so only those that we know are imported."""
    if library in ("skbrainheart", "python"):
        return __version__ if library == "skbrainheart" else platform.python_version()
    try:
        return import_module(_MODULES[library]).__version__ if library in _MODULES else metadata.version(library)
    except (ImportError, ValueError):
        version = getattr(sys.modules.get(library), "__version__", None)
        return None if version is None else str(version)
