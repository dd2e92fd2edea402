"""Tests that outliers do not sway."""

from collections.abc import Callable
from itertools import product
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._measures._agreement import as_floats
from .._runtime._problems import warn

_ALPHA = 0.05
_BEND = 1.28 * 1.4826  # Huber's usual one, in median absolute deviations


def known_values(values: ArrayLike, name: str) -> np.ndarray:
    array = as_floats(values)
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}. Give one list, with one value per subject.")
    if np.isfinite(array).sum() < 4:
        raise ValueError(f"{name} has under 4 values. Give one list, with one value per subject.")
    return array[np.isfinite(array)]


def _one_step(values: np.ndarray) -> np.ndarray:
    """Huber's estimate after one step from the median, along the last axis."""
    median = np.median(values, axis=-1, keepdims=True)
    offsets = values - median
    limit = _BEND * np.median(np.abs(offsets), axis=-1, keepdims=True)
    return median[..., 0] + offsets.clip(-limit, limit).sum(axis=-1) / (np.abs(offsets) <= limit).sum(axis=-1)


def bootstrap_m_estimator(
    values: ArrayLike, null: float = 0.0, *, n_resamples: int = 2000, random_state: int = 0
) -> pd.Series:
    """Test a location against a value, by the percentile bootstrap of the one-step M-estimator.

    The bootstrap alone finds effects that are not there in few or tied values. So the p-value is the larger of its own
    and that of a test which flips the values' signs, and the interval holds what either accepts. Under six values
    cannot reach p = 0.05: the interval is then unbounded, and a warning says so.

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
        ``estimate``, the 95% interval's ``low`` and ``high``, the two-sided ``pvalue``, and ``bootstrap_pvalue``,
        which is the bootstrap's alone, for comparison with papers that use it.

    Examples
    --------
    >>> from skbrainheart.stats import bootstrap_m_estimator
    >>> bootstrap_m_estimator([1, 2, 3, 4, 5, 6])[["estimate", "pvalue"]].tolist()
    [3.5, 0.03125]
    """
    sample, rng = known_values(values, "values"), np.random.default_rng(random_state)
    if not isinstance(n_resamples, Integral) or n_resamples < 1 or not np.isfinite(null):
        raise ValueError(f"null is {null!r} and n_resamples {n_resamples!r}. Give a number, and 1 or more.")
    estimate = float(_one_step(sample))
    if np.mean(sample == np.median(sample)) > 0.5 and np.ptp(sample):
        warn(
            f"Over half of the values are {estimate:g}, so the estimate is just that, and takes no notice of the "
            "others. For such ratings, use a sign test."
        )
    draws = _one_step(rng.choice(sample, (n_resamples, len(sample))))
    above = np.sum(draws > null) + np.sum(draws == null) / 2
    by_bootstrap = min(2 * (1 + min(above, n_resamples - above)) / (1 + n_resamples), 1)
    low, high = np.quantile(draws, [_ALPHA / 2, 1 - _ALPHA / 2])

    by_signs = _sign_flip_test(sample, n_resamples, rng)
    margin = np.ptp(sample) + np.abs(sample).max() + 1
    below, beyond = sample.min() - margin, sample.max() + margin
    if (smallest := by_signs(below)) > _ALPHA:
        remedy = "Add subjects." if len(sample) < 6 else "Raise n_resamples."
        warn(f"These {len(sample)} values cannot give a p under {smallest:.3g}, nor a 95% interval. {remedy}")
        low, high = -np.inf, np.inf
    else:
        low, high = _last_accepted(by_signs, low, below), _last_accepted(by_signs, high, beyond)
    pvalue = max(by_bootstrap, by_signs(null))
    return pd.Series(
        {"estimate": estimate, "low": low, "high": high, "pvalue": pvalue, "bootstrap_pvalue": by_bootstrap}
    )


def _sign_flip_test(sample: np.ndarray, n_resamples: int, rng: np.random.Generator) -> Callable[[float], float]:
    """The p-value of any centre, from the sum of Huber's scores. It is exact for values symmetric about the centre."""
    if len(sample) <= 12:
        signs = np.array(list(product([1.0, -1.0], repeat=len(sample))))
    else:
        signs = np.vstack([np.ones(len(sample)), rng.choice([1.0, -1.0], (n_resamples, len(sample)))])

    def pvalue(centre: float) -> float:
        offsets = sample - centre
        if not offsets.any():
            return 1.0
        limit = _BEND * np.median(np.abs(offsets[offsets != 0]))
        sums = np.abs(signs @ offsets.clip(-limit, limit))
        return float(np.mean(sums >= sums[0] - 1e-12 * limit))

    return pvalue


def _last_accepted(pvalue: Callable[[float], float], start: float, rejected: float) -> float:
    """How far from `start` the centres reach that the test accepts, by bisection."""
    for _ in range(60):
        middle = (start + rejected) / 2
        start, rejected = (middle, rejected) if pvalue(middle) > _ALPHA else (start, middle)
    return start
