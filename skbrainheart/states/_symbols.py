"""Complexity of a sequence of symbols."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._kernels.fractal import phrase_count
from .._kernels.sequences import compression_rounds


def effort_to_compress(sequence: ArrayLike | str, normalize: bool = False) -> float:
    """Count the rounds of pair substitution that make a sequence constant.

    Each round replaces the most frequent pair of neighbours, the first seen on a tie, by a new symbol.
    The time grows with up to the square of the length.

    Parameters
    ----------
    sequence : array-like or str
        Symbols of any kind, without missing ones.
    normalize : bool, default=False
        Whether to divide by the length less 1, which gives 0 to 1.

    Returns
    -------
    int or float

    Examples
    --------
    >>> from skbrainheart.states import effort_to_compress
    >>> effort_to_compress("11212212")
    5
    """
    codes = _codes(sequence)
    rounds = int(compression_rounds(codes))
    return rounds / max(len(codes) - 1, 1) if normalize else rounds


def lempel_ziv(sequence: ArrayLike | str, normalize: bool = False) -> float:
    """Count the phrases of Lempel and Ziv's 1976 parsing.

    Parameters
    ----------
    sequence : array-like or str
        Symbols of any kind, without missing ones; at most 256 different ones.
    normalize : bool, default=False
        Whether to multiply by log(n) / n, to the base of the number of symbols, which is at least 2.

    Returns
    -------
    int or float

    Examples
    --------
    >>> from skbrainheart.states import lempel_ziv
    >>> lempel_ziv("11212212")
    4
    """
    codes = _codes(sequence)
    if codes.max() > 255:
        raise ValueError(f"The sequence has {codes.max() + 1} different values. Turn it into symbols first.")
    phrases = int(phrase_count(codes.astype(np.uint8)))
    return float(phrases * np.log(len(codes)) / np.log(max(codes.max() + 1, 2)) / len(codes)) if normalize else phrases


def _codes(sequence: ArrayLike | str) -> np.ndarray:
    symbols = np.asarray(list(sequence) if isinstance(sequence, str) else sequence)
    if symbols.ndim != 1 or len(symbols) == 0 or (codes := pd.factorize(symbols)[0]).min() < 0:
        raise ValueError("Give one sequence of at least one symbol, with none missing.")
    return codes.astype(np.int64)
