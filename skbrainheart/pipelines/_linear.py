"""The pipelines behind the command line's defaults."""

from collections.abc import Sequence

import pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import StandardScaler

from ._feature_sets import featurizers, plan, scaling, share_names


def feature_pipeline(
    features: Sequence[str] | str | None = None,
    *,
    table: pd.DataFrame | None = None,
    correct: str | None = None,
    line_freq: float | None = None,
    convention: str = "original",
) -> Pipeline:
    """Build the steps from recordings to named sets of features.

    EEG is filtered from 1 to 40 Hz, and beats are found in the ECG, or else the PPG, where the table has none. Where
    two sets have the same names, as ``"directed"`` and ``"directed_z"`` do, each column starts with its set's name.

    Parameters
    ----------
    features : list of str, optional
        Names of the sets that ``skbrainheart features --help`` lists, such as ``"hrv"``,
        ``"morphology"`` or ``"bandpower"``. By default HRV and band power, as far as `table` allows.
    table : pandas.DataFrame, optional
        Only its columns are looked at. By default EEG and ECG are assumed.
    correct : {"lipponen", "point_process", "sd"}, optional
        Adds a :class:`~skbrainheart.cardiac.BeatCorrector` with that method.
    line_freq : float, optional
        The mains frequency in Hz. Adds the steps of :func:`eeg_cleaning_pipeline`.
    convention : {"original", "m3cia"}, default="original"
        Of the HRV and morphology formulas.

    Returns
    -------
    Pipeline
        With the steps ``filter``, ``beats``, ``correct`` and ``features``, as far as they are needed.

    Examples
    --------
    >>> from skbrainheart.pipelines import feature_pipeline
    >>> list(feature_pipeline(["hrv"]).named_steps)
    ['beats', 'features']
    """
    names, steps = plan(features, table, correct, line_freq)
    union = FeatureUnion(featurizers(names, convention, table), verbose_feature_names_out=share_names(names))
    return Pipeline([*steps, ("features", union)]).set_output(transform="pandas")


def linear_pipeline(
    features: Sequence[str] | str | None = None,
    *,
    table: pd.DataFrame | None = None,
    correct: str | None = None,
    line_freq: float | None = None,
    convention: str = "original",
    task: str = "classification",
    scale_by: str | None = None,
) -> Pipeline:
    """Build a strongly regularised linear model on named sets of features.

    Band power enters as its logarithm. Missing features get the training rows' mean.

    Parameters
    ----------
    features, table, correct, line_freq, convention
        As in :func:`feature_pipeline`.
    task : {"classification", "regression"}, default="classification"
        Logistic regression with balanced classes and C = 0.01, or ridge regression with alpha = 100.
    scale_by : str, optional
        ``"subject"`` adds :class:`~skbrainheart.preprocessing.GroupScaler`, with each of a
        subject's recordings counting equally.

    Returns
    -------
    Pipeline

    Examples
    --------
    >>> from skbrainheart.pipelines import linear_pipeline
    >>> list(linear_pipeline(scale_by="subject").named_steps)
    ['filter', 'beats', 'features', 'scale_by', 'impute', 'scale', 'model']
    """
    if task not in ("classification", "regression"):
        raise ValueError(f"task is {task!r}. Give 'classification' or 'regression'.")
    names, steps = plan(features, table, correct, line_freq)
    sets = dict(featurizers(names, convention, table))
    if "bandpower" in sets:
        sets["bandpower"].set_params(features="log")
        sets.pop("bandpower_log", None)
    steps.append(("features", FeatureUnion(list(sets.items()))))
    steps += scaling(scale_by)
    classifier = LogisticRegression(C=0.01, class_weight="balanced", max_iter=1000)
    steps += [
        ("impute", SimpleImputer(keep_empty_features=True)),
        ("scale", StandardScaler()),
        ("model", classifier if task == "classification" else Ridge(alpha=100.0)),
    ]
    return Pipeline(steps).set_output(transform="pandas")
