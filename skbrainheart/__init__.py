"""Brain-heart research as scikit-learn pipelines, with results that can be trusted."""

import lazy_loader as _lazy

from ._runtime import _providers
from ._version import __version__ as __version__

# The names are in __init__.pyi. Loading them on first use keeps the command line quick.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)

_providers.register(
    beat_quality="skbrainheart.cardiac._recording_quality:beat_quality",
    robustness="skbrainheart.robustness._held_out:held_out_robustness",
)
