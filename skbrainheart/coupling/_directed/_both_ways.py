"""Test many series against one, in both directions."""

from typing import NamedTuple

import numpy as np

from ..._data._table import group_rows
from ._granger import granger
from ._guard import guard_pvalues
from ._lagged import Lagged, Settings, whole_pasts
from ._transfer_entropy import transfer

METHODS = {"granger": granger, "transfer_entropy": transfer}
_BATCH = 2**19  # lagged values held at once


class Ways(NamedTuple):
    """Arrays of shape (2, n_pairs) have x to y first. They are NaN for too few rows, or a constant series."""

    strength: np.ndarray
    pvalue: np.ndarray
    n_rows: np.ndarray  # for each pair, the samples whose whole past is known


def both_ways(x: np.ndarray, y: np.ndarray, given: np.ndarray, settings: Settings) -> Ways:
    """The shapes are (n_pairs, n_times), (n_times,) and (n_given, n_times). Nothing is predicted across a NaN."""
    ways = Ways(np.full((2, len(x)), np.nan), np.full((2, len(x)), np.nan), np.zeros(len(x), int))
    known = np.isfinite(x) & np.isfinite(y) & np.isfinite(given).all(axis=0)
    size = max(_BATCH // ((settings.depth + 1) * max(len(y), 1)), 1)
    for pairs in map(np.array, group_rows(own.tobytes() for own in known).values()):
        rows = whole_pasts(known[pairs[0]], settings.depth)
        ways.n_rows[pairs] = rows.sum()
        used = np.flatnonzero(rows) + settings.depth
        if len(used) < settings.rows_needed(len(given)) or not _varies(y[used]):
            continue
        pairs = pairs[_varies(x[pairs[:, None], used])]
        for first in range(0, len(pairs), size):
            some = pairs[first : first + size]
            strength, pvalue = _test(Lagged.of(x[some], y, given, rows, settings))
            ways.strength[:, some], ways.pvalue[:, some] = strength.reshape(2, -1), pvalue.reshape(2, -1)
    return ways


def _test(lagged: Lagged) -> tuple[np.ndarray, np.ndarray]:
    measure = METHODS[lagged.settings.method]
    strength, pvalue, evidence = measure(lagged, backwards=False)
    if lagged.settings.guard:
        reversed_evidence = measure(lagged, backwards=True)[2]
        pvalue = np.maximum(pvalue, guard_pvalues(lagged, evidence, reversed_evidence))
    return strength, pvalue


def _varies(series: np.ndarray) -> np.ndarray:
    """By more than rounding."""
    return np.ptp(series, axis=-1) > 1e-12 * np.abs(series).max(axis=-1)
