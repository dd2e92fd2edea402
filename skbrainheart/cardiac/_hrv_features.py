"""Heart rate variability."""

from collections.abc import Sequence
from numbers import Real
from typing import ClassVar

import numpy as np
from sklearn.utils._param_validation import Interval

from ..core._beats import Beats
from ..core._featurizer import Featurizer
from ..core._problems import Unusable
from ._hrv import MEASURES
from ._hrv._series import Series
from ._usable import require_intervals

_GROUPS: dict[str, list[str]] = {}
for _name, _measure in MEASURES.items():
    _GROUPS.setdefault(_measure.group, []).append(_name)


class HRVFeatures(Featurizer):
    """Heart rate variability of each row, from the column ``beats``.

    Only valid intervals count, and no difference or Poincaré pair spans an invalid one. Columns
    have NeuroKit's names; intervals are in ms.

    Parameters
    ----------
    features : list of str or "all", optional
        Names such as ``"HRV_RMSSD"``, or the groups ``"time"`` and ``"poincare"``. By default
        those two groups.
    min_usable : float, default=0.25
        The share of a row that valid intervals must cover. Below it all features are NaN.
    on : str, optional
        The column to read. By default ``"beats"``.
    sfreq : float, optional
        Sampling rate in Hz, for arrays of 0/1 series.
    n_jobs : int, optional
        Number of recordings to process at once.

    Examples
    --------
    >>> from skbrainheart import Beats, make_table
    >>> from skbrainheart.cardiac import HRVFeatures
    >>> table = make_table(beats=[Beats.from_intervals([800, 830, 800, 830])])
    >>> HRVFeatures(features=["HRV_MeanNN", "HRV_RMSSD"]).fit_transform(table)
    array([[815.,  30.]])
    """

    _default_on = "beats"
    _takes = Beats
    _default_features = ("time", "poincare")
    _parameter_constraints: ClassVar[dict] = {
        **Featurizer._parameter_constraints,
        "min_usable": [Interval(Real, 0, 1, closed="both")],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        min_usable: float = 0.25,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.min_usable = min_usable
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _groups(self) -> dict[str, list[str]]:
        return _GROUPS

    def _alias(self, name: str, known: Sequence[str]) -> str | None:
        return super()._alias(name, known) or super()._alias(f"HRV_{name}", known)

    def _compute(self, beats: Beats, *, measures: list[str], why: list[str]) -> np.ndarray:  # type: ignore[override]
        require_intervals(beats, self.min_usable)
        series, values = Series(beats, self), np.full(len(measures), np.nan)
        for number, name in enumerate(measures):
            measure = MEASURES[name]
            try:
                if len(series.nn) < measure.intervals or len(series.diff) < measure.pairs:
                    raise Unusable(f"too few beats for some {measure.group} features")
                values[number] = measure.compute(series)
            except Unusable as error:
                why.append(str(error))
        return values
