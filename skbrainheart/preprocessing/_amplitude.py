"""Stages that act on a signal's size."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from .._data._cells import identity, position, signal_from, source_of, with_samples
from .._data._signal import Signal
from .._data._source import Layout
from .._data._stretches import stretches_where
from .._data._table import rows_by_source
from .._runtime import _cache
from .._runtime._problems import Unusable
from .._runtime._sklearn import POSITIVE, Interval
from ..base._signal_stage import BaseFilter
from ..base._table_stage import BaseTableStage


class MedianFilter(BaseFilter):
    """Replace each sample by the median of those around it, which removes spikes. Gaps stay as they are.

    Parameters
    ----------
    size : int, default=3
        The number of samples; odd, so that nothing shifts in time.
    on : str, optional
        The column to filter. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Not needed.

    Examples
    --------
    >>> from skbrainheart.preprocessing import MedianFilter
    >>> MedianFilter().fit_transform([[1.0, 2.0, 99.0, 4.0, 5.0]])
    array([[1., 2., 4., 5., 5.]])
    """

    needs_sfreq = False
    _parameter_constraints: ClassVar[dict] = {
        **BaseFilter._parameter_constraints,
        "size": [Interval(Integral, 1, None, closed="left")],
    }

    def __init__(self, size: int = 3, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.size = size
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        if self.size % 2 == 0:
            raise ValueError(f"size is {self.size}, which would shift the signal. Give an odd number of samples.")

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        filtered, half = data.copy(), self.size // 2
        for channel in filtered:
            for start, stop in stretches_where(~np.isnan(channel)):
                padded = median_filter(np.pad(channel[start:stop], half, "edge"), self.size)
                channel[start:stop] = padded[half : half + stop - start]
        return filtered


class MinMax(BaseFilter):
    """Scale each channel of each recording to run from 0 to 1. A constant channel becomes NaN.

    Parameters
    ----------
    on : str, optional
        The column to scale. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Not needed.

    Examples
    --------
    >>> from skbrainheart.preprocessing import MinMax
    >>> MinMax().fit_transform([[2.0, 4.0, 10.0]])
    array([[0.  , 0.25, 1.  ]])
    """

    needs_sfreq = False

    def __init__(self, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.on = on
        self.sfreq = sfreq

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        return replace(layout, unit=None)

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        low, high = (each.reduce(data, axis=1, keepdims=True, initial=np.nan) for each in (np.fmin, np.fmax))
        return (data - low) / np.where(high > low, high - low, np.nan)


class RejectAmplitude(BaseTableStage):
    """Blank the rows in which a channel swings too far. The row stays, and its features become NaN.

    A blanked row forgets its recording, so put this after the filters, which also remove the drift
    that would count as a swing.

    Parameters
    ----------
    threshold : float, default=200e-6
        The largest peak-to-peak size allowed, in the signal's unit: volts for EEG.
    on : str, optional
        The column to judge. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Not needed.

    Examples
    --------
    >>> from skbrainheart.preprocessing import RejectAmplitude
    >>> RejectAmplitude(5).fit_transform([[0.0, 4.0], [0.0, 6.0]])
    array([[ 0.,  4.],
           [nan, nan]])
    """

    needs_sfreq = False
    _parameter_constraints: ClassVar[dict] = {**BaseTableStage._parameter_constraints, "threshold": [POSITIVE]}

    def __init__(self, threshold: float = 200e-6, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.threshold = threshold
        self.on = on
        self.sfreq = sfreq

    def _note(self, cells: list[Signal]) -> None:
        if self.threshold >= 1 and any(cell.unit == "V" for cell in cells):
            raise ValueError(
                f"threshold is {self.threshold:g} V, which no {self.on_} reaches. For µV write {self.threshold:g}e-6."
            )

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        rejected = []
        for rows in rows_by_source(cells):
            swings = _swings([cells[row] for row in rows])
            rejected += [row for row, swing in zip(rows, swings, strict=True) if swing > self.threshold]
        rejected.sort()
        for row in rejected:
            blank = partial(np.full, (len(cells[row].ch_names), cells[row].n_times), np.nan)
            cells[row] = with_samples(cells[row], blank, "RejectAmplitude")
        self._report(table, dict.fromkeys(rejected, (f"rejected for a swing of over {self.threshold:g}",)))
        return cells


def _swings(cells: list[Signal]) -> np.ndarray:
    """The largest of any channel, for windows of one recording. A large one goes a few channels at a time."""
    keys = [("swing", identity(cell)) for cell in cells]
    known = [_cache.results.get(key) for key in keys]
    swings, todo = np.array(known, float), [number for number, swing in enumerate(known) if swing is None]
    with suppress(Unusable):  # an unreadable file is reported by whatever needs its samples
        for part, number in product(source_of(cells[0]).parts(), todo):
            swings[number] = np.fmax(swings[number], _swing(signal_from(part, *position(cells[number])).data))
        for number in todo:
            _cache.results.put(keys[number], swings[number], 8)
    return swings


def _swing(data: np.ndarray) -> float:
    low, high = (each.reduce(data, axis=1, initial=np.nan) for each in (np.fmin, np.fmax))
    return np.fmax.reduce(high - low)
