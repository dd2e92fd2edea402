"""The base of the featurizers that take the same measures on each channel."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from sklearn.exceptions import NotFittedError

from .._data._cells import position, signal_from, source_of
from .._data._signal import Signal
from .._data._stretches import flat_stretches
from .._data._table import channel_names, group_rows
from .._runtime._automatic import spare_cores
from .._runtime._jobs import in_threads
from .._runtime._problems import Unusable, listing
from .._runtime._progress import progress_bar
from ._containers import cells_from_rows
from ._featurizer import BaseFeaturizer, Outcome

_BLOCK = 2**18  # samples handed to a kernel at once: they stay in the processor's cache


class BaseChannelFeaturizer(BaseFeaturizer):
    """Base of a featurizer with the same measures on each channel, named ``{channel}_{name}``.

    A subclass sets ``names`` and defines :meth:`compute`, or for speed :meth:`compute_block`. The channels are all
    those seen in ``fit``, and each row's are matched to them by name.

    Parameters
    ----------
    features, on, sfreq, n_jobs
        As in :class:`BaseFeaturizer`. The default column is ``"eeg"``, or the only signal there is.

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

    def compute_block(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        """Measure many channels and rows at once. By default it calls :meth:`compute` on each.

        Parameters
        ----------
        series : ndarray of shape (n_series, n_times)
            None has a gap or is mostly flat. It must be left as it is.
        sfreq : float
            Sampling rate in Hz.
        measures : list of str
            The names that are asked for.

        Returns
        -------
        ndarray of shape (n_series, len(measures))
        """
        return np.array([self._in_order(self.compute(own.copy(), sfreq), measures) for own in series], float)

    def _cells_from(self, rows: Any, names: Any, sfreq: float) -> np.ndarray:
        # These cells do not outlive the call, so an array is read in place. It may then hold infinity.
        return cells_from_rows(rows, names, sfreq, Signal, borrow=self.learns_from == "nothing")

    def _note(self, cells: list[Signal]) -> None:
        self.ch_names_ = channel_names(cells)

    def _column_names(self, measures: list[str]) -> list[str]:
        if not hasattr(self, "ch_names_"):
            raise NotFittedError(f"This {type(self).__name__} does not know its channels yet. Call fit first.")
        return [f"{channel}_{measure}" for channel in self.ch_names_ for measure in measures]

    def _place(self, found: np.ndarray, cell: Signal, target: np.ndarray) -> tuple[str, ...]:
        own = cell.ch_names
        if own == self.ch_names_:
            target[:] = found.ravel()
            return ()
        by_name = dict(zip(own, found, strict=True))
        for name, slot in zip(self.ch_names_, target.reshape(-1, found.shape[1]), strict=True):
            slot[:] = by_name.get(name, np.nan)
        absent = [name for name in self.ch_names_ if name not in by_name]
        return (f"no channel {listing(absent, 4)}",) if absent else ()

    def _checked_rows(self, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        """A large recording goes a few channels at a time."""
        parts = source_of(rows[0][0]).parts()
        if len(parts) == 1:
            return super()._checked_rows(measures, rows)
        by_part = []
        with progress_bar(len(parts), "groups of channels") as bar:
            for part in bar.over(parts):
                own = [(signal_from(part, *position(cell)), *others) for cell, *others in rows]
                by_part.append(super()._checked_rows(measures, own))
        return [_joined(outcomes) for outcomes in zip(*by_part, strict=True)]

    def _usable(self, series: np.ndarray, sfreq: float) -> np.ndarray:
        """Those without a gap that are alive for at least half their length."""
        usable, n_times = np.isfinite(series.sum(axis=1)), series.shape[1]
        # Every eighth step is enough to tell which series need a closer look.
        held = series[:, 1::8] == series[:, :-1:8]
        for number in np.flatnonzero(8 * held.sum(axis=1) >= held.shape[1]):
            usable[number] &= 2 * np.diff(flat_stretches(series[number], sfreq)).sum() <= n_times
        return usable

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        """Each row's values have the shape (n_channels, n_measures)."""
        outcomes: list[Outcome] = [(None, ("no samples",))] * len(rows)
        for numbers in group_rows(row[0].n_times or None for row in rows).values():
            cells = [rows[number][0] for number in numbers]
            for number, outcome in zip(numbers, self._of_equal_lengths(cells, measures), strict=True):
                outcomes[number] = outcome
        return outcomes

    def _of_equal_lengths(self, cells: list[Signal], measures: list[str]) -> Iterator[Outcome]:
        names, sfreq = np.array(cells[0].ch_names), cells[0].sfreq
        values = np.full((len(cells) * len(names), len(measures)), np.nan)
        usable = np.empty(len(values), bool)
        refusals: dict[int, list[str]] = {}  # by row

        def measure(first: int, block: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[int, str]]:
            good = self._usable(block, sfreq)
            places = first + np.arange(len(block))
            if not good.any():
                return places, good, np.empty((0, len(measures))), {}
            return places, good, *self._of_block(block if good.all() else block[good], sfreq, measures)

        # A row that is alone cannot be shared out among threads, but its channels can.
        n_threads = spare_cores() if len(cells) == 1 and self._frees_the_gil else 1
        with progress_bar(len(values), "series") as bar:
            bar.step = min(max(_BLOCK // cells[0].n_times, 1), len(values))
            for places, good, found, refused in in_threads(measure, _blocks(cells), n_threads):
                usable[places], values[places[good]] = good, found
                for number, reason in refused.items():
                    refusals.setdefault(places[good][number] // len(names), []).append(reason)
                bar.update(len(places))

        by_row = values.reshape(len(cells), len(names), -1)
        for row, good in enumerate(usable.reshape(len(cells), -1)):
            why = [] if good.all() else [dead_channels(names[~good])]
            why += dict.fromkeys(refusals.get(row, ()))
            yield by_row[row].copy(), tuple(why)

    def _of_block(self, block: np.ndarray, sfreq: float, measures: list[str]) -> tuple[np.ndarray, dict[int, str]]:
        """The values, and why the subclass refused some series. One refusal does not cost the others."""
        try:
            found = np.asarray(self.compute_block(block, sfreq, measures))
        except Unusable as error:
            if len(block) == 1:
                return np.full((1, len(measures)), np.nan), {0: str(error)}
            singles = [self._of_block(series[None], sfreq, measures) for series in block]
            refused = {number: why[0] for number, (_, why) in enumerate(singles) if why}
            return np.concatenate([values for values, _ in singles]), refused
        if found.shape != (len(block), len(measures)):
            raise ValueError(
                f"{type(self).__name__}.compute_block gave shape {found.shape}. "
                f"Give {(len(block), len(measures))}: a row for each series and a column for each measure."
            )
        return found, {}


def _blocks(cells: list[Signal]) -> Iterator[tuple[int, np.ndarray]]:
    """All channels of all cells as one list of series, in pieces, each with its first one's number."""
    size = max(_BLOCK // cells[0].n_times, 1)
    series = (channel for cell in cells for channel in cell.data)
    for first in range(0, len(cells) * len(cells[0].ch_names), size):
        if len(cells) == 1:  # no copy is needed
            yield first, cells[0].data[first : first + size]
        else:
            yield first, np.array(list(islice(series, size)))


def _joined(outcomes: Sequence[Outcome]) -> Outcome:
    """One row's outcome, from those of its sets of channels."""
    found = [values for values, _ in outcomes if values is not None]
    why = dict.fromkeys(reason for _, reasons in outcomes for reason in reasons)
    return np.concatenate(found) if len(found) == len(outcomes) else None, tuple(why)


def dead_channels(names: np.ndarray) -> str:
    return f"flat or missing samples in {listing(names.tolist(), 4)}"
