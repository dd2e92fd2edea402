"""95% intervals from how far the two halves of a study differ."""

import math
from collections.abc import Callable

import numpy as np
from scipy import stats

from ._halves import Halves

Interval = tuple[float, float]
_SHARES = ("accuracy", "f1", "precision", "recall", "jaccard", "roc_auc", "average_precision")


def of_score(metric: str, score: float, chance: float, halves: Halves) -> Interval:
    pairs = halves.figures["score"]
    if metric == "r2":
        return _on_scale(score, pairs, halves, lambda r2: -np.log(np.maximum(1 - r2, 1e-12)), lambda x: 1 - np.exp(-x))
    if not metric.removeprefix("balanced_").startswith(_SHARES):
        return of_any(score, pairs, halves)
    # Halves of few people can agree by luck, but no score is surer than one from independent rows.
    low, high = of_share(score, pairs, halves, halves.n_rows)
    # Up to 3 in n people may be unlike all n who were seen, and for them the model could only guess.
    lead = score - chance if score > chance else 0
    return float(np.minimum(low, score - lead * min(3 / halves.n_people, 1))), high


def of_any(value: float, pairs: np.ndarray, halves: Halves) -> Interval:
    return _on_scale(value, pairs, halves, np.asarray, np.asarray)


def of_correlation(value: float, pairs: np.ndarray, halves: Halves) -> Interval:
    return _on_scale(value, pairs, halves, lambda r: np.arctanh(np.clip(r, -1 + 1e-9, 1 - 1e-9)), np.tanh)


def of_share(value: float, pairs: np.ndarray, halves: Halves, at_most: float = math.inf) -> Interval:
    """Wilson's, for the number of coin tosses that would vary as much as the halves do, but `at_most` so many."""
    variance = _variance(pairs, halves)
    if math.isnan(variance):
        return math.nan, math.nan
    usual = np.nanmean(pairs)
    tosses = min(usual * (1 - usual) / variance if variance > 1e-20 else math.inf, at_most)
    pull = _quantile(halves) ** 2 / tosses
    middle, reach = value + pull / 2, math.sqrt(pull * value * (1 - value) + pull**2 / 4)
    low, high = (middle - reach) / (1 + pull), (middle + reach) / (1 + pull)
    return float(np.clip(low, 0, value)), float(np.clip(high, value, 1))


def _on_scale(value: float, pairs: np.ndarray, halves: Halves, there: Callable, back: Callable) -> Interval:
    reach = _quantile(halves) * math.sqrt(_variance(there(pairs), halves))
    return float(np.minimum(back(there(value) - reach), value)), float(np.maximum(back(there(value) + reach), value))


def _variance(pairs: np.ndarray, halves: Halves) -> float:
    """At the study's full size. That is half of a half's, which is half of the mean squared difference."""
    differences = np.diff(pairs[np.isfinite(pairs).all(axis=1)])
    return float(np.mean(differences**2) / 4 * halves.inflation**2) if len(differences) else math.nan


def _quantile(halves: Halves) -> float:
    return float(stats.t.ppf(0.975, max(halves.n_people - 1, 1)))
