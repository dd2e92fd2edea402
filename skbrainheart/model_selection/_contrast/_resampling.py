"""Corrections for the number of features, from rearranging whole people.

What the covariates leave of each person changes sign, or changes places with another person's (Freedman and Lane 1983).
All features are rearranged alike, so that their correlations stay.
"""

from collections.abc import Iterator

import numpy as np
from scipy.stats import false_discovery_control

from ..._runtime._progress import progress_bar
from .._design._codes import count
from ._linear_model import LinearModel
from ._questions import Question

_CELLS = 300_000  # values of one model that are rearranged at once, which then fit the processor's cache
_DRAWS = 100  # rearrangements whose statistics are held at once


class Family:
    """Tests that are corrected together. It counts how often rearranged people give statistics as large."""

    def __init__(self, observed: np.ndarray, correction: str) -> None:
        self.correction = correction
        self.order = np.argsort(observed, kind="stable")
        self.thresholds = observed[self.order] * (1 - 1e-9)
        self.as_large = np.zeros(len(observed))  # among all tests for "fdr", and else the largest of those no stronger
        self.n_draws = 0

    def add(self, statistics: np.ndarray) -> None:
        """A row for each rearrangement."""
        statistics = statistics[:, self.order]
        if self.correction == "fdr":
            self.as_large += statistics.size - np.searchsorted(np.sort(statistics, axis=None), self.thresholds)
        else:
            self.as_large += np.sum(np.maximum.accumulate(statistics, axis=1) >= self.thresholds, axis=0)
        self.n_draws += len(statistics)

    def adjusted(self, pvalues: np.ndarray) -> np.ndarray:
        """By the step-down maximum statistic (Westfall and Young 1993), or by Benjamini and Hochberg's rule."""
        places = np.argsort(self.order)
        if self.correction == "fdr":
            # Skewed values can fool the t distribution. A count over all tests is as fine as the rule needs.
            counted = self.as_large[places] / (self.n_draws * len(pvalues))
            return false_discovery_control(np.maximum(pvalues, counted))
        stepwise = np.maximum.accumulate((1 + self.as_large[::-1]) / (1 + self.n_draws))[::-1]
        return np.maximum(stepwise[places], pvalues)


def families_of(
    question: Question, models: list[LinearModel], n_draws: int, seed: int, correction: str
) -> tuple[Family, Family]:
    """For all comparisons of a feature at once, and for each alone. The tests are in the order of the models."""
    observed = [_statistics(model, model.unexplained, 1) for model in models]
    families = [Family(np.hstack(own)[0], correction) for own in zip(*observed, strict=True)]
    rng, n_clusters = np.random.default_rng([seed, 5]), count(question.clusters)
    with progress_bar(n_draws, "permutations") as bar:
        for done in range(0, n_draws, _DRAWS):
            keys = rng.random((min(_DRAWS, n_draws - done), n_clusters))
            draws = np.where(keys < 0.5, -1.0, 1.0) if question.basis is None else keys.argsort(axis=1)
            found = [[np.vstack(own) for own in zip(*_drawn(model, draws), strict=True)] for model in models]
            for family, own in zip(families, zip(*found, strict=True), strict=True):
                family.add(np.hstack(own))
            bar.update(len(draws))
    return families[0], families[1]


def _drawn(model: LinearModel, draws: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """`draws` has a row of signs, or of places, for each rearrangement."""
    values, clusters, are_signs = model.unexplained, model.evidence.clusters, draws.dtype.kind == "f"
    draws = draws[:, clusters] if are_signs else _among(draws, clusters)
    size = max(_CELLS // values.size, 1)
    for first in range(0, len(draws), size):
        some = draws[first : first + size].T
        moved = values[:, :, None, :] * some[:, None, :, None] if are_signs else values[some].transpose(0, 2, 1, 3)
        yield _statistics(model, moved.reshape(*values.shape[:2], -1), some.shape[1])


def _among(places: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """Permutations of all clusters as ones of some. Each cycle skips the absent, so most keep their place."""
    numbers = np.full(places.shape[1], -1)
    numbers[clusters] = np.arange(len(clusters))
    chosen = places[:, clusters]
    while (is_absent := numbers[chosen] < 0).any():
        chosen = np.where(is_absent, np.take_along_axis(places, chosen, axis=1), chosen)
    return numbers[chosen]


def _statistics(model: LinearModel, values: np.ndarray, n_draws: int) -> tuple[np.ndarray, np.ndarray]:
    """(draws, features) for all comparisons at once, and (draws, features × comparisons) for each."""
    squares, parts = model.estimates(values) ** 2, model.variances(model.errors(values))
    variances = parts.sum(axis=0) + 1e-24 * squares
    each = overall = _as_squared_z(squares / variances, model.dof(parts))
    if len(squares) > 1:
        overall = _as_squared_z(model.shares @ squares / (model.shares @ variances), model.overall_dof(parts))
    return overall.reshape(n_draws, -1), each.T.reshape(n_draws, -1)


def _as_squared_z(ratio: np.ndarray, dof: np.ndarray) -> np.ndarray:
    """Roughly. A t that rests on few people, or on a small and noisy group, is large by luck more often than others."""
    return (dof - 0.5) * np.log1p(ratio / dof)
