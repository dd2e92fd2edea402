"""How far artifacts in the features move the prediction."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._data._table import is_table, level
from ..base._composition import gives_features, pools_rows
from ._mcd import MCDArtifactDetector, MCDArtifactInjector


def robustness_test(model: Any, X: Any, *, n_injections: int = 80, random_state: int = 0) -> pd.DataFrame:
    """Compare the change in a fitted model's prediction with the change in its features, under artifacts.

    A natural artifact is a row that :class:`MCDArtifactDetector` flags, and is compared with the median
    of its recording's other rows. An injected one is compared with the same row before.

    Parameters
    ----------
    model : estimator
        Fitted, at best on other subjects. A classifier's prediction is its probabilities, or else its
        decision function.
    X : table, DataFrame or array-like
        For a table, artifacts act after the pipeline's featurizers and its scaling by subject.
    n_injections : int, default=80
        Rows drawn for an injected artifact.
    random_state : int, default=0

    Returns
    -------
    pandas.DataFrame
        Per artifact, with its row's index: ``kind`` (``"natural"`` or ``"injected"``), the largest
        ``feature_change`` and the ``prediction_change``, each in its own standard deviations over `X`.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from skbrainheart.robustness import robustness_test
    >>> X = np.random.default_rng(0).normal(size=(300, 20))
    >>> found = robustness_test(LinearRegression().fit(X, X.mean(axis=1)), X)
    >>> bool(found["prediction_change"].median() < found["feature_change"].median())
    True
    """
    if is_table(X):
        steps = getattr(model, "steps", [])[:-1]
        own = [number for number, step in enumerate(steps) if gives_features([step]) or pools_rows(step[1])]
        if not own:
            raise ValueError("X holds signals, but the model has no featurizer among its steps. Give it features.")
        count, index = own[-1] + 1, X.index
        X = Pipeline(steps[:count]).transform(X)
        model = model[count:]
    else:
        index = getattr(X, "index", None) if isinstance(X, pd.DataFrame) else None
    frame = pd.DataFrame(np.asarray(X, float), index)

    def respond(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        return response(
            model, pd.DataFrame(values, X.index[rows], X.columns) if isinstance(X, pd.DataFrame) else values
        )

    return artifact_effects(respond, frame, n_injections, random_state)


def response(model: Any, X: Any) -> np.ndarray:
    method = next(name for name in ("predict_proba", "decision_function", "predict") if hasattr(model, name))
    return np.asarray(getattr(model, method)(X), float).reshape(len(X), -1)


def artifact_effects(
    respond: Callable[[np.ndarray, np.ndarray], np.ndarray], features: pd.DataFrame, count: int, seed: int
) -> pd.DataFrame:
    """`respond(rows, values)` is the model's output for those rows, if they had these values."""
    if not isinstance(count, Integral) or count < 1:
        raise ValueError(f"n_injections is {count!r}. Give 1 or more.")
    values = features.to_numpy()
    outputs = respond(np.arange(len(features)), values)
    detector = MCDArtifactDetector(random_state=seed).fit(features)
    flagged = detector.predict(features) == -1

    injector = MCDArtifactInjector(random_state=seed)
    learnt = {name: value for name, value in vars(detector).items() if name.endswith("_")}
    vars(injector).update(learnt)  # one fit serves both
    drawn = np.random.default_rng(seed).permutation(len(values))[:count]
    spoilt = injector.transform(features.iloc[drawn])

    feature_changes = np.r_[_from_usual(values, flagged, features), spoilt - values[drawn]]
    output_changes = np.r_[_from_usual(outputs, flagged, features), respond(drawn, spoilt) - outputs[drawn]]
    columns = {
        "kind": ["natural"] * flagged.sum() + ["injected"] * len(drawn),
        "feature_change": _largest(feature_changes, values),
        "prediction_change": _largest(output_changes, outputs),
    }
    found = pd.DataFrame(columns, features.index[np.r_[np.flatnonzero(flagged), drawn]])
    return found.dropna(subset="feature_change")  # a recording of artifacts only has nothing to compare with


def _from_usual(values: np.ndarray, flagged: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
    """How far each flagged row lies from the median of its recording's other rows."""
    owners = [level(rows, name) for name in ("subject", "recording")]
    known = [owner for owner in owners if owner is not None] or [np.zeros(len(rows))]
    clean = pd.DataFrame(np.where(flagged[:, None], np.nan, values))
    usual = clean.groupby(known).transform("median").to_numpy()
    return (values - usual)[flagged]


def _largest(changes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row's largest change, in standard deviations of its column."""
    spread = pd.DataFrame(values).std()
    return (pd.DataFrame(changes).abs() / spread.where(spread > 0)).max(axis=1).to_numpy()
