"""Robustness on held-out rows."""

import numpy as np
import pandas as pd

from .._data._table import is_table
from ..robustness._artifact_effects import artifact_effects, response
from ._evaluation._permutation import Run


def held_out_robustness(run: Run) -> pd.DataFrame:
    """Artifacts act on the features as the steps that use labels receive them."""
    fit = run.fit
    inputs = [fold.test_input for fold in fit.folds]
    if any(is_table(X) or np.ndim(X) != 2 for X in inputs):
        raise ValueError("This model's last steps take signals, not features, so artifacts cannot be added to them.")
    folds = np.repeat(np.arange(len(inputs)), [len(X) for X in inputs])

    def respond(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        parts = []
        for fold in np.unique(folds[rows]):
            own, like = values[folds[rows] == fold], inputs[fold]
            X = pd.DataFrame(own, columns=like.columns) if isinstance(like, pd.DataFrame) else own
            parts.append(response(fit.pooled.models[fold], X))
        return np.concatenate(parts)[np.argsort(np.argsort(folds[rows], kind="stable"))]

    if len({X.shape[1] for X in inputs}) > 1:
        raise ValueError("The folds keep different numbers of features, so they share no covariance. Fix that number.")
    features = pd.DataFrame(np.concatenate([np.asarray(X, float) for X in inputs]), run.study.index[fit.rows])
    return artifact_effects(respond, features, 80, run.seed)
