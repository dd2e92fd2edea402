"""Bases of the stages that turn each row into numbers."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError

from .._data._signal import Signal
from .._data._stretches import flat_stretches
from .._data._table import cells_of, channel_names, group_rows
from .._runtime import _cache
from .._runtime._problems import Unusable, listing
from .._runtime._sklearn import output_container
from ._stage import N_JOBS, NO_SFREQ, Stage

Outcome = tuple[np.ndarray | None, tuple[str, ...]]  # a row's values, and why some or all are missing
_TASK = 2048  # rows computed at once
_BLOCK = 2**17  # samples handed to a kernel at once: they stay in the processor's cache


class Featurizer(Stage):
    """A stage from rows to numbers. Each has the parameters `features` and `n_jobs`.

    A subclass defines:

    - ``_groups()``, the names of its measures by group, and ``_default_features``;
    - ``_compute(cell, *companions, measures, why)``, which returns those measures for one row. It
      raises `Unusable` for a row that gives none, and adds to `why` for one that gives only some.

    One that can share work between the windows of a recording defines ``_compute_rows`` instead.
    """

    _default_features: ClassVar[Sequence[str] | str] = "all"
    _parameter_constraints: ClassVar[dict] = {
        **Stage._parameter_constraints,
        **N_JOBS,
        "features": [str, "array-like", None],
    }
    features: Sequence[str] | str | None

    def transform(self, X: Any) -> Any:
        """Compute the features of each row.

        Parameters
        ----------
        X : table, array of shape (n_epochs, [n_channels,] n_times), mne.Epochs or sktime panel
            The rows.

        Returns
        -------
        ndarray or pandas.DataFrame of shape (n_rows, n_features)
            NaN where a row cannot give a feature. One warning then says how many rows, and why.
        """
        stage = self._fitted_for(X)
        table, _, sfreq = stage._input(X, reset=False)
        names = stage.get_feature_names_out()
        values = np.full((len(table), len(names)), np.nan)
        if sfreq is None and stage._needs_sfreq:
            reasons: dict[int, Any] = dict.fromkeys(range(len(table)), (NO_SFREQ,))
        else:
            reasons = stage._fill(table, values)
        stage._report(table, reasons)
        wanted = output_container(self)
        return pd.DataFrame(values, table.index, names, copy=False) if wanted == "pandas" else values

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the features.

        Parameters
        ----------
        input_features : None
            Ignored.

        Returns
        -------
        ndarray of str
        """
        return np.array(self._names(self._measures()), dtype=object)

    def _groups(self) -> Mapping[str, Sequence[str]]:
        raise NotImplementedError

    def _compute(self, *cells: Any, measures: list[str], why: list[str]) -> Any:
        raise NotImplementedError

    def _names(self, measures: list[str]) -> list[str]:
        return measures

    def _check_params(self) -> None:
        self._measures()

    def _alias(self, name: str, known: Sequence[str]) -> str | None:
        """The measure that another spelling stands for."""
        return next((measure for measure in known if measure.lower() == name.lower()), None)

    def _measures(self) -> list[str]:
        groups = self._groups()
        known = list(dict.fromkeys(name for names in groups.values() for name in names))
        asked = self._default_features if self.features is None else self.features
        chosen: list[str] = []
        for name in [asked] if isinstance(asked, str) else map(str, asked):
            if name in known:
                chosen.append(name)
            elif name == "all" or name in groups:
                chosen += groups.get(name, known)
            elif alias := self._alias(name, known):
                chosen.append(alias)
            else:
                close = get_close_matches(name, [*known, *groups], 3)
                raise ValueError(
                    f"{type(self).__name__} has no feature {name!r}. "
                    + (f"Did you mean {' or '.join(close)}? " if close else f"It has {listing(known)}. ")
                    + f"Its groups are {', '.join(groups)}."
                )
        if not chosen:
            raise ValueError(f"{type(self).__name__} has no features to compute. Name some, or give 'all'.")
        return list(dict.fromkeys(chosen))

    def _fill(self, table: pd.DataFrame, values: np.ndarray) -> dict[int, Any]:
        needed = {self.on_: self._takes, **self._companions}
        columns = [cells_of(table, name, kind) for name, kind in needed.items()]
        for name, kind in self._optional.items():
            columns.append(cells_of(table, name, kind) if name in table.columns else [None] * len(table))
        rows, reasons, keys = list(zip(*columns, strict=True)), {}, []
        for number, row in enumerate(rows):
            if absent := [f"no {name}" for name, cell in zip(needed, row, strict=False) if cell is None]:
                reasons[number] = absent
            keys.append(None if absent else tuple(cell and id(cell._source) for cell in row))
        for number, (found, why) in self._outcomes(rows, list(group_rows(keys).values())):
            if found is not None:
                why += self._place(found, rows[number][0], values[number])
            if why:
                reasons[number] = list(why)
        return reasons

    def _outcomes(self, rows: list[tuple], groups: list[list[int]]) -> Iterator[tuple[int, Outcome]]:
        """From the cache, which is this process's whatever runs the jobs, or else computed."""
        key, tasks = self._key(), []
        pieces = -(-2 * self._n_jobs() // max(len(groups), 1)) if self._n_jobs() > 1 else 1

        def entry(number: int) -> tuple:
            # Without a cache, spare the data from being hashed.
            return (key, *(cell and cell._identity() for cell in rows[number])) if _cache.results.limit else ()

        for numbers in groups:
            known = {number: _cache.results.get(entry(number)) for number in numbers}
            yield from ((number, outcome) for number, outcome in known.items() if outcome is not None)
            todo = [number for number, outcome in known.items() if outcome is None]
            size = min(max(-(-len(todo) // pieces), 1), _TASK)  # a few long recordings are shared out too
            tasks += [todo[first : first + size] for first in range(0, len(todo), size)]
        work = partial(self._checked_rows, self._measures())
        for numbers, outcomes in zip(tasks, self._map(work, [[rows[i] for i in task] for task in tasks]), strict=True):
            for number, outcome in zip(numbers, outcomes, strict=True):
                if outcome[0] is not None:  # a file that cannot be read now may be readable later
                    _cache.results.put(entry(number), outcome, outcome[0].nbytes)
                yield number, outcome

    def _place(self, found: np.ndarray, cell: Any, target: np.ndarray) -> tuple[str, ...]:
        target[:] = found
        return ()

    def _checked_rows(self, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        """No infinity, and no NaN without a reason."""
        try:
            with np.errstate(all="ignore"):
                outcomes = self._compute_rows(rows, measures)
        except Unusable as error:  # the whole recording
            return [(None, (str(error),))] * len(rows)
        for number, (found, why) in enumerate(outcomes):
            if found is not None and not (finite := np.isfinite(found)).all():
                undefined = np.array(measures)[~finite.reshape(-1, len(measures)).all(axis=0)].tolist()
                outcomes[number] = (
                    np.where(finite, found, np.nan),
                    why or (f"undefined for this row: {listing(undefined, 4)}",),
                )
        return outcomes

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for row in rows:
            why: list[str] = []
            try:
                found = np.asarray(self._compute(*row, measures=measures, why=why), dtype=np.float64)
                outcomes.append((found, tuple(dict.fromkeys(why))))
            except Unusable as error:
                outcomes.append((None, (str(error),)))
        return outcomes


class ChannelFeaturizer(Featurizer):
    """A featurizer with the same measures on each channel, named ``{channel}_{measure}``.

    ``_compute`` returns shape (n_channels, n_measures). The channels are all those seen in ``fit``,
    and each row's are matched to them by name.
    """

    _borrows = True

    def _checked_rows(self, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        if len(parts := rows[0][0]._source.parts()) == 1:
            return super()._checked_rows(measures, rows)
        pieces = []
        for part in parts:
            own = [(Signal._of(part, *cell._position), *others) for cell, *others in rows]
            pieces.append(super()._checked_rows(measures, own))
        outcomes: list[Outcome] = []
        for row in zip(*pieces, strict=True):
            found = [values for values, _ in row if values is not None]
            why = tuple(dict.fromkeys(reason for _, reasons in row for reason in reasons))
            outcomes.append((np.concatenate(found) if len(found) == len(row) else None, why))
        return outcomes

    def _learn(self, cells: list[Signal]) -> None:
        self.ch_names_ = channel_names(cells)

    def _names(self, measures: list[str]) -> list[str]:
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


class SeriesFeaturizer(ChannelFeaturizer):
    """A channel featurizer that is one function of many equally long series.

    A subclass defines ``_of_series(series, sfreq, measures)``, from shape (n_series, n_times) to
    (n_series, n_measures). It never sees one that ``_usable`` refuses, or one under ``_shortest``.
    """

    _shortest: ClassVar[int] = 1

    def _of_series(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        raise NotImplementedError

    def _usable(self, series: np.ndarray, sfreq: float) -> np.ndarray:
        """Those without a gap that are alive for at least half their length."""
        usable, n_times = np.isfinite(series.sum(axis=1)), series.shape[1]
        # Every eighth step is enough to tell which series need a closer look.
        held = series[:, 1::8] == series[:, :-1:8]
        for number in np.flatnonzero(8 * held.sum(axis=1) >= held.shape[1]):
            usable[number] &= 2 * np.diff(flat_stretches(series[number], sfreq)).sum() <= n_times
        return usable

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        outcomes: list[Outcome] = [(None, (f"under {self._shortest} samples, too short",))] * len(rows)
        names, sfreq = np.array(rows[0][0].ch_names), rows[0][0].sfreq
        for n_times, numbers in group_rows(row[0].n_times for row in rows).items():
            if n_times < self._shortest:
                continue
            values = np.full((len(numbers) * len(names), len(measures)), np.nan)
            usable, count = np.empty(len(values), bool), max(_BLOCK // n_times, 1)
            everything = (channel for number in numbers for channel in rows[number][0].data)
            for first in range(0, len(values), count):
                part = slice(first, first + count)
                block = (
                    rows[numbers[0]][0].data[part] if len(numbers) == 1 else np.array(list(islice(everything, count)))
                )
                usable[part] = good = self._usable(block, sfreq)
                if good.any():
                    values[part][good] = self._of_series(block if good.all() else block[good], sfreq, measures)
            shape = len(numbers), len(names)
            for number, found, good in zip(numbers, values.reshape(*shape, -1), usable.reshape(shape), strict=True):
                outcomes[number] = found.copy(), () if good.all() else (dead_channels(names[~good]),)
        return outcomes


def dead_channels(names: np.ndarray) -> str:
    return f"flat or missing samples in {listing(names.tolist(), 4)}"
