"""Steps that treat each group's rows on their own, and how to run a model's steps so that they know the groups."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import clone

from .._data._table import group_rows, is_table
from .._runtime._fingerprint import fingerprint
from .._runtime._problems import Problem, report, warn
from .._runtime._sklearn import is_search
from ._callers import callers_of
from ._composition import Steps, makes_features, members_of, own_steps, parts_as_given
from ._containers import ArrayWithTable
from ._indexed_array import with_index
from ._row_index import has_level, traced_index
from ._step import BaseStep

NO_GROUPS = "found no groups for its rows"


class ByGroup(BaseStep):
    """A step on features that needs to know whose each row is."""

    by: Any  # the index level that names the groups

    def _index(self, X: Any, *, may_trace: bool = True) -> pd.Index | None:
        """The rows' index, if it names their groups. A step that was fitted without groups must not trace them."""
        if has_level(X, self.by):
            return X.index
        return traced_index(self, X, self.by) if self.by and may_trace else None

    def _groups(self, index: pd.Index | None) -> dict[Any, list[int]]:
        return {} if index is None else group_rows(index.get_level_values(self.by).tolist())

    def _recordings(self, index: pd.Index) -> dict[tuple, list[int]]:
        """The rows of each group's recordings. Empty if the index names none."""
        if "recording" not in index.names:
            return {}
        return group_rows(zip(index.get_level_values(self.by), index.get_level_values("recording"), strict=True))

    def _warn_of_no_groups(self, consequence: str) -> None:
        report([Problem(type(self).__name__, None, NO_GROUPS, remark=True)], 0)  # for the audit
        warn(
            f"{type(self).__name__} found no {self.by!r} for its rows, and {consequence}. Fit and use the model on a "
            f"table or frame with {self.by!r} in its index, or give evaluate the groups. Put this step straight after "
            "the features: before any sampler, and outside any search with n_jobs."
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pipeline with ``memory`` knows a step by its state and its input, so the state must tell whose that is."""
        callers = list(callers_of(self))
        if all(getattr(caller, "memory", None) is None for caller, _, _ in callers):
            return super().__getstate__()
        indexes = [given.index.to_numpy() for _, _, given in callers if has_level(given, self.by)]
        return super().__getstate__() | {"_for_rows": fingerprint(indexes)}


class ScalesByGroup(ByGroup):
    """What the evaluator must know of a step that scales each group by its own rows."""

    baseline: Any

    def _in_baseline(self, index: pd.Index) -> np.ndarray:
        raise NotImplementedError


def in_baseline(scaler: ScalesByGroup, X: pd.DataFrame) -> np.ndarray:
    """Which rows set their group's scale."""
    return scaler._in_baseline(X.index)


def group_levels(model: Any) -> list[str]:
    """The index levels by which the model's steps group their rows."""
    return list(dict.fromkeys(step.by for step in own_steps(model) if isinstance(step, ByGroup) and step.by))


def in_one_process(model: Any) -> Any:
    """A copy in which no wrapper sends a step that groups its rows to a worker, where it could not trace their index.

    An outermost search or ensemble may, since it passes on the frame that it is given.
    """
    model = clone(model)
    for part in parts_as_given(model):
        keeps_index = part is model and (is_search(part) or members_of(part))
        is_wrapper = not isinstance(part, BaseStep) and "n_jobs" in part.get_params(deep=False)
        if is_wrapper and not keeps_index and group_levels(part):
            part.n_jobs = 1
    return model


def unscaled(steps: Steps) -> Steps:
    """Copies of the steps, in which all rows are scaled as one group."""
    copies = [(name, clone(step)) for name, step in steps]
    for part in parts_as_given([step for _, step in copies]):
        if isinstance(part, ScalesByGroup):
            part.by = ""
    return copies


def indexed_for(step: Any, X: Any, index: pd.Index | None) -> Any:
    """The rows with their index back, where they lost it and the step needs it. Other steps get them as they are."""
    if index is None or (isinstance(X, pd.DataFrame) and X.index.equals(index)):
        return X
    if not set(group_levels(step)) & set(index.names) or getattr(X, "shape", ())[:1] != index.shape or issparse(X):
        return X
    if len(X.shape) > 2 or (not is_table(X) and makes_features([("", step)])):  # samples, which must stay as they are
        return with_index(X, index) if type(X) is not ArrayWithTable and isinstance(X, np.ndarray) else X
    if isinstance(X, pd.DataFrame):
        return X.set_axis(index)
    return pd.DataFrame(np.asarray(X), index, getattr(X, "columns", None))


def transformed(steps: Steps, X: Any, index: pd.Index | None = None) -> Any:
    """Rows after fitted steps. A sampler acts only in training. The index is by default that of `X`."""
    index = own_index(X) if index is None else index
    for _, step in steps:
        X = step.transform(indexed_for(step, X, index)) if hasattr(step, "transform") else X
    return X


def own_index(X: Any) -> pd.Index | None:
    return X.index if isinstance(X, pd.DataFrame) else None
