"""The base of the stages that find or correct heartbeats."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._data._beats import Beats, BeatSource, main_fault
from .._data._cells import beats_from, detached, identity, is_window, source_of, whole_of
from .._data._table import cell_kinds, cells_of, rows_by_source
from .._runtime import _cache
from .._runtime._problems import Unusable
from ._stage import Reads, kind_of
from ._table_stage import BaseTableStage, Reasons


class BaseBeatStage(BaseTableStage, auto_wrap_output_keys=None):
    """Base of a stage that gives the beats of each whole recording. A subclass defines :meth:`find_beats`.

    It reads ``"ecg"`` and writes ``"beats"``, unless ``reads`` and ``writes`` say otherwise.

    Parameters
    ----------
    on, sfreq
        As in :class:`BaseStage`.

    Examples
    --------
    >>> from skbrainheart import Beats, Signal, make_table
    >>> from skbrainheart.base import BaseBeatStage
    >>> class Spikes(BaseBeatStage):
    ...     def find_beats(self, cell):
    ...         return Beats(cell.times[cell.data[0] > 0.5])
    >>> Spikes().fit_transform(make_table(ecg=Signal([0, 1, 0, 1, 0], 2)))["beats"].iloc[0].rr_ms
    array([1000.])
    """

    reads = Reads("ecg", any_signal=False)
    writes: str | None = "beats"

    def find_beats(self, cell: Any) -> Beats:
        """Give one recording's beats. Raise :class:`Unusable` with the reason if it has none.

        Parameters
        ----------
        cell : Signal or Beats
            The whole recording, even where the rows are windows of it.

        Returns
        -------
        Beats
            On the recording's clock, which starts at ``cell.t0``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define find_beats(self, cell).")

    def _remark(self, beats: Beats) -> str:
        """What the report should say of a recording's beats, if anything."""
        return ""

    def _find_beats_with(self, cell: Any, other: Any) -> Beats:
        """For a stage that also reads the first column of ``reads.may_use``."""
        return self.find_beats(cell)

    def _cached_beats(self, key: str, recording: tuple[Any, Any]) -> BeatSource:
        cell, other = recording
        entry = (key, source_of(cell).key, identity(other))
        found = _cache.results.get(entry)
        if found is None:
            try:
                beats = self.find_beats(cell) if other is None else self._find_beats_with(cell, other)
                found = self._spanning(beats, cell.span)
            except Unusable as error:  # not cached: a file that cannot be read now may be readable later
                return BeatSource.empty(cell.span, str(error))
            _cache.results.put(entry, found, 18 * len(found.times) + 200 * len(found.bad))
        return found

    def _spanning(self, beats: Beats, span: tuple[float, float]) -> BeatSource:
        """What `find_beats` gave, as the beats of the whole recording."""
        name = f"{type(self).__name__}.find_beats"
        if not isinstance(beats, Beats):
            raise ValueError(f"{name} gave a {type(beats).__name__}. Give Beats(times), with the times in seconds.")
        if beats.span == span and not is_window(beats):
            return source_of(beats)
        if np.any((beats.times < span[0]) | (beats.times > span[1])):
            raise ValueError(
                f"{name} gave beats outside the recording, which runs from {span[0]:g} to {span[1]:g} s. "
                "Give seconds on its clock, which starts at cell.t0."
            )
        return replace(source_of(detached(beats)), span=span)

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        second = next((name for name in self.reads.may_use[:1] if name in cell_kinds(table)), None)
        others = [None] * len(table) if second is None else cells_of(table, second, kind_of(second))
        groups = [rows for rows in rows_by_source(cells, others) if cells[rows[0]] is not None]
        recordings = [(whole_of(cells[rows[0]]), whole_of(others[rows[0]])) for rows in groups]
        sources = self._map(partial(self._cached_beats, self._key()), recordings)
        new: list[Any] = [None] * len(cells)
        reasons: Reasons = {}
        remarks = {}
        for rows, source in zip(groups, sources, strict=True):
            for row in rows:
                new[row] = beats_from(source, cells[row].span)
            beats = beats_from(source)
            if source.bad and not source.valid.any():
                reasons.update(dict.fromkeys(rows, (main_fault(beats),)))
                continue
            if source.caution and self.writes:  # a corrector passes it on in silence
                reasons.update(dict.fromkeys(rows, (source.caution,)))
            if remark := self._remark(beats):
                remarks[rows[0]] = remark
        self._report(table, reasons, remarks)
        return new
