"""The tests of direction, on any two series."""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._surrogate_fit import z_of
from ._both_ways import both_ways
from ._lagged import Settings


def granger_causality(
    x: ArrayLike,
    y: ArrayLike,
    given: ArrayLike | None = None,
    *,
    lags: int = 4,
    own_lags: int | None = None,
    guard: bool = True,
) -> pd.DataFrame:
    """Test whether the past of each of two series improves the linear prediction of the other.

    With ``guard=False``, ``own_lags=lags`` and nothing given, it is the F-test of statsmodels'
    ``grangercausalitytests``. That test calls the reverse direction too where the driver is measured with noise, and
    both directions under a slow common driver. With the guard, a direction must also be clearly stronger than on the
    series reversed in time, or more than a second view of the target's own state could give.

    Parameters
    ----------
    x, y : array-like of shape (n_times,)
        On one clock. Nothing is predicted across a NaN.
    given : array-like of shape (n_times,) or (n_series, n_times), optional
        Common drivers. Their present value and `lags` past ones enter every prediction.
    lags : int, default=4
        How many past samples of the other series count.
    own_lags : int, optional
        The same of a series' own past. By default twice `lags`.
    guard : bool, default=True
        Whether to rule out a direction that noise explains.

    Returns
    -------
    pandas.DataFrame
        Rows ``x_to_y`` and ``y_to_x``. ``strength`` is the natural logarithm of the ratio of the residual variances,
        without and with the other's past; the guard does not act on it. ``pvalue`` is that direction's own, ``z`` has
        that upper tail, and ``n`` is the number of samples that were predicted.

    Raises
    ------
    ValueError
        For a series that is constant or too short.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.coupling import granger_causality
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 300))
    >>> (granger_causality(x, np.roll(x, 2) + noise)["pvalue"] < 0.05).to_dict()
    {'x_to_y': True, 'y_to_x': False}
    """
    return _tested(x, y, given, _settings("granger", lags, own_lags, guard))


def transfer_entropy(
    x: ArrayLike,
    y: ArrayLike,
    given: ArrayLike | None = None,
    *,
    lags: int = 4,
    own_lags: int | None = None,
    guard: bool = True,
) -> pd.DataFrame:
    """Test whether the past of each of two series holds information on the other, be it linear or not.

    A series' own past and the given series are summed up in a linear forecast. The measure is the information that
    the other series holds on that forecast's error, given the forecast. It comes from counts in equally full bins (4
    for the source, 3 for the error, 2 for the forecast), and is averaged over the lags. It is tested against 99
    circular shifts, through the gamma distribution with their mean and variance.

    Parameters
    ----------
    x, y, given, lags, own_lags, guard
        As in :func:`granger_causality`. What is given is allowed for only as far as it acts linearly.

    Returns
    -------
    pandas.DataFrame
        As from :func:`granger_causality`. ``strength`` is in nats, less the mean of the shifts.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.coupling import transfer_entropy
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 600))
    >>> (transfer_entropy(x, np.roll(x, 2) ** 2 + noise)["pvalue"] < 0.05).to_dict()
    {'x_to_y': True, 'y_to_x': False}
    """
    return _tested(x, y, given, _settings("transfer_entropy", lags, own_lags, guard))


def _settings(method: str, lags: int, own_lags: int | None, guard: bool) -> Settings:
    for name, value in {"lags": lags, "own_lags": 1 if own_lags is None else own_lags}.items():
        if not isinstance(value, Integral) or value < 1:
            raise ValueError(f"{name} is {value!r}. Give a whole number of samples, from 1.")
    return Settings(method, int(lags), int(own_lags or 2 * lags), bool(guard))


def _tested(x: ArrayLike, y: ArrayLike, given: ArrayLike | None, settings: Settings) -> pd.DataFrame:
    first, second = _numbers(x, "x"), _numbers(y, "y")
    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError(f"x has shape {first.shape} and y has {second.shape}. Give two series of one length.")
    drivers = np.empty((0, len(first))) if given is None else np.atleast_2d(_numbers(given, "given"))
    if drivers.shape[1:] != first.shape:
        raise ValueError(f"given has shape {drivers.shape}. Give (n_series, {len(first)}), on the clock of x and y.")
    ways = both_ways(first[None], second, drivers, settings)
    n_rows, needed = int(ways.n_rows[0]), settings.rows_needed(len(drivers))
    if n_rows < needed:
        raise ValueError(
            f"Only {n_rows} samples follow {settings.depth} others without a gap, and the test needs {needed}. "
            "Give longer series, or fewer lags."
        )
    if np.isnan(ways.pvalue).any():
        raise ValueError("x or y is constant. Give two series that vary.")
    columns = {"strength": ways.strength[:, 0], "pvalue": ways.pvalue[:, 0], "z": z_of(ways.pvalue[:, 0]), "n": n_rows}
    return pd.DataFrame(columns, ["x_to_y", "y_to_x"])


def _numbers(values: ArrayLike, name: str) -> np.ndarray:
    try:
        numbers = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"{name} is no array of numbers. Of a Signal, give a row of its data.") from None
    return np.where(np.isinf(numbers), np.nan, numbers)
