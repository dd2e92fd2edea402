"""The base of the stages that turn each row into numbers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._data._beats import Beats
from .._data._cells import identity, recordings_of
from .._data._table import cells_of, group_rows
from .._runtime import _cache
from .._runtime._problems import Unusable, listing
from .._runtime._progress import Progress, progress_bar
from .._runtime._sklearn import has_own_output, output_container
from ._callers import following_step
from ._stage import N_JOBS, NO_SFREQ, BaseStage, Reads, kind_of

Outcome = tuple[np.ndarray | None, tuple[str, ...]]  # a row's values, and why some or all are missing
_TASK = 2048  # rows computed at once


class BaseFeaturizer(BaseStage):
    """Base of a stage from rows to numbers. A subclass sets ``names`` and defines :meth:`compute_row`.

    Parameters
    ----------
    features : list of str, optional
        Some of ``names``, or of their groups. By default ``default_features``.
    on, sfreq
        As in :class:`BaseStage`.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    names : list of str, or dict
        The measures that it offers, or lists of them by the name of their group.
    default_features : str or list of str
        Those that it computes unless asked for others. By default ``"all"``.

    Examples
    --------
    >>> from skbrainheart import Beats, Signal, make_table
    >>> from skbrainheart.base import BaseFeaturizer, Reads
    >>> class AtBeats(BaseFeaturizer):
    ...     reads = Reads("ecg", needs=("beats",))
    ...     names = ["height"]
    ...     def compute_row(self, ecg, beats, *, measures, why):
    ...         return {"height": ecg.data[0, ecg.times.searchsorted(beats.times)].mean()}
    >>> AtBeats().fit_transform(make_table(ecg=Signal([0, 2, 0, 4, 0], 2), beats=Beats([0.5, 1.5])))
    array([[3.]])
    """

    names: Any = ()
    default_features: Any = "all"
    features: Sequence[str] | str | None = None
    n_jobs: int | None = None
    _unit_matters = True
    _parameter_constraints: ClassVar[dict] = {
        **BaseStage._parameter_constraints,
        **N_JOBS,
        "features": [str, "array-like", None],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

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
        if sfreq is None and stage.needs_sfreq:
            reasons: dict[int, Any] = dict.fromkeys(range(len(table)), (NO_SFREQ,))
        else:
            reasons = stage._fill(table, values)
        stage._report(table, reasons)
        return pd.DataFrame(values, table.index, names, copy=False) if _is_asked_for_a_frame(self) else values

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
        return np.array(self._column_names(self._measures()), dtype=object)

    def compute_row(self, *cells: Any, measures: list[str], why: list[str]) -> Any:
        """Measure one row. Raise :class:`Unusable` with the reason if it gives no result.

        Parameters
        ----------
        *cells : Signal, Beats or None
            One for each column in ``reads``, in that order. Only those of ``may_use`` can be None.
        measures : list of str
            The names that are asked for.
        why : list of str
            Append the reason to it if some values are NaN.

        Returns
        -------
        dict, or array-like of shape (len(measures),)
            By name, or in the order of `measures`. It must depend only on the arguments and on the stage's
            attributes, since it is cached.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute_row(self, cell, *, measures, why).")

    def _groups(self) -> Mapping[str, Sequence[str]]:
        names = self.names
        if isinstance(names, str) or len(names) == 0:
            raise ValueError(f"{type(self).__name__} has no list of names. Set it, as names = ['line_length'].")
        is_grouped = isinstance(names, Mapping) and all(map(_is_list_of_names, names.values()))
        return names if is_grouped else {"all": list(names)}

    def _in_order(self, found: Any, measures: list[str]) -> list[float]:
        """The numbers in the dict that a subclass's ``compute`` gave."""
        if not isinstance(found, Mapping) or not set(measures) <= set(found):
            raise ValueError(f"{type(self).__name__}.compute gave {found!r:.80}. Give a dict with the keys {measures}.")
        return [found[name] for name in measures]

    def _column_names(self, measures: list[str]) -> list[str]:
        return measures

    def check_params(self) -> None:
        """Raise a ``ValueError`` for features that it does not have."""
        self._measures()

    def _alias(self, name: str, known: Sequence[str]) -> str | None:
        """The measure that another spelling stands for."""
        return next((measure for measure in known if measure.lower() == name.lower()), None)

    def _measures(self) -> list[str]:
        groups = self._groups()
        known = list(dict.fromkeys(name for names in groups.values() for name in names))
        asked = self.default_features if self.features is None else self.features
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
        """Write each row's features into `values`. Returns, by row, why some are missing."""
        rows = self._rows_of(table)
        needed = (self.on_, *self.reads.needs)
        reasons = {}
        for number, row in enumerate(rows):
            if absent := [f"no {name}" for name, cell in zip(needed, row, strict=False) if cell is None]:
                reasons[number] = absent
        recordings = group_rows(None if number in reasons else recordings_of(row) for number, row in enumerate(rows))
        with progress_bar(len(rows) - len(reasons), type(self).__name__) as bar:
            for number, (found, why) in self._outcomes(rows, list(recordings.values()), bar):
                if found is not None:
                    why += self._place(found, rows[number][0], values[number])
                if why:
                    reasons[number] = list(why)
        return reasons

    def _rows_of(self, table: pd.DataFrame) -> list[tuple]:
        """Each row's cells, in the order of ``reads``."""
        columns = [cells_of(table, self.on_, self._kind)]
        for name in (*self.reads.needs, *self.reads.may_use):
            exists = name in table.columns
            columns.append(cells_of(table, name, kind_of(name)) if exists else [None] * len(table))
        return list(zip(*columns, strict=True))

    def _outcomes(self, rows: list[tuple], recordings: list[list[int]], bar: Progress) -> Iterator[tuple[int, Outcome]]:
        """From the cache, which is this process's whatever runs the jobs, or else computed."""
        key = self._key()

        def entry(number: int) -> tuple:
            # Without a cache, spare the data from being hashed.
            return (key, *map(identity, rows[number])) if _cache.results.limit else ()

        tasks = []
        for numbers in recordings:
            todo = []
            for number in numbers:
                outcome = _cache.results.get(entry(number))
                if outcome is None:
                    todo.append(number)
                else:
                    yield number, outcome
            tasks += self._tasks(todo, len(recordings))

        work = partial(self._checked_rows, self._measures())
        bar.total = sum(map(len, tasks))
        bar.step = bar.total / max(len(tasks), 1)
        results = self._results(work, [[rows[number] for number in task] for task in tasks])
        for task, outcomes in zip(tasks, results, strict=True):
            bar.update(len(task))
            for number, (found, why) in zip(task, outcomes, strict=True):
                if found is not None:  # a file that cannot be read now may be readable later
                    _cache.results.put(entry(number), (found, why), found.nbytes)
                yield number, (found, why)

    def _tasks(self, numbers: list[int], n_recordings: int) -> list[list[int]]:
        """Cut one recording's rows so that each thread has two tasks, even if recordings are few."""
        n_jobs = self._n_jobs()
        pieces = math.ceil(2 * n_jobs / n_recordings) if n_jobs > 1 else 1
        size = min(math.ceil(len(numbers) / pieces), _TASK) or 1
        return [numbers[first : first + size] for first in range(0, len(numbers), size)]

    def _place(self, found: np.ndarray, cell: Any, target: np.ndarray) -> tuple[str, ...]:
        target[:] = found
        return ()

    def _checked_rows(self, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        try:
            with np.errstate(all="ignore"):
                outcomes = self._compute_rows(rows, measures)
        except Unusable as error:  # the whole recording
            return [(None, (str(error),))] * len(rows)
        return [_explained(outcome, measures) for outcome in outcomes]

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        """Measure rows of one recording. A stage that can share work between its windows overrides this."""
        with progress_bar(len(rows), "rows") as bar:
            return [self._row_outcome(row, measures) for row in bar.over(rows)]

    def _row_outcome(self, row: tuple, measures: list[str]) -> Outcome:
        why: list[str] = []
        try:
            found = self.compute_row(*row, measures=measures, why=why)
        except Unusable as error:
            return None, (str(error),)
        found = np.array(self._in_order(found, measures) if isinstance(found, Mapping) else found, dtype=np.float64)
        if found.shape[-1:] != (len(measures),):
            raise ValueError(
                f"{type(self).__name__}.compute_row gave shape {found.shape}. Give one number for each of {measures}."
            )
        return found, tuple(dict.fromkeys(why))


class BaseBeatFeaturizer(BaseFeaturizer):
    """Base of a featurizer of heartbeats. A subclass sets the class attribute ``names`` and defines :meth:`compute`.

    Parameters
    ----------
    features, on, sfreq, n_jobs
        As in :class:`BaseFeaturizer`. The default column is ``"beats"``.

    Examples
    --------
    >>> from skbrainheart import Beats, make_table
    >>> from skbrainheart.base import BaseBeatFeaturizer
    >>> class Longest(BaseBeatFeaturizer):
    ...     names = ["longest_ms"]
    ...     def compute(self, beats):
    ...         return {"longest_ms": beats.rr_ms[beats.valid].max()}
    >>> Longest().fit_transform(make_table(beats=Beats.from_intervals([800, 950, 870])))
    array([[950.]])
    """

    reads = Reads("beats")

    def compute(self, beats: Beats) -> Mapping[str, float]:
        """Measure one row. It is not called for a row without a valid interval.

        Parameters
        ----------
        beats : Beats
            Use only the intervals that its ``valid`` marks.

        Returns
        -------
        dict
            As in :meth:`BaseChannelFeaturizer.compute`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute(self, beats).")

    def compute_row(self, *cells: Any, measures: list[str], why: list[str]) -> Any:
        """Call :meth:`compute`, if the row has a valid interval."""
        if not cells[0].valid.any():
            raise Unusable("no valid interval")
        return self._in_order(self.compute(cells[0]), measures)


def _is_asked_for_a_frame(stage: BaseFeaturizer) -> bool:
    """A stage that a grid swapped in has missed ``set_output``, so it follows the step that it hands its result to."""
    if output_container(stage) == "pandas":
        return True
    return not has_own_output(stage) and output_container(following_step(stage)) == "pandas"


def _is_list_of_names(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(name, str) for name in value)


def _explained(outcome: Outcome, measures: list[str]) -> Outcome:
    """No infinity, and no NaN without a reason."""
    found, why = outcome
    if found is None:
        return outcome
    finite = np.isfinite(found)
    if finite.all():
        return outcome
    always_finite = finite.reshape(-1, len(measures)).all(axis=0)
    undefined = np.array(measures)[~always_finite].tolist()
    return np.where(finite, found, np.nan), why or (f"undefined for this row: {listing(undefined, 4)}",)
