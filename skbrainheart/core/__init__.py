"""The data model. Users import these names from ``skbrainheart`` itself."""

from ._beats import Beats
from ._cache import cache_info, clear_cache, set_cache_size
from ._extract import extract_features
from ._make_table import make_table
from ._problems import UnusableDataWarning
from ._signal import Signal
from ._windows import make_epochs, make_windows

__all__ = [
    "Beats",
    "Signal",
    "UnusableDataWarning",
    "cache_info",
    "clear_cache",
    "extract_features",
    "make_epochs",
    "make_table",
    "make_windows",
    "set_cache_size",
]
