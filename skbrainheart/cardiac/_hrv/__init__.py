"""The HRV measures, one module per family."""

from . import _asymmetry, _dfa, _entropy, _fractal, _fragmentation, _frequency, _geometric, _poincare, _time
from ._series import Measure

_FAMILIES = (_time, _geometric, _frequency, _poincare, _asymmetry, _fragmentation, _dfa, _entropy, _fractal)
MEASURES: dict[str, Measure] = {f"HRV_{measure.name}": measure for family in _FAMILIES for measure in family.MEASURES}
