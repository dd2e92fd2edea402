"""The root of all the package's estimators: what a step tells the evaluator, and how it is restored."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from sklearn.base import BaseEstimator

from ._findings import Finding, HeldOut, Section, StudyView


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
    pairs_brain_with_heart : bool
        Whether its features describe how a brain signal and the heart go together. The model is then also scored
        with this step reading a stranger's heart. A step that only cleans one signal with the other leaves it False.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import Lasso
    >>> from skbrainheart import evaluate
    >>> from skbrainheart.base import BaseStep, Finding, Section
    >>> class Sparse(BaseStep, Lasso):
    ...     def audit_findings(self, study):
    ...         if len(study.y) < 100:
    ...             yield Finding("few_rows", "note", "So few rows make the choice of features unstable.")
    ...     def report_section(self, held_out):
    ...         if own := held_out.narrowed_to(self):
    ...             kept = np.mean([np.count_nonzero(model.coef_) for model in own.models])
    ...             return Section("sparsity", "Features kept", "The mean over the folds.", {"kept": float(kept)})
    >>> X = np.random.default_rng(0).normal(size=(40, 3))
    >>> result = evaluate(Sparse(0.3), X, X[:, 0], groups=np.arange(40) // 2, n_permutations=0)
    >>> result.findings[0].code, result.sections["sparsity"].values
    ('few_rows', {'kept': 1.0})
    """

    learns_from: str = "labels"
    reach_seconds: float = 0.0
    pools_rows: bool = False
    pairs_brain_with_heart: bool = False

    # For each parameter that is newer than its class, the value with which the class behaves as it did before.
    _before_added: ClassVar[Mapping[str, Any]] = {}

    def audit_findings(self, study: StudyView) -> Iterable[Finding]:
        """Say what limits a result with this step in this study. It is asked unfitted, wherever it is in the model.

        Parameters
        ----------
        study : StudyView
            The rows, their labels and the model's other steps.

        Returns
        -------
        iterable of Finding
            Of all steps' findings with one code, the gravest counts.
        """
        return ()

    def report_section(self, held_out: HeldOut) -> Section | None:
        """Give this step's part of the report, if it has one. It is asked unfitted, after the cross-validation.

        Parameters
        ----------
        held_out : HeldOut
            The folds' fitted models and their rows.

        Returns
        -------
        Section or None
        """
        return None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a step that was stored before it had some parameter the value that keeps its behaviour."""
        super().__setstate__(state)
        for name, parameter in inspect.signature(type(self).__init__).parameters.items():
            if name not in self.__dict__ and parameter.default is not parameter.empty:
                self.__dict__[name] = self._before_added.get(name, parameter.default)
