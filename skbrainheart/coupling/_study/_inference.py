"""P-values for one family of tests, each alone and corrected for all of them."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtr

from ...stats import holm
from ._pools import FEWEST_PEOPLE, known_mean

_LARGEST_Z = 4.0  # so that no few people can carry a result


class Inference(NamedTuple):
    """Arrays of shape (n_conditions, n_tests)."""

    statistic: np.ndarray
    pvalue: np.ndarray
    adjusted: np.ndarray
    n: np.ndarray  # people, or recordings


def over_people(conditions: list[list[np.ndarray]], measure: str, n_permutations: int, seed: int) -> Inference:
    """Test the true pairings against hearts that change places within each pool, by the maximum statistic.

    Each condition is a list of pools, and a pool has z-scores of shape (n_eegs, n_hearts, n_tests).
    """
    rng, statistics, pvalues, counts = np.random.default_rng(seed), [], [], []
    maxima, floors = np.full(n_permutations, -np.inf), []
    for pools in conditions:
        pools = [pool.clip(-_LARGEST_Z, _LARGEST_Z) for pool in pools]
        own = np.concatenate([np.diagonal(pool).T for pool in pools])
        counts.append(np.isfinite(own).sum(axis=0))
        found = np.where(counts[-1] >= FEWEST_PEOPLE, _statistics(pools, n_permutations, rng), np.nan)
        sizes = np.abs(found) if measure == "evoked" else found
        maxima = np.fmax(maxima, np.fmax.reduce(sizes[1:], axis=1))
        statistics.append(found[0])
        pvalues.append(np.sum(sizes[1:] >= sizes[0] - 1e-6, axis=0))
        # A common driver sets true pairs apart from strangers too. But it leaves the guarded z at 0 or below.
        floors.append(_above_zero(own) if measure == "direction" else np.zeros(own.shape[1]))
    statistic = np.array(statistics)
    sizes = np.abs(statistic) if measure == "evoked" else statistic
    beaten_by = n_permutations - np.searchsorted(np.sort(maxima), sizes - 1e-6)
    pvalue, adjusted = np.maximum((1 + np.array([pvalues, beaten_by])) / (1 + n_permutations), floors)
    untested = np.where(np.isnan(statistic), np.nan, 0)
    return Inference(statistic, pvalue + untested, adjusted + untested, np.array(counts))


def _statistics(pools: list[np.ndarray], n_permutations: int, rng: np.random.Generator) -> np.ndarray:
    """Of the true pairing and then of each permuted one: a t over people of the lead over each EEG's mean."""
    leads = [pool - known_mean(pool, axis=1)[:, None] for pool in pools]
    usual = float(np.nan_to_num(known_mean(np.concatenate([lead.ravel() for lead in leads]) ** 2)))
    n_tests = pools[0].shape[-1]
    totals = np.zeros((3, 1 + n_permutations, n_tests))  # counts, sums and squares
    for lead in leads:
        size = len(lead)
        hearts = np.vstack([np.arange(size), rng.permuted(np.tile(np.arange(size), (n_permutations, 1)), axis=1)])
        chosen = np.eye(size)[hearts].reshape(len(hearts), -1)
        known = np.nan_to_num(lead).reshape(-1, n_tests)
        for total, terms in zip(totals, (np.isfinite(lead).reshape(known.shape), known, known**2), strict=True):
            total += chosen @ terms
    counts, sums, squares = totals
    counts = np.where(counts > 1, counts, np.nan)
    variance = (squares - sums**2 / counts) / (counts - 1)
    # Among many tests, a few people agree closely in some by chance. So a small variance goes halfway to the usual.
    variance = np.maximum(variance, (variance + usual) / 2)
    return sums / np.sqrt(counts * np.where(variance > 0, variance, np.nan))


def _above_zero(scores: np.ndarray) -> np.ndarray:
    """The one-sided p of a t-test over people."""
    counts, mean = np.isfinite(scores).sum(axis=0), known_mean(scores)
    error = np.sqrt(known_mean((scores - mean) ** 2) / np.maximum(counts - 1, 1))
    return stdtr(np.maximum(counts - 1, 1), -mean / np.maximum(error, 1e-12))


def over_recordings(conditions: list[np.ndarray], measure: str) -> Inference:
    """Pool the z-scores of each condition's few recordings, of shape (n_recordings, n_tests), by Stouffer's method."""
    counts = np.array([np.isfinite(z).sum(axis=0) for z in conditions])
    statistic = np.array([known_mean(z) for z in conditions]) * np.sqrt(counts)
    pvalue = 2 * ndtr(-np.abs(statistic)) if measure == "evoked" else ndtr(-statistic)
    return Inference(statistic, pvalue, holm(pvalue.ravel()).reshape(pvalue.shape), counts)
