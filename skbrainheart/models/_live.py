"""Predictions while a recording is still running."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._data._make_table import make_table
from .._data._signal import Signal
from .._data._table import UNKNOWN_SUBJECT
from ._contents import fitted_scalers

_AHEAD = 600.0  # s that one modality may run ahead of another


class LivePredictor:
    """Take chunks of samples, and give a fitted pipeline's prediction for each window as it completes.

    It keeps one window per modality, and uses no later sample. Its output equals the pipeline's on
    ``make_windows(..., context=False)``, so train the pipeline on such windows too.

    Parameters
    ----------
    model : estimator
        Fitted on a table.
    length, step : float
        Seconds per window, and between windows.
    sfreq : dict
        Each modality's sampling rate in Hz, as ``{"eeg": 256, "ppg": 64}``. All start together.
    ch_names : dict, optional
        Each modality's channel names, as in training.
    subject : str, default="unknown"
        A pipeline that scales by subject must have seen this one in ``fit``.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> from skbrainheart import Signal, make_table
    >>> from skbrainheart.features import Summary
    >>> from skbrainheart.pipelines import LivePredictor
    >>> table = make_table(eeg=[Signal(np.zeros(20), 10), Signal(np.ones(20), 10)])
    >>> model = make_pipeline(Summary(), KNeighborsClassifier(1)).fit(table, ["low", "high"])
    >>> LivePredictor(model, length=2, step=1, sfreq={"eeg": 10}).push(eeg=np.ones(35)).to_dict()
    {0.0: 'high', 1.0: 'high'}
    """

    def __init__(
        self,
        model: Any,
        length: float,
        step: float,
        sfreq: Mapping[str, float],
        ch_names: Mapping[str, Sequence[str]] | None = None,
        *,
        subject: str = UNKNOWN_SUBJECT,
    ) -> None:
        if not (length > 0 and step > 0 and isinstance(sfreq, Mapping) and sfreq):
            raise ValueError("Give length and step in seconds, and sfreq as a dict such as {'eeg': 256}.")
        if any(subject not in scaler.moments_ for scaler in fitted_scalers(model)):
            raise ValueError(f"The model scales by subject, and was not fitted on {subject!r}. Fit it with their rows.")
        self._model, self._length, self._step, self._subject = model, length, step, subject
        self._sfreq, self._names, self._done = dict(sfreq), dict(ch_names or {}), 0
        self._buffers: dict[str, np.ndarray] = {}
        self._dropped = dict.fromkeys(sfreq, 0)

    def push(self, **chunks: ArrayLike) -> pd.Series:
        """Add the next samples of any of the modalities.

        Parameters
        ----------
        **chunks : array-like of shape (n_channels, n_times) or (n_times,)
            Of any length. Give NaN for samples that were lost.

        Returns
        -------
        pandas.Series
            The predictions for the windows that this completes, by their onset in seconds.
        """
        grown = {}
        for name, chunk in chunks.items():  # a refused chunk leaves the stream as it was
            if name not in self._sfreq:
                raise ValueError(f"{name} has no sampling rate. The modalities are {', '.join(self._sfreq)}.")
            samples = Signal(chunk, self._sfreq[name], self._names.get(name)).data
            held = self._buffers.get(name, samples[:, :0])
            if len(held) != len(samples):
                raise ValueError(f"This chunk of {name} has {len(samples)} channels, and the earlier ones {len(held)}.")
            if held.shape[1] > (self._length + _AHEAD) * self._sfreq[name]:
                raise ValueError(f"{name} is over {_AHEAD:g} s ahead of another modality. Push NaN for lost samples.")
            grown[name] = np.hstack([held, samples])
        self._buffers |= grown
        onsets: list[float] = []
        rows: list[dict[str, Signal]] = []
        while cells := self._window(onset := round(self._step * (self._done + len(rows)), 9)):
            onsets.append(onset)
            rows.append(cells)
        table = (
            make_table(self._subject, "live", **{name: [row[name] for row in rows] for name in self._sfreq})
            if rows
            else None
        )
        predictions = pd.Series(
            [] if table is None else self._model.predict(table), pd.Index(onsets, float, name="onset")
        )
        self._done += len(rows)
        for name, held in self._buffers.items():
            past = min(self._first(name, onset) - self._dropped[name], held.shape[1])
            self._buffers[name], self._dropped[name] = held[:, past:].copy(), self._dropped[name] + past
        return predictions

    def _first(self, name: str, onset: float) -> int:
        return math.floor(onset * self._sfreq[name] + 0.5 + 1e-6)

    def _window(self, onset: float) -> dict[str, Signal]:
        cells = {}
        for name, sfreq in self._sfreq.items():
            first, size = self._first(name, onset), round(self._length * sfreq)
            samples = self._buffers.get(name, np.empty((1, 0)))[:, first - self._dropped[name] :][:, :size]
            if samples.shape[1] < size:
                return {}
            cells[name] = Signal(samples, sfreq, self._names.get(name), t0=first / sfreq)
        return cells
