"""Plain values in place of the objects that ordinary models hold, but that cannot be stored without code."""

import copy
from typing import Any, NamedTuple

import pandas as pd
from joblib import Memory
from scipy import stats

from .._contents import reachable

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


class Distribution(NamedTuple):
    """One that a random search draws from. SciPy's own objects run text from their state when they are restored."""

    family: str
    args: tuple[Any, ...]
    kwds: dict[str, Any]

    def restored(self) -> Any:
        family = getattr(stats, self.family)
        if not isinstance(family, _FAMILIES):
            raise ValueError(f"{self.family} is no distribution of SciPy")
        return family(*self.args, **self.kwds)


class Labels(NamedTuple):
    """An index of pandas, such as the names of the columns that a union keeps."""

    values: Any
    names: list[Any]

    def restored(self) -> pd.Index:
        return pd.Index(self.values.tolist()).set_names(self.names)


def with_stand_ins(model: Any) -> Any:
    """A copy to store."""
    stand_ins: dict[int, Any] = {}
    for part in reachable(model):
        if isinstance(part, pd.Index):
            stand_ins[id(part)] = Labels(part.to_numpy(), list(part.names))
        elif isinstance(part, Memory):  # a pipeline's cache, which belongs to this machine
            stand_ins[id(part)] = None
        elif _is_scipy_distribution(part):
            stand_ins[id(part)] = Distribution(part.dist.name, part.args, part.kwds)
    return copy.deepcopy(model, stand_ins)  # which takes these for copies that it has made already


def without_stand_ins(model: Any) -> Any:
    originals = {id(part): part.restored() for part in reachable(model) if isinstance(part, Distribution | Labels)}
    return copy.deepcopy(model, originals) if originals else model


def _is_scipy_distribution(part: Any) -> bool:
    family = getattr(part, "__dict__", {}).get("dist")
    return isinstance(family, _FAMILIES) and type(getattr(stats, family.name, None)) is type(family)
