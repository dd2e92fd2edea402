"""Small studies for the tests of contrasts."""

import numpy as np
import pandas as pd

from helpers import grid, indexed


def study(seed=0, n_features=3, **sizes):
    """The rows, and features that differ between people and between recordings."""
    rng, rows = np.random.default_rng(seed), grid(**sizes)
    values = rng.normal(size=(len(rows), n_features))
    for codes in (rows.subject, pd.factorize(rows.recording)[0]):
        values += rng.normal(size=(max(codes) + 1, n_features))[codes]
    return rows, indexed(rows, values).set_axis([f"x{number}" for number in range(n_features)], axis=1)


def means(rows, X, *keys, feature="x0"):
    """A row per subject, and a column for each value of the keys."""
    found = pd.Series(X[feature].to_numpy()).groupby([rows.subject.to_numpy(), *map(np.asarray, keys)]).mean()
    return found.unstack(list(range(1, len(keys) + 1))) if keys else found


def plus(X, values, feature="x0"):
    return X.assign(**{feature: X[feature].to_numpy() + np.asarray(values)})
