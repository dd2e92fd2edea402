"""The root of all the package's estimators: what a step tells the evaluator, and how it is restored."""

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar

from sklearn.base import BaseEstimator


class BaseStep(BaseEstimator):
    """Base of any step of a model that has something to tell :func:`~skbrainheart.model_selection.evaluate`.

    The defaults assume the least, as for a step from another library.

    Attributes
    ----------
    learns_from : {"labels", "rows", "nothing"}
        What ``fit`` takes from the training data. The first steps of a model run once for all folds if they learn
        from nothing, and once per fold for all permutations if they learn from the rows but never look at ``y``.
    reach_seconds : float
        How far beyond a row's ends the samples lie that its values describe.
    pools_rows : bool
        Whether a row's result depends on the other rows that are transformed with it.

    Examples
    --------
    >>> from sklearn.base import TransformerMixin
    >>> from skbrainheart.base import BaseStep
    >>> class Centre(TransformerMixin, BaseStep):
    ...     learns_from = "rows"
    ...     def fit(self, X, y=None):
    ...         self.mean_ = sum(X) / len(X)
    ...         return self
    ...     def transform(self, X):
    ...         return [value - self.mean_ for value in X]
    >>> Centre().fit_transform([1.0, 3.0])
    [-1.0, 1.0]
    """

    learns_from: str = "labels"
    reach_seconds: float = 0.0
    pools_rows: bool = False

    # For each parameter that is newer than its class, the value with which the class behaves as it did before.
    _before_added: ClassVar[Mapping[str, Any]] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a step that was stored before it had some parameter the value that keeps its behaviour."""
        super().__setstate__(state)
        for name, parameter in inspect.signature(type(self).__init__).parameters.items():
            if name not in self.__dict__ and parameter.default is not parameter.empty:
                self.__dict__[name] = self._before_added.get(name, parameter.default)
