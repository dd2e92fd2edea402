"""Parts of a result that a package above the evaluator computes. The top of the package says which one does."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_PLACES: dict[str, str] = {}


def register(**places: str) -> None:
    """Each place is written ``module:function``, and is imported only when it is needed."""
    _PLACES.update(places)


def provider(name: str) -> Callable[..., Any]:
    return resolve_name(_PLACES[name])
