"""Robustness on an evaluation's held-out rows."""

import numpy as np
import pandas as pd

from .._data._table import is_table
from ..base._findings import HeldOut
from ._artifact_effects import artifact_effects, response


def held_out_robustness(held_out: HeldOut) -> pd.DataFrame:
    """Artifacts act on the features as the steps that use labels receive them."""
    inputs = held_out.test_inputs
    if any(is_table(X) or np.ndim(X) != 2 for X in inputs):
        raise ValueError("This model's last steps take signals, not features, so artifacts cannot be added to them.")
    if len({X.shape[1] for X in inputs}) > 1:
        raise ValueError("The folds keep different numbers of features, so they share no covariance. Fix that number.")
    fold_of_row = np.repeat(np.arange(len(inputs)), [len(X) for X in inputs])

    def respond(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        folds, parts = fold_of_row[rows], []
        for fold in np.unique(folds):
            X = values[folds == fold]
            if isinstance(inputs[fold], pd.DataFrame):
                X = pd.DataFrame(X, columns=inputs[fold].columns)
            parts.append(response(held_out.models[fold], X))
        by_fold = np.argsort(folds, kind="stable")
        return np.concatenate(parts)[np.argsort(by_fold)]

    names = getattr(inputs[0], "columns", None)
    features = pd.DataFrame(np.concatenate([np.asarray(X, float) for X in inputs]), held_out.index, names)
    return artifact_effects(respond, features, 80, held_out.seed)
