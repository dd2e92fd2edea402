"""Tests that outliers do not sway."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats


def holm(pvalues: ArrayLike) -> np.ndarray:
    """Adjust p-values for their number, by Holm's method. NaN stays NaN, and does not count.

    Parameters
    ----------
    pvalues : array-like of shape (n_tests,)

    Returns
    -------
    ndarray of shape (n_tests,)

    Examples
    --------
    >>> from skbrainheart.stats import holm
    >>> holm([0.01, 0.04, 0.03])
    array([0.03, 0.06, 0.06])
    """
    values = np.asarray(pvalues, float)
    if values.ndim != 1 or np.any((values < 0) | (values > 1)):
        raise ValueError("pvalues must be one list of numbers from 0 to 1.")
    order = np.argsort(values)
    factors = np.count_nonzero(~np.isnan(values)) - np.arange(len(values))
    return np.maximum.accumulate(values[order] * factors).clip(max=1)[np.argsort(order)]


def _known(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values, float)
    if array.ndim != 1 or np.isfinite(array).sum() < 4:
        raise ValueError(f"{name} has under 4 values. Give one list, with one value per subject.")
    return array[np.isfinite(array)]


def _one_step(values: np.ndarray) -> np.ndarray:
    """Huber's estimate after one step from the median, with the usual bend of 1.28, along the last axis."""
    median = np.median(values, axis=-1, keepdims=True)
    limit = 1.28 * 1.4826 * np.median(np.abs(values - median), axis=-1, keepdims=True)
    return median[..., 0] + (values - median).clip(-limit, limit).sum(axis=-1) / (np.abs(values - median) <= limit).sum(
        axis=-1
    )


def bootstrap_m_estimator(
    values: ArrayLike, null: float = 0.0, *, n_resamples: int = 2000, random_state: int = 0
) -> pd.Series:
    """Test a location against a value, by the percentile bootstrap of the one-step M-estimator.

    Parameters
    ----------
    values : array-like of shape (n_subjects,)
        Such as each subject's change. Missing ones are left out.
    null : float, default=0.0
    n_resamples : int, default=2000
    random_state : int, default=0

    Returns
    -------
    pandas.Series
        ``estimate``, the 95% interval's ``low`` and ``high``, and the two-sided ``pvalue``.

    Examples
    --------
    >>> from skbrainheart.stats import bootstrap_m_estimator
    >>> float(bootstrap_m_estimator([1, 2, 3, 4, 5])["estimate"])
    3.0
    """
    sample = _known(values, "values")
    draws = _one_step(np.random.default_rng(random_state).choice(sample, (n_resamples, len(sample))))
    above, (low, high) = np.sum(draws > null) + np.sum(draws == null) / 2, np.quantile(draws, [0.025, 0.975])
    pvalue = min(2 * (1 + min(above, n_resamples - above)) / (1 + n_resamples), 1)
    return pd.Series({"estimate": float(_one_step(sample)), "low": low, "high": high, "pvalue": pvalue})


def trimmed_means_anova(groups: Mapping[str, ArrayLike], trim: float = 0.1) -> tuple[pd.Series, pd.DataFrame]:
    """Compare independent groups' trimmed means by Welch's method, and each pair by Yuen's test.

    For conditions of the same subjects, test their differences with :func:`bootstrap_m_estimator`.

    Parameters
    ----------
    groups : dict
        Two or more lists of values, by name. Missing values are left out.
    trim : float, default=0.1
        The share cut from each end.

    Returns
    -------
    anova : pandas.Series
        ``F``, ``dof1``, ``dof2`` and ``pvalue``.
    pairs : pandas.DataFrame
        The ``difference`` of the trimmed means, and its ``pvalue`` after Holm's correction.

    Examples
    --------
    >>> from skbrainheart.stats import trimmed_means_anova
    >>> anova, pairs = trimmed_means_anova({"a": range(10), "b": [*range(9, 18), 900]})
    >>> bool(anova["pvalue"] < 0.001), pairs["difference"].tolist()
    (True, [-9.0])
    """
    if len(groups) < 2 or not 0 <= trim <= 0.25:
        raise ValueError(f"There are {len(groups)} groups and trim is {trim}. Give two or more, and 0 to 0.25.")
    samples, k = {name: np.sort(_known(values, str(name))) for name, values in groups.items()}, len(groups)
    rows = []
    for values in samples.values():
        cut, n = int(trim * len(values)), len(values)
        kept = n - 2 * cut
        error = (n - 1) * values.clip(values[cut], values[n - 1 - cut]).var(ddof=1) / (kept * (kept - 1))
        rows.append([values[cut : n - cut].mean(), 1 / error if error > 0 else np.nan, kept])
    means, weights, sizes = np.transpose(rows)
    unevenness = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (k * k - 1)
    ratio = weights @ (means - weights @ means / weights.sum()) ** 2 / (k - 1) / (1 + 2 * (k - 2) * unevenness)
    dof = k - 1, 1 / (3 * unevenness)
    names, centres = list(combinations(samples, 2)), dict(zip(samples, means, strict=True))
    tests = [stats.ttest_ind(samples[a], samples[b], equal_var=False, trim=trim).pvalue for a, b in names]
    pairs = pd.DataFrame(
        {"difference": [centres[a] - centres[b] for a, b in names], "pvalue": holm(tests)},
        pd.MultiIndex.from_tuples(names),
    )
    return pd.Series({"F": ratio, "dof1": dof[0], "dof2": dof[1], "pvalue": stats.f.sf(ratio, *dof)}), pairs
