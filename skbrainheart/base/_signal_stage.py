"""Bases of the stages that turn each whole recording into another signal."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._data._cells import same_window_of, source_of
from .._data._source import ByChannelSource, DerivedSource, Layout, OnDiskSource, Source
from .._data._stretches import flat_stretches, stretches_where
from .._data._table import rows_by_source
from .._runtime._problems import Unusable
from .._runtime._progress import progress_bar
from ._table_stage import BaseTableStage, Reasons

_Method = TypeVar("_Method", bound=Callable[..., Any])


def takes_arrays_on_disk(process_recording: _Method) -> _Method:
    """Mark one that uses only what `_runtime._on_disk` offers. A subclass's own method is thus not marked."""
    vars(process_recording)["takes_arrays_on_disk"] = True
    return process_recording


class BaseSignalStage(BaseTableStage, auto_wrap_output_keys=None):
    """Base of a stage that turns each whole recording into another signal, when its samples are first needed.

    A subclass defines :meth:`process_recording`, and :meth:`output_layout` if the rate, length or channels change.
    Windows stay windows, on the new signal.

    Parameters
    ----------
    on, sfreq
        As in :class:`BaseStage`.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from skbrainheart.base import BaseSignalStage
    >>> class Bipolar(BaseSignalStage):
    ...     def output_layout(self, layout, why):
    ...         return replace(layout, ch_names=("difference",))
    ...     def process_recording(self, data, layout):
    ...         return data[:1] - data[1:2]
    >>> Bipolar(sfreq=10).fit_transform([[[5, 7], [1, 2]]])
    array([[[4., 5.]]])
    """

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        """Say what the result will be like, before any sample is read. By default like the recording.

        Parameters
        ----------
        layout : Layout
            The recording's.
        why : list of str
            Append the reason to it if the result will lack something.

        Returns
        -------
        Layout
        """
        return layout

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        """Change one whole recording.

        Parameters
        ----------
        data : ndarray of shape (n_channels, n_times)
            Read-only. Voltages are in volts, and gaps are NaN.
        layout : Layout
            The recording's.

        Returns
        -------
        ndarray
            In the shape that :meth:`output_layout` promises.
        """
        raise NotImplementedError(f"{type(self).__name__} must define process_recording(self, data, layout).")

    def _examine(self, source: Source, why: list[str]) -> str:
        """Look at the samples now, to add a reason to `why` or to return a remark for the report."""
        return ""

    def _works_on_disk(self, source: Source) -> bool:
        return source.is_large and hasattr(self.process_recording, "takes_arrays_on_disk")

    def _run(self, source: Source) -> np.ndarray:
        data: Any = source.channels() if self._works_on_disk(source) else source.load()
        result = self.process_recording(data, source.layout)
        promised = self.output_layout(source.layout, [])
        shape = len(promised.ch_names), promised.n_times
        if np.shape(result) != shape:
            raise ValueError(
                f"{type(self).__name__}.process_recording gave shape {np.shape(result)}, not {shape}. "
                "Say in output_layout how the channels or the length change."
            )
        return result

    def _result(self, source: Source, layout: Layout, key: str) -> Source:
        kind = OnDiskSource if self._works_on_disk(source) else DerivedSource
        return kind(partial(self._run, source), layout, (key, source.key), is_row=source.is_row)

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        frozen = copy.deepcopy(self)  # a later set_params must not reach the result
        key = self._key()
        new: list[Any] = [None] * len(cells)
        reasons: Reasons = {}
        remarks = {}
        for rows in rows_by_source(cells):
            source = source_of(cells[rows[0]])
            why: list[str] = []
            try:
                layout = self.output_layout(source.layout, why)
            except Unusable as error:
                reasons |= dict.fromkeys(rows, (str(error),))
                continue
            with suppress(Unusable):  # an unreadable file is reported by whatever needs its samples
                if remark := self._examine(source, why):
                    remarks[rows[0]] = remark
            result = frozen._result(source, layout, key)
            for row in rows:
                new[row] = same_window_of(cells[row], result)
                if why:
                    reasons[row] = why
        self._report(table, reasons, remarks)
        return new


class BaseFilter(BaseSignalStage, auto_wrap_output_keys=None):
    """Base of a stage that changes each channel of each whole recording. A subclass defines :meth:`process`.

    Gaps stay gaps, and flat stretches stay flat. Channels keep their names and never mix, so a large recording is
    filtered a few channels at a time.

    Parameters
    ----------
    on, sfreq
        As in :class:`BaseStage`.

    Examples
    --------
    >>> from skbrainheart.base import BaseFilter
    >>> class Rectify(BaseFilter):
    ...     def process(self, series, sfreq):
    ...         return abs(series)
    >>> Rectify(sfreq=10).fit_transform([[-1.0, 2.0, float("nan"), -3.0]])
    array([[ 1.,  2., nan,  3.]])
    """

    def process(self, series: np.ndarray, sfreq: float) -> np.ndarray:
        """Change one stretch of one channel. Raise :class:`Unusable` to leave a gap in its place.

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

    def _result(self, source: Source, layout: Layout, key: str) -> Source:
        return ByChannelSource(self._run, source, layout, key)

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        """Call :meth:`process` on each stretch of each channel."""
        result = np.full(data.shape, np.nan)
        with progress_bar(len(data), "channels") as bar:
            for channel, out in bar.over(zip(data, result, strict=True)):
                self._process_channel(channel, layout.sfreq, out)
        return result

    def _process_channel(self, channel: np.ndarray, sfreq: float, out: np.ndarray) -> None:
        for start, stop in stretches_where(~np.isnan(channel)):
            try:
                found = np.asarray(self.process(channel[start:stop].copy(), sfreq), float)
            except Unusable:
                continue
            if found.shape != (stop - start,):
                raise ValueError(f"{type(self).__name__}.process gave shape {found.shape}. Keep the series' length.")
            out[start:stop] = np.where(np.isinf(found), np.nan, found)
        for start, stop in flat_stretches(channel, sfreq):
            out[start:stop] = out[start]
