"""Bases of the stages that turn each row into numbers."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.exceptions import NotFittedError

from . import _cache
from ._problems import Unusable, listing
from ._signal import Signal
from ._stage import N_JOBS, NO_SFREQ, Stage
from ._table import cells_of, group_rows

Outcome = tuple[np.ndarray | None, tuple[str, ...]]  # a row's values, and why some or all are missing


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
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"])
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
        groups = list(group_rows(keys).values())
        work = partial(self._cached_rows, self._key(), self._measures())
        for numbers, outcomes in zip(groups, self._map(work, [[rows[i] for i in g] for g in groups]), strict=True):
            for number, (found, why) in zip(numbers, outcomes, strict=True):
                if found is not None:
                    why += self._place(found, rows[number][0], values[number])
                if why:
                    reasons[number] = list(why)
        return reasons

    def _place(self, found: np.ndarray, cell: Any, target: np.ndarray) -> tuple[str, ...]:
        target[:] = found
        return ()

    def _cached_rows(self, key: str, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        entries = [(key, *(cell and cell._identity() for cell in row)) for row in rows]
        outcomes = [_cache.results.get(entry) for entry in entries]
        if todo := [number for number, outcome in enumerate(outcomes) if outcome is None]:
            try:
                with np.errstate(all="ignore"):
                    fresh = self._compute_rows([rows[number] for number in todo], measures)
            except Unusable as error:  # the whole recording
                return [outcome or (None, (str(error),)) for outcome in outcomes]
            for number, (found, why) in zip(todo, fresh, strict=True):
                if found is not None:
                    found = np.where(np.isfinite(found), found, np.nan)
                    if not why and np.isnan(found).any():
                        undefined = np.isnan(found).reshape(-1, len(measures)).any(axis=0)
                        why = (f"undefined for this row: {listing(np.array(measures)[undefined].tolist(), 4)}",)
                    _cache.results.put(entries[number], (found, why), found.nbytes)
                outcomes[number] = (found, why)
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

    def _learn(self, cells: list[Signal]) -> None:
        layouts = dict.fromkeys(cell._source.layout.ch_names for cell in cells)
        self.ch_names_ = list(dict.fromkeys(name for names in layouts for name in names))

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
