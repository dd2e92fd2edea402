"""Least squares whose standard errors come from how far people disagree.

The errors are the cluster-robust ones of Bell and McCaffrey (2002). With two classes and no covariate they give the
paired t-test within people, and Welch's between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._runtime._problems import Unusable
from .._design._codes import indicators
from ._evidence import Evidence, inverse_roots

TOO_FEW = "too few people have it in each class"
_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class LinearModel:
    """For all features that are known in the same rows."""

    evidence: Evidence
    span: np.ndarray  # (clusters, rows, rank): orthonormal columns for the whole design
    influence: np.ndarray  # (clusters, rows, comparisons): the weights that give each estimate from the values
    adjusted: np.ndarray  # the same, enlarged by as much as the fit shrinks each cluster's residuals
    unexplained: np.ndarray  # (clusters, rows, features): what the nuisance columns leave of the values

    def estimates(self, values: np.ndarray) -> np.ndarray:
        """(comparisons, series) from (clusters, rows, series)."""
        return _flat(self.influence).T @ _flat(values)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        return _without(self.span, values)

    def errors(self, values: np.ndarray) -> np.ndarray:
        """(clusters, comparisons, series). Their squares add up to each estimate's variance."""
        residuals = self.residuals(values)
        if residuals.shape[1] == 1:  # the same, and far quicker
            return self.adjusted[:, 0, :, None] * residuals
        return self.adjusted.transpose(0, 2, 1) @ residuals

    @cached_property
    def residual_dof(self) -> int:
        return int(np.linalg.matrix_rank(self.evidence.design, _TOLERANCE * 1e-3).sum()) - self.span.shape[2]

    def variances(self, errors: np.ndarray) -> np.ndarray:
        """(kinds, comparisons, series): each kind of cluster's part of each estimate's variance."""
        parts = self._kinds @ (errors**2).reshape(len(errors), -1)
        return parts.reshape(len(parts), *errors.shape[1:]) + 1e-300

    def dof(self, variances: np.ndarray) -> np.ndarray:
        """Satterthwaite's for each comparison and series."""
        return self._satterthwaite(variances, self._dof_by_kind[:, :-1, None])

    def overall_dof(self, variances: np.ndarray) -> np.ndarray:
        """The same for the sum of the comparisons' variances, each by its share."""
        return self._satterthwaite(self.shares @ variances, self._dof_by_kind[:, -1:])

    @cached_property
    def usual_dof(self) -> np.ndarray:
        """For each comparison, if all people scatter alike."""
        everybody = np.ones(len(self.span), bool)
        return np.array([self._dof_of(everybody, alone) for alone in np.eye(self.influence.shape[2])])

    @cached_property
    def shares(self) -> np.ndarray:
        """Of each comparison in the test of them all. One with a rare class must not drown the others in its noise."""
        precision = self.usual_dof / np.sum(self.influence**2, axis=(0, 1))
        return precision / precision.mean()

    def _satterthwaite(self, parts: np.ndarray, dofs: np.ndarray) -> np.ndarray:
        shares = parts / parts.sum(axis=0)
        return np.clip(1 / np.sum(shares**2 / dofs, axis=0), 1, max(self.residual_dof, 1))

    @cached_property
    def _kinds(self) -> np.ndarray:
        return indicators(self.evidence.kinds).T

    @cached_property
    def _dof_by_kind(self) -> np.ndarray:
        """A column for each comparison, and a last one for all."""
        sets = [*np.eye(len(self.shares)), self.shares]
        return np.array([[self._dof_of(kind > 0, shares) for shares in sets] for kind in self._kinds])

    def _dof_of(self, clusters: np.ndarray, shares: np.ndarray) -> float:
        """Of these clusters' part of the variance: the squared trace of its matrix, over the trace of its square."""
        weights = (self.adjusted[clusters] * np.sqrt(shares))[:, :, shares > 0]
        fitted = weights.transpose(0, 2, 1) @ self.span[clusters]
        own, shared = weights.transpose(0, 2, 1) @ weights, _flat(fitted).T @ _flat(fitted)
        trace = np.sum(weights**2) - np.trace(shared)
        of_square = np.sum(own**2) - 2 * np.sum(own * (fitted @ fitted.transpose(0, 2, 1))) + np.sum(shared**2)
        return max(float(trace**2 / of_square), 1.0) if of_square > 0 else 1.0


def linear_model(evidence: Evidence, comparisons: np.ndarray) -> LinearModel:
    """`comparisons` has a row of weights for each. Raises `Unusable` where one has no estimate, or no error."""
    if len(evidence.clusters) < 2:
        raise Unusable(TOO_FEW)
    shape, n_tested = evidence.design.shape[:2], comparisons.shape[1]
    sizes = np.linalg.norm(_flat(evidence.design), axis=0)
    sizes = np.where(sizes > 0, sizes, 1)
    design = _flat(evidence.design) / sizes
    wanted = np.pad(comparisons, [(0, 0), (0, design.shape[1] - n_tested)]) / sizes

    span, values, directions = _decomposed(design)
    if np.abs(wanted - wanted @ directions.T @ directions).max() > 1e-6 * np.abs(wanted).max():
        raise Unusable(TOO_FEW)
    influence = ((span / values) @ directions @ wanted.T).reshape(*shape, len(wanted))
    span = span.reshape(*shape, len(values))

    left = np.eye(shape[1]) - span @ span.transpose(0, 2, 1)
    roots = inverse_roots(left, _TOLERANCE)
    adjusted = roots @ influence
    # An estimate that rests on a value which the model fits exactly, as a class of one, has an error that nobody saw.
    if np.abs(left @ roots @ adjusted - influence).max() > 1e-4 * np.abs(influence).max():
        raise Unusable(TOO_FEW)
    nuisance = _decomposed(design[:, n_tested:])[0]
    unexplained = _without(nuisance.reshape(*shape, nuisance.shape[1]), evidence.values)
    return LinearModel(evidence, span, influence, adjusted, unexplained)


def _decomposed(design: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The singular value decomposition, without directions that the design lacks."""
    left, values, right = np.linalg.svd(design, full_matrices=False)
    kept = values > _TOLERANCE * 100
    return left[:, kept], values[kept], right[kept]


def _without(span: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values - (_flat(span) @ (_flat(span).T @ _flat(values))).reshape(values.shape)


def _flat(blocks: np.ndarray) -> np.ndarray:
    return blocks.reshape(blocks.shape[0] * blocks.shape[1], blocks.shape[2])
