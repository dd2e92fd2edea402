"""Tell the user of ToPanel, where another library's step is about to be given a table.

A cell does so when NumPy tries to make a number of it. But pyRiemann and sktime refuse a table without looking at its
cells, and a column of text may be met first.
"""

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags

from .._data._source import PUT_TO_PANEL
from .._runtime._sklearn import library_of
from ._composition import CONTAINERS, own_steps, parts_of, steps_of

_ARRAYS_ONLY = ("mne", "pyriemann", "sktime", "aeon", "tslearn", "xgboost")


def check_takes_table(model: Any) -> None:
    """For a model or a step that is about to be given one."""
    if (step := _array_step(model)) is not None:
        name = type(step).__name__
        raise TypeError(f"{name} cannot take a table, which evaluate also makes of Epochs. {PUT_TO_PANEL}")


def _array_step(model: Any) -> Any:
    """The step that gets the model's input, if that surely takes only numbers."""
    if isinstance(model, Pipeline):
        return next((_array_step(step) for _, step in steps_of(model)), None)
    library = library_of(type(model))
    if library in _ARRAYS_ONLY:
        return None if own_steps(model) else model
    if isinstance(model, FeatureUnion):
        return next((step for step in map(_array_step, parts_of(model)) if step is not None), None)
    if library != "sklearn" or not isinstance(model, BaseEstimator) or isinstance(model, (*CONTAINERS, SimpleImputer)):
        return None
    if inner := [_array_step(part) for part in parts_of(model)]:  # a search goes on without the candidates that fail
        return None if any(step is None for step in inner) else inner[0]
    if callable(getattr(model, "kernel", None)):  # the user's own is given the rows as they are
        return None
    tags = get_tags(model)
    return None if tags.no_validation or tags.input_tags.string or tags.input_tags.categorical else model
