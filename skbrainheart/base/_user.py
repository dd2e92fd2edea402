"""Base classes for stages of your own. They handle tables, arrays, windows, the cache and rows without a result."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from .._data._beats import Beats
from .._data._source import Layout
from .._data._stretches import flat_stretches, stretches_where
from .._runtime._problems import Unusable
from ._featurizer import Featurizer, SeriesFeaturizer
from ._table_stage import SignalStage

__all__ = ["BaseBeatFeaturizer", "BaseChannelFeaturizer", "BaseFilter"]


class _Named(Featurizer):
    """A subclass with a constructor of its own may leave these parameters out."""

    names: ClassVar[Sequence[str]] = ()
    features = on = sfreq = n_jobs = None

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _groups(self) -> dict[str, list[str]]:
        if not self.names or isinstance(self.names, str):
            raise ValueError(f"{type(self).__name__} has no list of names. Set it, as names = ['line_length'].")
        return {"all": list(self.names)}

    def _chosen(self, found: Any, measures: list[str]) -> list[float]:
        if not isinstance(found, Mapping) or not set(measures) <= set(found):
            raise ValueError(f"{type(self).__name__}.compute gave {found!r:.80}. Give a dict with the keys {measures}.")
        return [found[name] for name in measures]


class BaseChannelFeaturizer(_Named, SeriesFeaturizer):
    """Base of a featurizer with the same measures on each channel, named ``{channel}_{name}``.

    A subclass sets the class attribute ``names`` and defines :meth:`compute`. For parameters of its own, it writes a
    constructor that only stores them, as in scikit-learn.

    Parameters
    ----------
    features : list of str, optional
        Some of ``names``. By default all.
    on : str, optional
        The column to read. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.base import BaseChannelFeaturizer
    >>> class LineLength(BaseChannelFeaturizer):
    ...     names = ["line_length"]
    ...     def compute(self, series, sfreq):
    ...         return {"line_length": np.abs(np.diff(series)).mean() * sfreq}
    >>> LineLength(sfreq=10).fit_transform([[0, 1, 0, 1]])
    array([[10.]])
    """

    def compute(self, series: np.ndarray, sfreq: float) -> Mapping[str, float]:
        """Measure one channel of one row. It is not called for a channel that has a gap or is mostly flat.

        Parameters
        ----------
        series : ndarray of shape (n_times,)
            A copy. Voltages are in volts.
        sfreq : float
            Sampling rate in Hz.

        Returns
        -------
        dict
            A number for each of ``names``, or NaN where there is none. It must depend only on the arguments and the
            parameters, since it is cached.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute(self, series, sfreq).")

    def _of_series(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        return np.array([self._chosen(self.compute(own.copy(), sfreq), measures) for own in series], float)


class BaseBeatFeaturizer(_Named):
    """Base of a featurizer of heartbeats. A subclass sets the class attribute ``names`` and defines :meth:`compute`.

    Parameters
    ----------
    features, on, sfreq, n_jobs
        As in :class:`BaseChannelFeaturizer`. The default column is ``"beats"``.

    Examples
    --------
    >>> from skbrainheart import Beats, make_table
    >>> from skbrainheart.base import BaseBeatFeaturizer
    >>> class Longest(BaseBeatFeaturizer):
    ...     names = ["longest_ms"]
    ...     def compute(self, beats):
    ...         return {"longest_ms": beats.rr_ms[beats.valid].max()}
    >>> Longest().fit_transform(make_table(beats=Beats.from_intervals([800, 950, 870])))
    array([[950.]])
    """

    _default_on = "beats"
    _takes = Beats

    def compute(self, beats: Beats) -> Mapping[str, float]:
        """Measure one row. It is not called for a row without a valid interval.

        Parameters
        ----------
        beats : Beats
            Use only the intervals that its ``valid`` marks.

        Returns
        -------
        dict
            As in :meth:`BaseChannelFeaturizer.compute`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute(self, beats).")

    def _compute(self, *cells: Any, measures: list[str], why: list[str]) -> list[float]:
        if not cells[0].valid.any():
            raise Unusable("no valid interval")
        return self._chosen(self.compute(cells[0]), measures)


class BaseFilter(SignalStage):
    """Base of a stage that changes each channel of each whole recording. A subclass defines :meth:`process`.

    Gaps stay gaps, and flat stretches stay flat.

    Parameters
    ----------
    on, sfreq
        As in :class:`BaseChannelFeaturizer`.

    Examples
    --------
    >>> from skbrainheart.base import BaseFilter
    >>> class Rectify(BaseFilter):
    ...     def process(self, series, sfreq):
    ...         return abs(series)
    >>> Rectify(sfreq=10).fit_transform([[-1.0, 2.0, float("nan"), -3.0]])
    array([[ 1.,  2., nan,  3.]])
    """

    _by_channel = True
    on = sfreq = None

    def __init__(self, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.on = on
        self.sfreq = sfreq

    def process(self, series: np.ndarray, sfreq: float) -> np.ndarray:
        """Change one stretch of one channel.

        Parameters
        ----------
        series : ndarray of shape (n_times,)
            A copy of the samples between two gaps. It can be as short as one sample.
        sfreq : float
            Sampling rate in Hz.

        Returns
        -------
        ndarray of shape (n_times,)
        """
        raise NotImplementedError(f"{type(self).__name__} must define process(self, series, sfreq).")

    def _process(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        result = np.full(data.shape, np.nan)
        for channel, out in zip(data, result, strict=True):
            for start, stop in stretches_where(~np.isnan(channel)):
                found = np.asarray(self.process(channel[start:stop].copy(), layout.sfreq), float)
                if found.shape != (stop - start,):
                    raise ValueError(
                        f"{type(self).__name__}.process gave shape {found.shape}. Keep the series' length."
                    )
                out[start:stop] = np.where(np.isinf(found), np.nan, found)
            for start, stop in flat_stretches(channel, layout.sfreq):
                out[start:stop] = out[start]
        return result
