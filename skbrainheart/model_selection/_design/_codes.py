"""Arithmetic on codes: for each row, the number from 0 of the set that it belongs to."""

from typing import Any

import numpy as np
import pandas as pd


def codes_of(values: Any) -> np.ndarray:
    """A missing value is a set of its own."""
    return pd.factorize(np.asarray(values), use_na_sentinel=False)[0]


def within(outer: np.ndarray, values: Any) -> np.ndarray:
    """The sets of rows that agree in both."""
    inner = codes_of(values)
    return np.unique(outer * (inner.max() + 1) + inner, return_inverse=True)[1]


def count(codes: np.ndarray) -> int:
    return int(codes.max()) + 1


def firsts(codes: np.ndarray) -> np.ndarray:
    """The first row of each set."""
    return np.unique(codes, return_index=True)[1]


def is_constant(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """For each set, whether its rows have one value."""
    differs = values != values[firsts(codes)][codes]
    return np.bincount(codes, differs) == 0


def sums(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """For each set, the sum of its rows, which may be numbers or vectors."""
    if values.ndim == 1:
        return np.bincount(codes, values)
    total = np.zeros((count(codes), values.shape[1]))
    np.add.at(total, codes, values)
    return total


def means(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return (sums(values, codes).T / np.maximum(np.bincount(codes), 1)).T


def centred(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return values - means(values, codes)[codes]


def members(codes: np.ndarray) -> list[np.ndarray]:
    """The rows of each set that has any, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def indicators(values: Any) -> np.ndarray:
    """A column of ones and zeros for each distinct value."""
    codes = codes_of(values)
    return (codes[:, None] == np.arange(count(codes))).astype(float)


def as_columns(labels: np.ndarray) -> np.ndarray:
    """A number itself, or a column for each class. A study's classes are never floats."""
    return labels[:, None] if labels.dtype.kind == "f" else indicators(labels)


def residuals(values: np.ndarray, covariates: np.ndarray) -> np.ndarray:
    """What a least-squares fit leaves. There is no intercept, so centre both first."""
    if covariates.shape[1] == 0:
        return values
    sizes = np.linalg.norm(covariates, axis=0)
    scaled = covariates / np.where(sizes > 0, sizes, 1)
    return values - scaled @ np.linalg.lstsq(scaled, values, rcond=1e-9)[0]
