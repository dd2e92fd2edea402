"""The base of the stages that return the table with one column replaced or added."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._data._beats import Beats
from .._data._signal import Signal
from .._data._table import cells_of, object_array
from .._runtime._problems import Unusable, warn
from ._array_steps import check_takes_table
from ._callers import following_step
from ._containers import stacked
from ._resampled_array import at_rate, rate_of
from ._stage import NO_SFREQ, BaseStage

Reasons = dict[int, Any]


class BaseTableStage(BaseStage, auto_wrap_output_keys=None):
    """Base of a stage that replaces or adds one column, row by row. A subclass defines :meth:`transform_cell`.

    Parameters
    ----------
    on, sfreq
        As in :class:`BaseStage`.

    Attributes
    ----------
    writes : str or None
        The column that it writes. By default the one that it reads.

    Examples
    --------
    >>> from skbrainheart import Signal, make_table
    >>> from skbrainheart.base import BaseTableStage
    >>> class FirstSecond(BaseTableStage):
    ...     def transform_cell(self, cell):
    ...         return cell.crop(tmax=cell.t0 + 1)
    >>> FirstSecond().fit_transform(make_table(eeg=Signal(range(30), 10)))["eeg"].iloc[0]
    <Signal: 1 ch, 10 Hz, 0 to 1 s>
    """

    writes: str | None = None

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
        if sfreq is None and stage.needs_sfreq:
            return stage._without_rate(table, form)
        result = table.copy(deep=False)
        for column, cells in stage._new_columns(table).items():
            result[column] = object_array(cells)
        if form == "table":
            check_takes_table(following_step(self))
            return result
        column, cells = stage._output_column(), cells_of(table, stage.on_, stage._kind)
        stage._fill_with_gaps(result, column, cells)
        if stage._passes_on_another_order(cells[0], result[column].iloc[0]):
            _warn_of_order(following_step(self))
        rates = (cell.sfreq for cell in (*cells[:1], *table.iloc[0]) if isinstance(cell, Signal))
        rate = next(rates, sfreq or 1.0)
        array = stacked(result, column, rate, flat=form == "2d", carry=form == "labelled")
        new_rate = getattr(result[column].iloc[0], "sfreq", rate)
        is_resampled = sfreq is not None and (new_rate != sfreq or rate_of(X) is not None)
        return at_rate(array, new_rate) if is_resampled and type(array) is np.ndarray else array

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
        return self.writes or self.on_

    def transform_cell(self, cell: Any) -> Signal | Beats:
        """Make one row's new cell. Raise :class:`Unusable` with the reason to leave it empty.

        Parameters
        ----------
        cell : Signal or Beats
            The row's cell in the main column.

        Returns
        -------
        Signal or Beats
        """
        raise NotImplementedError(f"{type(self).__name__} must define transform_cell(self, cell).")

    def _new_columns(self, table: pd.DataFrame) -> dict[Any, list[Any]]:
        """All that it writes, by name. A stage that writes several columns overrides this."""
        return {self._output_column(): self._new_cells(table, cells_of(table, self.on_, self._kind))}

    def _new_cells(self, table: pd.DataFrame, cells: list[Any]) -> list[Any]:
        """The column that it writes. A stage that can share work between rows overrides this."""
        new: list[Any] = [None] * len(cells)
        reasons: Reasons = {}
        for row, cell in enumerate(cells):
            if cell is None:
                continue
            try:
                new[row] = self.transform_cell(cell)
            except Unusable as error:
                reasons[row] = [str(error)]
                continue
            if not isinstance(new[row], Signal | Beats):
                raise ValueError(f"{type(self).__name__}.transform_cell gave {new[row]!r:.60}. Give a Signal or Beats.")
        self._report(table, reasons)
        return new

    def _fill_with_gaps(self, result: pd.DataFrame, column: str, given: list[Any]) -> None:
        """An array has no empty cells, so an unusable row becomes NaN, in the shape of the others."""
        cells, reasons = list(result[column]), {}
        for row, cell in enumerate(cells):
            try:
                getattr(cell, "data", None)
            except Unusable as error:
                cells[row], reasons[row] = None, [str(error)]
        self._report(result, reasons)
        like = next(cell for cell in (*cells, *given) if cell is not None)
        if isinstance(like, Signal) and any(cell is None for cell in cells):
            gap = Signal(np.full(like.data.shape, np.nan), like.sfreq, like.ch_names)
            result[column] = object_array([gap if cell is None else cell for cell in cells])

    def _passes_on_another_order(self, cell: Any, new: Any) -> bool:
        """Of the channels that it was fitted on."""
        fitted = getattr(self, "channels_in_", [])
        given, passed_on = (getattr(own, "ch_names", []) for own in (cell, new))
        return given == passed_on != fitted and sorted(given) == sorted(fitted)

    def _without_rate(self, table: pd.DataFrame, form: str) -> np.ndarray:
        """NaN in the shape of the result, and the reason."""
        self._report(table, dict.fromkeys(range(len(table)), (NO_SFREQ,)))
        given = stacked(table, self.on_, 1.0, flat=form == "2d", carry=False)
        if isinstance(given, pd.DataFrame):
            raise ValueError(f"{type(self).__name__}: {NO_SFREQ}.")
        loses_channels = self.writes == "beats" and given.ndim == 3
        return np.full(given.shape[::2] if loses_channels else given.shape, np.nan)


def _warn_of_order(following: Any) -> None:
    """Our stages match channels by name, but another library's step sees only their places in the array."""
    if following is not None and not isinstance(following, BaseStage):
        warn(
            f"The channels come in another order than in fit, and {type(following).__name__} cannot tell. "
            "Put ToPanel() before it, which restores the order."
        )
