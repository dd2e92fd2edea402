"""Label each moment with its state."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from .._data._cells import position, whole_of
from .._data._signal import Signal
from .._data._source import Layout
from .._data._table import channel_names, rows_by_source
from .._runtime import _cache
from .._runtime._fingerprint import fingerprint
from .._runtime._problems import listing
from .._runtime._remembered import remembered
from ..base._signal_stage import BaseSignalStage
from ..base._stage import Reads
from ._consensus import COUNT, ConsensusKMeans, nearest

_CLIP = 4.0  # robust standard deviations; beyond it one artifact would claim a state


class StateSequence(BaseSignalStage):
    """Learn states from the training rows' feature samples, and label every sample with the nearest.

    Features are standardised by their median and interquartile range, and clipped at 4 deviations.
    Overlapping rows count each sample once. A sample with a missing feature has no state: it is NaN.

    Parameters
    ----------
    n_states : int, default=6
    channels : list of str, optional
        The features to cluster. By default all, less those missing in over half of the training samples.
    n_runs : int, default=50
        Of k-means; see :class:`ConsensusKMeans`.
    into : str, default="states"
        The column to write, and its one channel's name.
    random_state : int, default=0
    on : str, optional
        The column of features. By default ``"features"``, or the only signal there is.
    sfreq : float, optional
        Not needed.

    Attributes
    ----------
    features_ : list of str
    centres_ : ndarray of shape (n_states, n_features)
        In robust standard deviations.
    shares_, stability_ : ndarray of shape (n_states,)

    Examples
    --------
    >>> from skbrainheart.states import StateSequence
    >>> StateSequence(2).fit_transform([[0.0, 0.1, 5.0, float("nan"), 5.1]])
    array([[ 0.,  0.,  1., nan,  1.]])
    """

    reads = Reads("features")
    needs_sfreq = False
    _rate_matters = True
    _parameter_constraints: ClassVar[dict] = {
        **BaseSignalStage._parameter_constraints,
        "n_states": [COUNT],
        "channels": ["array-like", None],
        "n_runs": [COUNT],
        "into": [str],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_states: int = 6,
        *,
        channels: Sequence[str] | None = None,
        n_runs: int = 50,
        into: str = "states",
        random_state: Any = 0,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.n_states = n_states
        self.channels = channels
        self.n_runs = n_runs
        self.into = into
        self.random_state = random_state
        self.on = on
        self.sfreq = sfreq

    @property
    def writes(self) -> str:  # type: ignore[override]
        return self.into

    def fit_cells(self, cells: list[Signal]) -> None:
        known = channel_names(cells)
        names = known if self.channels is None else list(self.channels)
        if absent := [name for name in names if name not in known]:
            raise ValueError(f"{self.on_} has no channel {listing(absent)}. It has {listing(known, 40) or 'none'}.")
        parts = [np.empty((0, len(names)))]
        for rows in rows_by_source(cells):
            whole = whole_of(cells[rows[0]])
            inside = np.zeros(whole.n_times, bool)
            for start, n_times in (position(cells[row]) for row in rows):
                inside[max(start, 0) : max(start + n_times, 0)] = True
            parts.append(_by_name(whole.data, whole.ch_names, names)[inside])
        samples = np.concatenate(parts)
        samples = samples[~np.isnan(samples).all(axis=1)]
        kept = 2 * np.isnan(samples).sum(axis=0) <= len(samples)
        samples = samples[:, kept][~np.isnan(samples[:, kept]).any(axis=1)]
        if len(samples) < self.n_states or not kept.any():
            raise ValueError(
                f"{self.on_} has n_samples={len(samples)} complete, too few for {self.n_states} states. Give more."
            )
        low, self.centre_, high = np.quantile(samples, [0.25, 0.5, 0.75], axis=0)
        spread = np.where(high > low, (high - low) / 1.349, samples.std(axis=0))
        self.features_, self.scale_ = np.array(names)[kept].tolist(), np.where(spread > 0, spread, 1.0)
        self.centres_, self.shares_, self.stability_ = map(np.array, self._clustered(self._standard(samples)))

    def _clustered(self, samples: np.ndarray) -> Any:
        """With a seed, equal samples are clustered once, in whichever fold, audit or later run they come."""
        model = ConsensusKMeans(self.n_states, n_runs=self.n_runs, random_state=self.random_state)

        def compute() -> tuple[np.ndarray, ...]:
            return model.fit(samples).cluster_centers_, model.shares_, model.stability_

        if not isinstance(self.random_state, Integral):
            return compute()
        key = fingerprint("states", model.get_params(), samples)
        if (found := _cache.results.get(key)) is None:
            found = remembered(key, compute)
            _cache.results.put(key, found, np.asarray(found[0]).nbytes)
        return found

    def _standard(self, samples: np.ndarray) -> np.ndarray:
        return ((samples - self.centre_) / self.scale_).clip(-_CLIP, _CLIP)

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        if absent := [name for name in self.features_ if name not in layout.ch_names]:
            why.append(f"no channel {listing(absent, 4)}")
        return replace(layout, ch_names=(self.into,), unit=None)

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        samples = self._standard(_by_name(data, layout.ch_names, self.features_))
        return np.where(np.isnan(samples).any(axis=1), np.nan, nearest(np.nan_to_num(samples), self.centres_)[0])[None]


def _by_name(data: np.ndarray, own: Sequence[str], names: Sequence[str]) -> np.ndarray:
    blank = np.full(data.shape[1], np.nan)
    return np.transpose([data[own.index(name)] if name in own else blank for name in names])
