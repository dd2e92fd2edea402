from ._aperiodic import Aperiodic
from ._asymmetry import Asymmetry
from ._band_power import BandPower
from ._catch22 import Catch22
from ._complexity import Complexity
from ._panel import ToPanel
from ._sliding import SlidingFeatures
from ._summary import Summary

__all__ = ["Aperiodic", "Asymmetry", "BandPower", "Catch22", "Complexity", "SlidingFeatures", "Summary", "ToPanel"]
