"""Transfer entropy from counts, which also sees coupling that is not linear.

A few hundred beats cannot fill a histogram over a dozen lags. So the target's own past, with the given series, enters
through its linear forecast: the measure is the information that the source at one lag holds on the forecast's error,
given the forecast. It is averaged over the lags.
"""

import numpy as np

from ..._kernels.information import shifted_information
from .._surrogate_fit import against_surrogates
from ._lagged import Lagged

_ERROR_BINS, _SOURCE_BINS, _FORECAST_BINS = 3, 4, 2
_SHIFTS = 99


def transfer(lagged: Lagged, backwards: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `granger`: the information in nats beyond that of circular shifts, its p-value, and its root statistic."""
    lags, own_lags, n_rows = lagged.settings.lags, lagged.settings.own_lags, lagged.n_rows
    basis = lagged.basis(backwards)
    sides = [side[:, ::-1] if backwards else side for side in (lagged.x, lagged.y[None])]
    sides = [side - side @ basis.T @ basis for side in sides]
    sources = [_bins(side[:, 1 : lags + 1], _SOURCE_BINS) for side in sides]
    targets = [_forecast_and_error(side, own_lags) for side in sides]
    margin = min(lagged.settings.depth + lags, n_rows // 4)
    shifts = np.r_[0, np.unique(np.linspace(margin, n_rows - margin, _SHIFTS).astype(np.int64))]

    pairs = [(source, targets[1][0]) for source in sources[0]] + [(sources[1][0], target) for target in targets[0]]
    shape = _FORECAST_BINS, _ERROR_BINS, _SOURCE_BINS
    found = np.array([shifted_information(source, target, shifts, *shape) for source, target in pairs])
    excess = found[:, 0] - found[:, 1:].mean(axis=1)
    return excess, against_surrogates(found[:, 0], found[:, 1:]), np.sqrt(2 * n_rows * excess.clip(0))


def _forecast_and_error(series: np.ndarray, own_lags: int) -> np.ndarray:
    """One number for each row's two bins."""
    past, present = series[:, 1 : own_lags + 1], series[:, :1]
    forecast = present @ past.mT @ np.linalg.pinv(past @ past.mT, hermitian=True) @ past
    return (_bins(forecast, _FORECAST_BINS) * _ERROR_BINS + _bins(present - forecast, _ERROR_BINS))[:, 0]


def _bins(values: np.ndarray, count: int) -> np.ndarray:
    """Equally full, except that equal values share a bin."""
    edges = np.quantile(values, np.arange(1, count) / count, axis=-1, keepdims=True)
    return np.ascontiguousarray((values > edges).sum(axis=0), dtype=np.int64)
