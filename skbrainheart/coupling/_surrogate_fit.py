"""P-values that are finer than the number of surrogates, and their z-scores."""

import numpy as np
from scipy.special import gammaincc, ndtri


def against_surrogates(values: np.ndarray, surrogates: np.ndarray) -> np.ndarray:
    """The upper tail of the gamma distribution with the mean and variance of the surrogates on the last axis.

    It suits statistics that are sums of squares, and reaches the small p that a correction over channels needs.
    """
    mean, variance = surrogates.mean(axis=-1), surrogates.var(axis=-1, ddof=1)
    scale = np.where(variance > 0, variance, np.nan) / mean
    return gammaincc(mean / scale, values.clip(0) / scale)


def z_of(pvalues: np.ndarray) -> np.ndarray:
    """The normal quantile with that upper tail, kept from -3 to 37 so that it is finite."""
    return -ndtri(pvalues.clip(1e-300, 0.99865))
