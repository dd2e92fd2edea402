"""Delay embedding, and the choice of its delay and dimension."""

from numbers import Integral

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft
from scipy.spatial import KDTree

from ..._runtime._problems import Unusable

_FNN_LIBRARY, _FNN_QUERIES = 4000, 500  # states searched, and states whose neighbour is tested


def checked_series(values: ArrayLike, name: str) -> np.ndarray:
    """Shape (n_channels, n_times), finite and varying."""
    series: np.ndarray = np.atleast_2d(np.ma.filled(np.ma.asarray(values, float), np.nan))
    if series.ndim != 2 or len(series) > max(series.shape[1], 1):
        raise Unusable(f"{name} has shape {series.shape}, so give (n_times,) or (n_channels, n_times)")
    if not np.isfinite(series).all():
        raise Unusable(f"{name} has missing samples, so take a stretch without a gap")
    if series.size == 0 or np.any(np.ptp(series, axis=1) <= 1e-12 * np.abs(series).max(axis=1)):
        raise Unusable(f"{name} has a constant channel, so leave that one out")
    return series


def _one_series(values: ArrayLike) -> np.ndarray:
    series = checked_series(values, "series")
    if len(series) > 1:
        raise ValueError(f"series has shape {series.shape}. Give one channel at a time.")
    return series[0]


def delay_embedding(series: ArrayLike, dimension: int, delay: int = 1) -> np.ndarray:
    """Reconstruct states from one series: row i is ``series[i], series[i + delay], ...``.

    Parameters
    ----------
    series : array-like of shape (n_times,)
    dimension : int
        Values per state.
    delay : int, default=1
        Samples between them.

    Returns
    -------
    ndarray of shape (n_times - (dimension - 1) * delay, dimension)
        A read-only view.

    Examples
    --------
    >>> from skbrainheart.coupling import delay_embedding
    >>> delay_embedding([0, 1, 2, 3, 4], dimension=2, delay=3)
    array([[0., 3.],
           [1., 4.]])
    """
    values = np.asarray(series, float)
    if not all(isinstance(number, Integral) and number > 0 for number in (dimension, delay)):
        raise ValueError(f"dimension is {dimension!r} and delay is {delay!r}. Give whole numbers from 1.")
    if values.ndim != 1 or len(values) <= (dimension - 1) * delay:
        raise ValueError(f"series has shape {values.shape}. Give one list of over {(dimension - 1) * delay} values.")
    return sliding_window_view(values, (dimension - 1) * delay + 1)[:, ::delay]


def embedding_delay(series: ArrayLike, threshold: float = 0.5) -> int:
    """Find the first lag at which the autocorrelation has fallen to a threshold.

    Parameters
    ----------
    series : array-like of shape (n_times,)
    threshold : float, default=0.5
        From 0 to 1.

    Returns
    -------
    int
        The delay in samples.

    Examples
    --------
    A cosine falls to a half in a sixth of its period.

    >>> import numpy as np
    >>> from skbrainheart.coupling import embedding_delay
    >>> embedding_delay(np.sin(2 * np.pi * np.arange(5700) / 57))
    10
    """
    if not 0 <= threshold < 1:
        raise ValueError(f"threshold is {threshold!r}. Give a correlation from 0 to 1.")
    values = _one_series(series)
    size = next_fast_len(2 * len(values), real=True)
    covariance = irfft(np.abs(rfft(values - values.mean(), size)) ** 2, size)[: len(values)]
    return int(np.argmax(covariance <= threshold * covariance[0]))


def embedding_dimension(series: ArrayLike, delay: int = 1, *, tolerance: float = 0.01, max_dimension: int = 6) -> int:
    """Find the smallest dimension with few false nearest neighbours, by Kennel's two criteria.

    A neighbour is false if the next coordinate parts the two states by over 10 times their distance,
    or to over twice the series' standard deviation. Noise keeps the share above any small tolerance:
    then the dimension is the one with the least share.

    Parameters
    ----------
    series : array-like of shape (n_times,)
    delay : int, default=1
        In samples. States that close in time do not count as neighbours.
    tolerance : float, default=0.01
        The share of false neighbours that is accepted.
    max_dimension : int, default=6

    Returns
    -------
    int

    Examples
    --------
    A sine is a circle, which needs a plane.

    >>> import numpy as np
    >>> from skbrainheart.coupling import embedding_dimension
    >>> embedding_dimension(np.sin(0.3 * np.arange(1000)), delay=5)
    2
    """
    values, shares = _one_series(series), []
    spread = values.std()
    for dimension in range(1, max_dimension + 1):
        if len(values) - dimension * delay < 10:
            break
        longer = delay_embedding(values, dimension + 1, delay)
        stride = -(-len(longer) // _FNN_LIBRARY)
        longer, close = longer[::stride], min(delay // stride, len(longer) // stride // 4)
        asked = np.arange(0, len(longer), -(-len(longer) // _FNN_QUERIES))
        distances, found = KDTree(longer[:, :-1]).query(longer[asked, :-1], 2 * close + 2)
        first = np.arange(len(asked)), np.argmax(np.abs(found - asked[:, None]) > close, axis=1)
        near, step = distances[first], np.abs(longer[asked, -1] - longer[found[first], -1])
        shares.append(np.mean((step > 10 * near + 1e-9 * spread) | (np.hypot(near, step) > 2 * spread)))
        if shares[-1] < tolerance:
            break
    if not shares:
        raise Unusable(f"series has {len(values)} samples, too few for a delay of {delay}")
    return int(np.argmin(shares)) + 1
