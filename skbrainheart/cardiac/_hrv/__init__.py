"""The HRV measures, one module per family."""

from . import _poincare, _time
from ._series import Measure

MEASURES: dict[str, Measure] = {
    f"HRV_{measure.name}": measure for family in (_time, _poincare) for measure in family.MEASURES
}
