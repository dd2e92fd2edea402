"""Granger's test: how much the source's past adds to the target's own."""

import numpy as np
from scipy.special import fdtrc

from ._lagged import Lagged


def granger(lagged: Lagged, backwards: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log ratio of the residual variances, its p-value, and the square root of the likelihood ratio statistic.

    Each has the pairs from x to y, and then those from y to x.
    """
    lags, own_lags = lagged.settings.lags, lagged.settings.own_lags
    products, freedom = lagged.products(backwards)
    width = products.shape[-1] // 2
    source, target = np.arange(width), width + np.arange(width)
    order = np.r_[target[1 : own_lags + 1], source[1 : lags + 1], target[0]]
    ordered = products[:, order[:, None], order]
    # The last row of the Cholesky factor splits the target's sum of squares among the regressors, in their order.
    shares = np.linalg.cholesky(ordered)[:, -1] ** 2
    gain, residual = shares[:, own_lags:-1].sum(axis=1), shares[:, -1]
    freedom -= own_lags + lags
    strength = np.log1p(gain / residual)
    return strength, fdtrc(lags, freedom, gain / residual * freedom / lags), np.sqrt(freedom * strength)
