"""Rule out a direction that noise alone explains.

Band power is a noisy view of the brain's state. If that state drives the heart, the heart's past is a second view of
it, and improves the prediction of band power though nothing flows that way. A slow common driver does the same. A
direction therefore counts only if it passes one of two further tests:

- It is clearly stronger than on the series reversed in time (Haufe et al. 2013). Of two directions, only one can be.
- It is more than a second view can give. If the target is a hidden autoregressive state plus white noise, and the
  source does not act on that state, then the state's own filter leaves nothing that correlates with the source's past.
  This is Hansen's test of overidentifying restrictions, with that past as the instruments.
"""

import numpy as np
from scipy.special import chdtrc, ndtr

from ._lagged import Lagged

_AGAINST_TIME = 4  # the factor on the second test's p where the reversed series give more
_SHARED_ERROR = 1.5  # under a common driver, the difference varies about 2.5 times as much as one side
_OSCILLATES = 0.05  # the p under which the target's own past rules out a state of order 1
_ROUNDS = 2  # of fitting the filter and weighting the instruments in turn


def guard_pvalues(lagged: Lagged, forwards: np.ndarray, backwards: np.ndarray) -> np.ndarray:
    """From the evidence for each direction, and that on the reversed series, as roots of chi-squared statistics."""
    lags = lagged.settings.lags
    # The backward evidence adds its own error only as far as it is more than chance, which gives `lags`.
    lead = (forwards - backwards) / np.sqrt(1 + np.clip(backwards**2 / lags - 1, 0, _SHARED_ERROR))
    second_view = _second_view(lagged)
    weaker = 1 - (1 - second_view) ** _AGAINST_TIME if lagged.settings.both_at_once else ndtr(-lead)
    return np.where(lead > 0, np.minimum(ndtr(-lead), second_view), weaker)


def _second_view(lagged: Lagged) -> np.ndarray:
    products, freedom = lagged.products(backwards=False)
    width, lags = products.shape[-1] // 2, lagged.settings.lags
    source, target = np.arange(width), width + np.arange(width)

    second_view = _misfit(products, freedom, 1, source[1 : max(lags, 2) + 1])
    oscillates = _misfit(products, freedom, 1, target[2:-1]) < _OSCILLATES
    if oscillates.any():
        instruments = np.r_[source[1 : lags + 3], target[3 : min(5, width - 2)]]
        second_order = _misfit(products[oscillates], freedom, 2, instruments)
        second_view[oscillates] = np.maximum(second_view[oscillates], second_order)
    return second_view


def _misfit(products: np.ndarray, freedom: int, order: int, instruments: np.ndarray) -> np.ndarray:
    """The p-value for: some filter of that order makes the target uncorrelated with all these lags."""
    steps = np.arange(order + 1)
    target = products.shape[-1] // 2 + steps
    moments = products[:, instruments[:, None], target]
    shifted = instruments + steps[:, None]
    # The instruments' products at each two shifts, and the target's products with itself up to `order` steps earlier
    spreads = products[:, shifted[:, None, :, None], shifted[None, :, None, :]]
    echoes = products[:, target[None, :, None], target[None, None, :] + steps[:, None, None]] / freedom
    covariance = spreads[:, 0, 0]
    for _ in range(_ROUNDS):
        weighted = moments.mT @ np.linalg.solve(covariance, moments)
        taps = _best_filter(weighted)
        weights = _moving_average(np.einsum("pa,pkab,pb->pk", taps, echoes, taps))
        covariance = np.einsum("pab,pabij->pij", weights, spreads)
    left = moments @ taps[..., None]
    return chdtrc(len(instruments) - order, (left.mT @ np.linalg.solve(covariance, left))[:, 0, 0])


def _best_filter(weighted: np.ndarray) -> np.ndarray:
    """The taps, from 1 on, with the least weighted square. A state of order 1 must decay without changing sign."""
    order = weighted.shape[-1] - 1
    ridge = 1e-12 * np.trace(weighted, axis1=1, axis2=2)[:, None, None] + 1e-100
    memory = np.linalg.solve(weighted[:, 1:, 1:] + ridge * np.eye(order), weighted[:, 1:, :1])[..., 0]
    return np.c_[np.ones(len(memory)), -(memory.clip(0, 1) if order == 1 else memory)]


def _moving_average(autocovariances: np.ndarray) -> np.ndarray:
    """Weights on each two shifts of the instruments, which give the moments' covariance under such an error."""
    steps = np.arange(autocovariances.shape[1])
    apart = np.abs(steps[:, None] - steps)
    sizes, directions = np.linalg.eigh(autocovariances[:, apart] / (len(steps) - apart))
    # An estimate can be no true autocovariance. Raising what is negative errs on the side of no call.
    sizes = np.maximum(sizes, 1e-3 * np.abs(sizes).max(axis=1, keepdims=True))
    return (directions * sizes[:, None]) @ directions.mT
