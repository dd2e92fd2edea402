"""Plain statistics of each channel."""

from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.utils._param_validation import Interval

from ..core._featurizer import SeriesFeaturizer

_GROUPS = {
    "location": ["mean", "median", "min", "max"],
    "spread": ["std", "iqr", "mad", "range", "rms"],
    "shape": ["skewness", "kurtosis", "slope"],
}


class Summary(SeriesFeaturizer):
    """Statistics of each channel over a row, such as of the signal that :class:`SlidingFeatures` gives.

    Missing samples are left out.

    Parameters
    ----------
    features : list of str or "all", optional
        Names or groups. By default the mean and the median.

        - ``"location"``: ``mean``, ``median``, ``min`` and ``max``, in the signal's unit.
        - ``"spread"``: ``std`` (with n - 1), ``iqr``, ``mad`` (unscaled), ``range`` and ``rms``, likewise.
        - ``"shape"``: ``skewness``, ``kurtosis`` (less 3), and the linear trend's ``slope`` per second.
    min_usable : float, default=0.25
        The share of a channel's samples that must be present. Below it the channel is NaN.
    on : str, optional
        The column to read. By default ``"features"``, else ``"eeg"``, else the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for the slope of plain arrays.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    ch_names_ : list of str
        The channels seen in ``fit``. Columns are named ``{channel}_{feature}``.

    Examples
    --------
    >>> from skbrainheart.features import Summary
    >>> Summary().fit_transform([[1.0, 2.0, float("nan"), 6.0]])
    array([[3., 2.]])
    """

    _default_features = ("mean", "median")
    _parameter_constraints: ClassVar[dict] = {
        **SeriesFeaturizer._parameter_constraints,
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

    @property
    def _needs_sfreq(self) -> bool:  # type: ignore[override]
        return "slope" in self._measures()

    def _choose_column(self, table: pd.DataFrame) -> str:
        return "features" if self.on is None and "features" in table.columns else super()._choose_column(table)

    def _groups(self) -> dict[str, list[str]]:
        return _GROUPS

    def _usable(self, series: np.ndarray, sfreq: float) -> np.ndarray:
        return np.count_nonzero(series == series, axis=1) >= max(self.min_usable * series.shape[1], 1)

    def _of_series(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        statistics = _Statistics(series, sfreq)
        return np.stack([getattr(statistics, name) for name in measures], axis=1)


class _Statistics:
    """NumPy's NaN-aware quantiles loop over the rows in Python, so these are written on one sort."""

    def __init__(self, series: np.ndarray, sfreq: float) -> None:
        self.series, self.sfreq, self.known = series, sfreq, ~np.isnan(series)
        self.count = np.count_nonzero(self.known, axis=1)
        self.whole = bool(self.count.min() == series.shape[1])

    def _zeroed(self, values: np.ndarray) -> np.ndarray:
        return values if self.whole else np.where(self.known, values, 0)

    def _mean_product(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.einsum("ij,ij->i", first, second) / self.count

    def _quantile(self, ordered: np.ndarray, share: float) -> np.ndarray:
        rows, at = np.arange(len(ordered)), share * (self.count - 1)
        low, high = ordered[rows, np.floor(at).astype(int)], ordered[rows, np.ceil(at).astype(int)]
        return low + (high - low) * (at % 1)

    ordered = cached_property(lambda s: np.sort(s.series, axis=1))
    mean = cached_property(lambda s: s._zeroed(s.series).sum(axis=1) / s.count)
    centred = cached_property(lambda s: s._zeroed(s.series - s.mean[:, None]))
    squared = cached_property(lambda s: s.centred * s.centred)
    variance = cached_property(lambda s: s._mean_product(s.centred, s.centred))
    # For the ratios: a constant series has only round-off about its mean.
    varying = cached_property(lambda s: np.where(s.variance > (1e-14 * s.mean) ** 2, s.variance, np.nan))
    median = cached_property(lambda s: s._quantile(s.ordered, 0.5))
    min = cached_property(lambda s: np.fmin.reduce(s.series, axis=1))
    max = cached_property(lambda s: np.fmax.reduce(s.series, axis=1))
    std = cached_property(lambda s: np.sqrt(np.nan_to_num(s.varying) * s.count / (s.count - 1)))
    iqr = cached_property(lambda s: s._quantile(s.ordered, 0.75) - s._quantile(s.ordered, 0.25))
    mad = cached_property(lambda s: s._quantile(np.sort(np.abs(s.series - s.median[:, None]), axis=1), 0.5))
    range = cached_property(lambda s: s.max - s.min)
    rms = cached_property(lambda s: np.sqrt(s.variance + s.mean**2))
    skewness = cached_property(lambda s: s._mean_product(s.squared, s.centred) / s.varying**1.5)
    kurtosis = cached_property(lambda s: s._mean_product(s.squared, s.squared) / s.varying**2 - 3)

    @cached_property
    def slope(self) -> np.ndarray:
        times = self.known * np.arange(self.series.shape[1]) / self.sfreq
        times = self._zeroed(times - (times.sum(axis=1) / self.count)[:, None])
        return self._mean_product(times, self.centred) / self._mean_product(times, times)
