"""Libraries that only some jobs need."""

import importlib
from typing import Any

_PACKAGES = {"distributed": "dask[distributed]"}  # where the name to install is not the name to import


def require(module: str, purpose: str) -> Any:
    """Import a module, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        name = module.split(".")[0]
        raise ImportError(f'{purpose} needs {name}. Run: pip install "{_PACKAGES.get(name, name)}"') from None
