"""Find the package's estimators."""

from importlib import import_module

from sklearn.base import BaseEstimator

__all__ = ["all_estimators"]

_MODULES = ("cardiac", "coupling", "crossmodal", "features", "preprocessing", "robustness", "states")


def all_estimators() -> list[tuple[str, type[BaseEstimator]]]:
    """List every public estimator.

    Returns
    -------
    list of (str, class)
        Sorted by name. Each class can be built with no arguments.

    Examples
    --------
    >>> from skbrainheart.utils import all_estimators
    >>> "BandPower" in dict(all_estimators())
    True
    """
    modules = [import_module(f"{__package__}.{name}") for name in _MODULES]
    public = {name: getattr(module, name) for module in modules for name in module.__all__}
    return sorted(item for item in public.items() if isinstance(item[1], type) and issubclass(item[1], BaseEstimator))
