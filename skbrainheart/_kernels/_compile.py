"""The one way that kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk wherever a folder can be written.

    Sums may be reordered, which lets them use vector instructions. NaN keeps its meaning.
    """
    return _compiled(function, {"reassoc", "nsz"})


def strict_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `kernel`, with sums in the order in which they are written."""
    return _compiled(function, False)


def _compiled(function: Callable[..., Any], fastmath: Any) -> Callable[..., Any]:
    try:
        dispatcher = numba.njit(cache=True, fastmath=fastmath, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(fastmath=fastmath, **_OPTIONS)(function)
    with suppress(AttributeError):  # numba is switched off, or keeps its cache in another way
        dispatcher._cache.load_overload = partial(_load_without_compiler, dispatcher._cache)
    return dispatcher


def _load_without_compiler(cache: Any, signature: Any, context: Any) -> Any:
    """numba sets up its whole compiler before it loads a kernel, which takes far longer than the loading.

    Machine code needs only the memory allocator. Where none is found, compiling sets up the rest.
    """
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    except Exception:  # these names are numba's private ones, and its own way knows which errors matter
        return type(cache).load_overload(cache, signature, context)
