"""Where the first release kept the data model. Import these names from ``skbrainheart`` itself."""

import sys

from ._data import _beats, _signal, _source
from ._data._beats import Beats
from ._data._make_table import make_table
from ._data._signal import Signal
from ._data._windows import make_epochs, make_windows
from ._runtime._cache import cache_info, clear_cache, set_cache_size
from ._runtime._problems import UnusableDataWarning
from .base import _labels
from .base._extract import extract_features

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

# Models and tables that were pickled with that release name these modules.
sys.modules[f"{__name__}._beats"] = _beats
sys.modules[f"{__name__}._labels"] = _labels
sys.modules[f"{__name__}._signal"] = _signal
sys.modules[f"{__name__}._source"] = _source
