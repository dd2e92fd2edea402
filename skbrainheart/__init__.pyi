from . import (
    base,
    cardiac,
    coupling,
    crossmodal,
    datasets,
    features,
    io,
    model_selection,
    pipelines,
    preprocessing,
    robustness,
    states,
    stats,
    utils,
    viz,
)
from ._data._beats import Beats
from ._data._make_table import make_table
from ._data._signal import Signal
from ._data._windows import make_epochs, make_windows
from ._runtime._cache import cache_info, clear_cache, set_cache_size
from ._runtime._problems import UnusableDataWarning
from ._survey._report import quality_report
from ._version import __version__
from .base._extract import extract_features
from .io import read_dataset, read_recording
from .io._to_mne import to_epochs, to_raw
from .model_selection import evaluate
from .models import load_model, save_model

__all__ = [
    "Beats",
    "Signal",
    "UnusableDataWarning",
    "__version__",
    "base",
    "cache_info",
    "cardiac",
    "clear_cache",
    "coupling",
    "crossmodal",
    "datasets",
    "evaluate",
    "extract_features",
    "features",
    "io",
    "load_model",
    "make_epochs",
    "make_table",
    "make_windows",
    "model_selection",
    "pipelines",
    "preprocessing",
    "quality_report",
    "read_dataset",
    "read_recording",
    "robustness",
    "save_model",
    "set_cache_size",
    "states",
    "stats",
    "to_epochs",
    "to_raw",
    "utils",
    "viz",
]
