"""Bases of the stages that return the table with one column replaced or added."""

import copy
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._data._beats import Beats, BeatSource, main_fault
from .._data._signal import Signal
from .._data._source import ByChannelSource, DerivedSource, Layout, Source
from .._data._table import cells_of, object_array, rows_by_source
from .._runtime import _cache
from .._runtime._problems import Unusable
from ._containers import stacked
from ._stage import NO_SFREQ, Stage

Reasons = dict[int, Any]


class TableStage(Stage, auto_wrap_output_keys=None):
    """A stage from table to table. ``_new_cells`` gives the column that it writes."""

    _writes: ClassVar[str | None] = None  # by default the column that it reads

    def transform(self, X: Any) -> Any:
        """Apply the stage to each row.

        Parameters
        ----------
        X : table, array of shape (n_epochs, [n_channels,] n_times), mne.Epochs or sktime panel
            The rows. They are left as they are.

        Returns
        -------
        pandas.DataFrame or ndarray
            For a table, the table with this stage's column replaced or added. Otherwise an array.
        """
        stage = self._fitted_for(X)
        table, form, sfreq = stage._input(X, reset=False)
        cells = cells_of(table, stage.on_, stage._takes)
        if sfreq is None and stage._needs_sfreq:
            stage._report(table, dict.fromkeys(range(len(table)), (NO_SFREQ,)))
            blank = stacked(table, stage.on_, 1.0, flat=form == "2d", carry=False)
            if isinstance(blank, pd.DataFrame):
                raise ValueError(f"{type(self).__name__}: {NO_SFREQ}.")
            return np.full(blank.shape[::2] if stage._writes and blank.ndim == 3 else blank.shape, np.nan)
        result, column = table.copy(deep=False), stage._output_column()
        result[column] = object_array(stage._new_cells(table, cells))
        if form == "table":
            return result
        rates = (cell.sfreq for cell in (*cells[:1], *table.iloc[0]) if isinstance(cell, Signal))
        return stacked(result, column, next(rates, sfreq or 1.0), flat=form == "2d", carry=form == "labelled")

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit on `X`, then :meth:`transform` it.

        Parameters
        ----------
        X : table, array, mne.Epochs or sktime panel
            The rows.
        y : None
            Ignored.

        Returns
        -------
        pandas.DataFrame or ndarray
        """
        return self.fit(X, y).transform(X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a pipeline's setting. It changes nothing: a table stays one, and so does an array.

        Parameters
        ----------
        transform : str, optional
            Ignored.

        Returns
        -------
        self
        """
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns of the table that the stage returns.

        Parameters
        ----------
        input_features : array-like of str, optional
            The columns that it is given. By default only its own.

        Returns
        -------
        ndarray of str
        """
        given = [self.on_] if input_features is None else list(input_features)
        return np.array(list(dict.fromkeys([*given, self._output_column()])), dtype=object)

    def _output_column(self) -> str:
        return self._writes or self.on_

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        raise NotImplementedError


class SignalStage(TableStage, auto_wrap_output_keys=None):
    """A stage that turns each whole recording into another signal, when its samples are first needed.

    A subclass defines ``_process(data, layout)``. It defines ``_layout(layout, why)`` where the
    rate, length or channels change, or to refuse a signal or add a reason to `why` beforehand.
    """

    _by_channel: ClassVar[bool] = False  # whether each channel is treated on its own, and keeps its name

    def _layout(self, layout: Layout, why: list[str]) -> Layout:
        return layout

    def _process(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        raise NotImplementedError

    def _examine(self, source: Source, why: list[str]) -> str:
        """Look at the samples now, to add a reason to `why` or to return a remark for the report."""
        return ""

    def _run(self, source: Source) -> np.ndarray:
        return self._process(source.load(), source.layout)

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        frozen, key = copy.deepcopy(self), self._key()  # a later set_params must not reach the result
        new: list[Any] = [None] * len(cells)
        reasons: Reasons = {}
        remarks = {}
        for rows in rows_by_source(cells):
            source = cells[rows[0]]._source
            why: list[str] = []
            layout = self._layout(source.layout, why)
            with suppress(Unusable):  # an unreadable file is reported by whatever needs its samples
                if remark := self._examine(source, why):
                    remarks[rows[0]] = remark
            result = (
                ByChannelSource(frozen._run, source, layout, key)
                if self._by_channel
                else DerivedSource(partial(frozen._run, source), layout, (key, source.key), is_row=source.is_row)
            )
            for row in rows:
                new[row] = cells[row]._same_window_of(result)
            reasons.update(dict.fromkeys(rows if why else (), why))
        self._report(table, reasons, remarks)
        return new


class BeatStage(TableStage, auto_wrap_output_keys=None):
    """A stage that gives the beats of each whole recording. A subclass defines ``_beats(cell)``."""

    def _beats(self, cell: Any) -> BeatSource:
        raise NotImplementedError

    def _remark(self, beats: Beats) -> str:
        """What the report should say of a recording's beats, if anything."""
        return ""

    def _cached_beats(self, key: str, cell: Any) -> BeatSource:
        entry = (key, cell._source.key)
        if (found := _cache.results.get(entry)) is None:
            try:
                found = self._beats(cell)
            except Unusable as error:  # not cached: a file that cannot be read now may be readable later
                return BeatSource.empty(cell.span, str(error))
            _cache.results.put(entry, found, 10 * len(found.times) + 200 * len(found.bad))
        return found

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        groups = rows_by_source(cells)
        sources = self._map(partial(self._cached_beats, self._key()), [cells[g[0]]._whole() for g in groups])
        new: list[Any] = [None] * len(cells)
        reasons: Reasons = {}
        remarks = {}
        for rows, source in zip(groups, sources, strict=True):
            for row in rows:
                new[row] = Beats._of(source, cells[row].span)
            if source.bad and not source.valid.any():
                reasons.update(dict.fromkeys(rows, (main_fault(Beats._of(source)),)))
            elif remark := self._remark(Beats._of(source)):
                remarks[rows[0]] = remark
        self._report(table, reasons, remarks)
        return new
