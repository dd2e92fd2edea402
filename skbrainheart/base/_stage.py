"""What all stages share: input handling, the choice of column, and the cache key."""

import os
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import validate_data

from .._data._beats import Beats
from .._data._from_mne import is_epochs, modalities_of
from .._data._signal import Signal
from .._data._table import MODALITIES, cell_kinds, cells_of, channel_names
from .._runtime._fingerprint import fingerprint
from .._runtime._problems import Problem, listing, report
from .._runtime._sklearn import POSITIVE, validate_params
from ._containers import carried_table, cells_from_rows, panel_instances

N_JOBS = {"n_jobs": [Integral, None]}
NO_SFREQ = "the array's sampling rate is unknown, so give sfreq="
_BOOKKEEPING = ("n_features_in_", "feature_names_in_", "on_", "ch_names_", "channels_in_")


class Input(NamedTuple):
    """Whatever a stage was given, as a table."""

    table: pd.DataFrame
    form: str  # "table", "labelled" (Epochs and panels), "3d" or "2d"
    sfreq: float | None = 1.0  # of an array, which may lack one


class Stage(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Base of every estimator that takes signals or beats. Each has the parameters `on` and `sfreq`.

    A subclass sets the class attributes below, and may define:

    - ``_check_params()``, for what the declared constraints cannot say;
    - ``_learn(cells)``, which stores what it learns in attributes that end in ``_``. It must set
      ``_learns = True``, or evaluation would fit it on the held-out rows too.
    """

    _default_on: ClassVar[str] = "eeg"
    _takes: ClassVar[type] = Signal
    _any_modality: ClassVar[bool] = True  # whether the only signal will do, whatever its kind
    _needs_sfreq: ClassVar[bool] = True
    _learns: ClassVar[bool] = False
    _reach: ClassVar[float] = 0.0  # seconds beyond a row that its values describe
    _borrows: ClassVar[bool] = False  # whether it reads an array in place, and takes infinity for a gap itself
    _companions: ClassVar[dict[str, type]] = {}  # further columns that it needs
    _optional: ClassVar[dict[str, type]] = {}  # further columns that it uses where they exist
    _parameter_constraints: ClassVar[dict] = {"on": [str, None], "sfreq": [POSITIVE, None]}
    _class_id: ClassVar[str]
    on_: str
    on: str | None
    sfreq: float | None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A user's class may be redefined under the same name, and must not meet its old results.
        ours = cls.__module__.startswith("skbrainheart.")
        cls._class_id = cls.__qualname__ if ours else uuid.uuid4().hex

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and note the column and its channels.

        Parameters
        ----------
        X : table, array of shape (n_epochs, [n_channels,] n_times), mne.Epochs or sktime panel
            The rows to fit on.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        validate_params(self)
        self._check_params()
        table = self._input(X, reset=True).table
        cells = [cell for cell in cells_of(table, self.on_, self._takes) if cell is not None]
        self.channels_in_ = channel_names(cells) if self._takes is Signal else []
        self._learn(cells)
        return self

    def _check_params(self) -> None:
        pass

    def _learn(self, cells: list[Any]) -> None:
        pass

    def _fitted_for(self, X: Any) -> Self:
        """This stage, or for one that learns nothing and is unfitted, a copy fitted on `X`."""
        if hasattr(self, "on_"):
            validate_params(self)
            return self
        if self._learns:
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return clone(self).fit(X)

    def _input(self, X: Any, *, reset: bool) -> Input:
        column = (self.on or self._default_on) if reset else self.on_
        table = None if is_epochs(X) and self._reads_by_position(X) else carried_table(X, column)
        if table is None:
            if reset:
                self.on_ = column
            return self._array_input(X, column, reset)
        if reset:
            self.on_ = self._choose_column(table)
            self.n_features_in_ = table.shape[1]
        for needed in (self.on_, *self._companions):
            self._require_column(table, needed)
        self._check_rate(table)
        return Input(table, "table" if isinstance(X, pd.DataFrame | pd.Series) else "labelled")

    def _reads_by_position(self, epochs: Any) -> bool:
        """Whether the last channel is the second signal, as in an array, since no type of channel tells it."""
        if Beats in (self._takes, *self._companions.values()):
            return True
        return bool(self._companions) and not any(kind in MODALITIES for kind in modalities_of(epochs))

    def _array_input(self, X: Any, column: str, reset: bool) -> Input:
        if panel := panel_instances(X):
            (rows, names, index), form = panel, "labelled"
            if reset:
                self.n_features_in_ = len(names)
        else:
            options = {"dtype": np.float64, "order": "C", "allow_nd": True, "ensure_all_finite": False}
            rows = validate_data(self, X, reset=reset, **options)
            if rows.ndim > 3:
                raise ValueError(f"X has shape {rows.shape}. Give (n_epochs, [n_channels,] n_times).")
            names, form = None, f"{rows.ndim}d"
            index = X.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(len(rows))
        if reset and not self._learns and not panel:  # all rows have the first one's layout
            rows, index = rows[:1], index[:1]
        rate = X.info["sfreq"] if is_epochs(X) else self.sfreq
        sfreq, columns = rate or 1.0, {}
        for name, kind in self._companions.items():  # the second signal is the last channel
            rows = [np.atleast_2d(row) for row in rows]
            columns[name] = cells_from_rows([row[-1] for row in rows], None, sfreq, kind)
            rows, names = [row[: max(len(row) - 1, 1)] for row in rows], names and (names[:-1] or names)
        if self._optional and all(np.ndim(row) == 2 and len(row) > 1 for row in rows):
            # Beats are the last channel, and the channels before it are the first optional signal.
            columns[next(iter(self._optional))] = cells_from_rows([row[:-1] for row in rows], None, sfreq, Signal)
        columns[column] = cells_from_rows(rows, names, sfreq, self._takes, borrow=self._borrows)
        return Input(pd.DataFrame(columns, index=index), "3d" if rate is None and panel else form, rate)

    def _choose_column(self, table: pd.DataFrame) -> str:
        if self.on is not None or self._default_on in table.columns:
            return self.on or self._default_on
        candidates = [name for name, kind in cell_kinds(table).items() if kind is self._takes]
        if len(candidates) == 1 and (self._any_modality or candidates[0] not in MODALITIES):
            return candidates[0]
        return self._default_on

    def _require_column(self, table: pd.DataFrame, column: str) -> None:
        if column not in table.columns:
            wants_beats = self._companions.get(column, self._takes) is Beats
            remedy = "Put ECGBeats or PPGBeats before it" if wants_beats else "Name another with on="
            raise ValueError(
                f"{type(self).__name__} needs the column {column!r}, but the table has only "
                f"{listing(list(table.columns))}. {remedy}."
            )

    def _check_rate(self, table: pd.DataFrame) -> None:
        if self.sfreq is not None and self._takes is Signal:
            for cell in cells_of(table, self.on_, Signal):
                if cell is not None and abs(cell.sfreq / self.sfreq - 1) > 1e-6:
                    raise ValueError(
                        f"{type(self).__name__} has sfreq={self.sfreq:g}, but the signal is sampled at "
                        f"{cell.sfreq:g} Hz. sfreq is the rate of a plain array: leave it out here."
                    )

    def _identity(self) -> tuple[Any, ...]:
        """All that determines this stage's result for a given cell."""
        params = {k: v for k, v in self.get_params(deep=False).items() if k not in ("n_jobs", "on", "sfreq")}
        learnt = {k: v for k, v in vars(self).items() if k.endswith("_") and k not in _BOOKKEEPING}
        return self._class_id, params, learnt

    def _key(self) -> str:
        return fingerprint(self._identity())

    def _map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        """Threads by default, which share the cache; joblib's ``parallel_config`` overrides that."""
        if len(items) < 2 or self._n_jobs() == 1:
            return map(function, items)
        return Parallel(self._n_jobs(), prefer="threads", return_as="generator")(map(delayed(function), items))

    def _n_jobs(self) -> int:
        """No more than the share of the cores that joblib gave this process, if it is a worker."""
        n_jobs = getattr(self, "n_jobs", None)
        return 1 if n_jobs is None else min(effective_n_jobs(n_jobs), int(os.environ.get("NUMBA_NUM_THREADS") or 10**6))

    def _report(
        self, table: pd.DataFrame, reasons: Mapping[int, Sequence[str]], remarks: dict[int, str] | None = None
    ) -> None:
        name, labels = type(self).__name__, table.index
        found = [Problem(name, labels[row], why) for row in sorted(reasons) for why in reasons[row]]
        found += [Problem(name, labels[row], text, remark=True) for row, text in (remarks or {}).items()]
        report(found, len(table))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        tags.requires_fit = self._learns
        return tags
