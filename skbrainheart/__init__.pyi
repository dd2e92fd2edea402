from . import cardiac, datasets, features, io, model_selection, pipelines, preprocessing, utils, viz
from ._version import __version__
from .core import (
    Beats,
    Signal,
    UnusableDataWarning,
    cache_info,
    clear_cache,
    extract_features,
    make_epochs,
    make_table,
    make_windows,
    set_cache_size,
)
from .io import read_dataset, read_recording
from .model_selection import evaluate

__all__ = [
    "Beats",
    "Signal",
    "UnusableDataWarning",
    "__version__",
    "cache_info",
    "cardiac",
    "clear_cache",
    "datasets",
    "evaluate",
    "extract_features",
    "features",
    "io",
    "make_epochs",
    "make_table",
    "make_windows",
    "model_selection",
    "pipelines",
    "preprocessing",
    "read_dataset",
    "read_recording",
    "set_cache_size",
    "utils",
    "viz",
]
