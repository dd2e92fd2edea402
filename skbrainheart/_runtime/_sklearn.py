"""All that the package takes from scikit-learn's private modules and attributes, which any release may move."""

import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.model_selection import ParameterGrid, ParameterSampler
from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils import _safe_indexing
from sklearn.utils._param_validation import HasMethods, Interval, StrOptions

__all__ = ["HasMethods", "Interval", "StrOptions"]

POSITIVE = Interval(Real, 0, np.inf, closed="neither")


def validate_params(estimator: Any) -> None:
    """Hold its parameters to its ``_parameter_constraints``."""
    estimator._validate_params()


def take_rows(X: Any, rows: np.ndarray) -> Any:
    """Rows by position, of a frame, an array or a list."""
    return _safe_indexing(X, rows)


def is_search(estimator: Any) -> bool:
    return isinstance(estimator, BaseSearchCV)


def settings_of(search: Any) -> Iterable[dict[str, Any]]:
    """The parameters that a search tries. For one that draws them, as many draws as a random search makes."""
    if hasattr(search, "param_grid"):
        return ParameterGrid(search.param_grid)
    space = getattr(search, "param_distributions", {})
    parts = space if isinstance(space, list) else [space]
    is_drawn = any(hasattr(values, "rvs") for part in parts for values in part.values())
    if not is_drawn and len(ParameterGrid(space)) <= 10_000:
        return ParameterGrid(space)
    seed = search.random_state if isinstance(search.random_state, Integral) else 0
    return ParameterSampler(space, getattr(search, "n_iter", 10), random_state=seed)


def is_ensemble(estimator: Any) -> bool:
    """Whether it is made of many copies of one model, as a forest is. It spares the slow import of those classes."""
    ensembles = sys.modules.get("sklearn.ensemble")
    return ensembles is not None and isinstance(estimator, ensembles.BaseEnsemble)


def fitted_parts(wrapper: Any) -> list[Any]:
    """The fitted models to which a search, a vote, a stack or a calibration passes its rows unchanged."""
    own = vars(wrapper)
    if "support_" in own:  # a selector, whose model gets fewer columns
        return []
    parts = [own[name] for name in ("best_estimator_", "estimator_", "regressor_") if name in own]
    parts += [calibrated.estimator for calibrated in own.get("calibrated_classifiers_", [])]
    if isinstance(own.get("estimators_"), list):
        parts += own["estimators_"]
    if published_by(type(wrapper), "sklearn.frozen"):
        parts.append(wrapper.estimator)
    return [part for part in parts if hasattr(part, "predict")]


def tree_builders() -> tuple[dict[str, Any], Any, Any, Any]:
    """The criteria by name, and the classes of the splitter, the builder and the tree."""
    from sklearn.tree import _classes, _tree

    criteria = _classes.CRITERIA_CLF | _classes.CRITERIA_REG
    return criteria, _classes.DENSE_SPLITTERS["best"], _tree.DepthFirstTreeBuilder, _tree.Tree


def takes_groups(splitter: Any) -> bool:
    """scikit-learn's own splitters say whether they use groups, and warn if given them in vain. Others get them."""
    if not published_by(type(splitter), "sklearn.model_selection"):
        return hasattr(splitter, "split")
    return asks_for_groups(splitter)


def asks_for_groups(splitter: Any) -> bool:
    if not hasattr(splitter, "get_metadata_routing"):
        return False
    return bool(splitter.get_metadata_routing().consumes("split", ["groups"]))


def output_container(transformer: Any) -> str:
    """What ``set_output``, or else the global configuration, asks of it: "default", "pandas" or "polars"."""
    own = getattr(transformer, "_sklearn_output_config", {})
    return own.get("transform", get_config()["transform_output"])


def has_own_output(transformer: Any) -> bool:
    """Whether ``set_output`` was called on it."""
    return "transform" in getattr(transformer, "_sklearn_output_config", {})


def published_by(cls: type, *packages: str) -> bool:
    """Whether one of these public packages offers this very class, wherever it keeps the code. Imports nothing."""
    loaded = [vars(sys.modules[name]) for name in packages if name in sys.modules]
    return any(names.get(cls.__name__) is cls for names in loaded)


def library_of(cls: type) -> str:
    """The name by which the class's library is imported."""
    return cls.__module__.partition(".")[0]
