"""Agreement between two devices."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .._measures._agreement import as_floats, complete_pairs, limits_of_agreement, within_subjects


def repeated_measures_correlation(x: ArrayLike, y: ArrayLike, subjects: ArrayLike) -> pd.Series:
    """Correlate two measures within subjects, leaving out the differences between them.

    Its p assumes independent rows, so do not give it overlapping windows. :func:`reliability` allows for them.

    Parameters
    ----------
    x, y, subjects : array-like of shape (n_rows,)
        Rows with a missing value are left out.

    Returns
    -------
    pandas.Series
        ``r``, its degrees of freedom ``dof``, ``pvalue``, and the 95% interval's ``low`` and ``high``.

    Examples
    --------
    >>> from skbrainheart.stats import repeated_measures_correlation
    >>> float(repeated_measures_correlation([1, 2, 3, 7, 8, 9], [9, 7, 8, 3, 1, 2], list("aaabbb"))["r"])
    -0.5
    """
    frame = complete_pairs(x, y, subjects=subjects)
    a, b = within_subjects(frame)
    dof = len(frame) - frame["subject"].nunique() - 1
    with np.errstate(all="ignore"):
        r = np.clip(a @ b / np.sqrt((a @ a) * (b @ b)), -1, 1) if dof > 0 else np.nan
        pvalue = 2 * stats.t.sf(abs(r) * np.sqrt(dof / (1 - r * r)), dof)
        low, high = np.tanh(np.arctanh(r) + np.array([-1, 1]) * stats.norm.isf(0.025) / np.sqrt(dof - 1))
    return pd.Series({"r": r, "dof": dof, "pvalue": pvalue, "low": low, "high": high})


def icc3(ratings: ArrayLike) -> pd.Series:
    """Compute ICC(3,1), the consistency of single measurements by fixed devices. It ignores their offsets.

    Parameters
    ----------
    ratings : array-like of shape (n_targets, n_devices)
        Rows with a missing value are left out.

    Returns
    -------
    pandas.Series
        ``icc``, ``F``, ``pvalue``, and the 95% interval's ``low`` and ``high``.

    Examples
    --------
    >>> from skbrainheart.stats import icc3
    >>> round(float(icc3([[1, 3], [2, 5], [4, 6], [7, 9]])["icc"]), 2)
    0.98
    """
    if np.ndim(ratings) != 2 or np.shape(ratings)[1] < 2:
        raise ValueError(f"ratings has shape {np.shape(ratings)}. Give one column for each of two or more devices.")
    values = complete_pairs(*as_floats(ratings).T).to_numpy()
    (n, k), means = values.shape, values.mean(axis=1)
    residuals, dof = values - means[:, None] - values.mean(axis=0) + values.mean(), (n - 1, (n - 1) * (k - 1))
    with np.errstate(all="ignore"):
        ratio = k * means.var(ddof=1) / ((residuals**2).sum() / dof[1])
        ratios = ratio * np.array([1, 1 / stats.f.isf(0.025, *dof), stats.f.isf(0.025, *dof[::-1])])
        icc, low, high = 1 - k / (ratios + k - 1)
    return pd.Series({"icc": icc, "F": ratio, "pvalue": stats.f.sf(ratio, *dof), "low": low, "high": high})


def bland_altman(x: ArrayLike, y: ArrayLike) -> pd.Series:
    """Compute the bias between two devices and its 95% limits of agreement, for independent pairs.

    Parameters
    ----------
    x, y : array-like of shape (n_pairs,)
        In one unit. Pairs with a missing value are left out.

    Returns
    -------
    pandas.Series
        The mean of ``x - y`` as ``bias``, its ``std``, the limits ``low`` and ``high``, and ``n``.

    Examples
    --------
    >>> from skbrainheart.stats import bland_altman
    >>> bland_altman([2, 4, 6], [1, 2, 3])[["bias", "high"]].tolist()
    [2.0, 3.96]
    """
    return limits_of_agreement(x, y)
