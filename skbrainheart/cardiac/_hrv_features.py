"""Heart rate variability."""

from collections.abc import Sequence
from numbers import Real
from typing import ClassVar

import numpy as np

from .._data._beats import Beats
from .._data._cells import source_of
from .._measures._rhythm import dominating_suspects
from .._runtime._problems import Unusable
from .._runtime._sklearn import Interval, StrOptions
from ..base._featurizer import BaseBeatFeaturizer
from ._feature_descriptions import REVISION, grouped
from ._hrv import MEASURES
from ._hrv._series import Series
from ._row_requirements import require_intervals

_GROUPS = grouped(MEASURES)
# What a few wrong intervals hardly move.
_ROBUST = {f"HRV_{name}" for name in ("MeanNN", "MeanHR", "MedianNN", "MadNN", "MCVNN", "IQRNN", "Prc20NN", "Prc80NN")}
_DOMINATED = "suspect intervals dominate the variability, so put BeatCorrector before it"


class HRVFeatures(BaseBeatFeaturizer):
    """Heart rate variability of each row, from the column ``beats``.

    Only valid intervals count, and no difference or Poincaré pair spans an invalid one. Columns
    have NeuroKit's names; intervals are in ms. If the beats are your own or a file's, and a few
    suspect intervals dominate a row's variability, it warns and leaves the numbers as they are.
    So it does where an MFDFA spectrum has a dimension f(α) over 1.

    Parameters
    ----------
    features : list of str or "all", optional
        Names such as ``"HRV_RMSSD"``, or the groups ``"time"``, ``"long_term"``, ``"rate"``,
        ``"geometric"``, ``"frequency"``, ``"poincare"``, ``"asymmetry"``, ``"fragmentation"``,
        ``"symbolic"``, ``"dfa"``, ``"mfdfa"``, ``"entropy"`` and ``"fractal"``. By default time and
        Poincaré, which a few seconds can give. The feature table in the guide defines each.
    convention : {"original", "m3cia"}, default="original"
        Whether formulas follow their first publications or the M3-CIA feature list.
    spectrum : {"welch", "lomb"}, default="welch"
        Welch's method on the intervals interpolated to 4 Hz, or the Lomb-Scargle periodogram.
        Powers are in ms² with both.
    allow_short : bool, default=False
        Whether to give the power of a band whose slowest cycle does not fit in the row, as LF in
        16 s. Such a power is too low, and comparable only between rows of equal length.
    min_usable : float, default=0.25
        The share of a row that valid intervals must cover. Below it all features are NaN.
    revision : {1, 2}, default=2
        Of the definitions. Models that were saved without this parameter have 1. There, ``"m3cia"`` can
        count a run twice in ``PAS``, and ``TP`` leaves out the HF of stretches under 25 s between gaps.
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

    names = _GROUPS
    default_features = ("time", "poincare")
    _before_added: ClassVar[dict] = {"revision": 1}
    _parameter_constraints: ClassVar[dict] = {
        **BaseBeatFeaturizer._parameter_constraints,
        **REVISION,
        "convention": [StrOptions({"original", "m3cia"})],
        "spectrum": [StrOptions({"welch", "lomb"})],
        "allow_short": ["boolean"],
        "min_usable": [Interval(Real, 0, 1, closed="both")],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        convention: str = "original",
        spectrum: str = "welch",
        allow_short: bool = False,
        min_usable: float = 0.25,
        revision: int = 2,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.convention = convention
        self.spectrum = spectrum
        self.allow_short = allow_short
        self.min_usable = min_usable
        self.revision = revision
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _alias(self, name: str, known: Sequence[str]) -> str | None:
        return super()._alias(name, known) or super()._alias(f"HRV_{name}", known)

    def compute_row(self, beats: Beats, *, measures: list[str], why: list[str]) -> np.ndarray:  # type: ignore[override]
        require_intervals(beats, self.min_usable)
        series, values = Series(beats, self), np.full(len(measures), np.nan)
        for number, name in enumerate(measures):
            measure = MEASURES[name]
            try:
                if len(series.nn) < measure.intervals or len(series.diff) < measure.pairs:
                    raise Unusable(f"too few beats for some {measure.group} features")
                compute = measure.m3cia[1] if measure.m3cia and self.convention == "m3cia" else measure.compute
                values[number] = compute(series)
            except Unusable as error:
                why.append(str(error))
        why += series.cautions
        is_exposed = not source_of(beats).reviewed and not _ROBUST.issuperset(measures)
        if is_exposed and dominating_suspects(beats.rr_ms, beats.valid):
            why.append(_DOMINATED)
        return values
