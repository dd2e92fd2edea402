"""Whether the features change with the label beyond what covariates, such as time, explain.

It reads the features and not the model's output, because a tree or a sigmoid turns a steady drift into a step.
"""

import numpy as np
from scipy.stats import norm, rankdata

from ._codes import centred, count, means, residuals, sums

_FLIPS = 4999


def beyond_covariates(
    features: np.ndarray,
    labels: np.ndarray,
    covariates: np.ndarray,
    owners: np.ndarray,
    clusters: np.ndarray,
    seed: int,
    with_spread: bool = False,
) -> tuple[float, np.ndarray]:
    """A statistic, and its values when whole clusters' evidence changes sign (Hemerik, Goeman and Finos 2020).

    Each cluster's evidence is the covariance of its features with the part of its labels that the covariates leave.
    Without an effect it points anywhere. With one, the clusters agree with each other, and with the direction in
    which the features follow the rest of the labels. The statistic is the larger of those two agreements, as a z.
    `with_spread` also counts how far the features scatter, which only a non-linear model can use.
    """
    features, labels = _filled_and_centred(features, owners), centred(labels, owners)
    if with_spread:
        features = np.hstack([features, centred(residuals(features, covariates) ** 2, owners)])
    own_part = residuals(labels, covariates)
    evidence = _covariances(own_part, residuals(features, covariates), clusters)
    directions = _covariances(labels - own_part, features, clusters)

    sizes = np.sqrt(np.mean(evidence**2, axis=0))
    varies = sizes > 1e-9 * np.sqrt(np.mean(directions**2, axis=0))
    evidence, directions = evidence[:, varies] / sizes[varies], directions[:, varies] / sizes[varies]
    whitened = _whitened(evidence)
    with_each_other = whitened @ evidence.T
    np.fill_diagonal(with_each_other, 0)
    with_the_others_direction = np.sum(whitened * (directions.sum(axis=0) - directions), axis=1)

    signs = np.random.default_rng([seed, 4]).choice([-1.0, 1.0], (1 + _FLIPS, count(clusters)))
    signs[0] = 1
    agreements = np.array([np.sum(signs @ with_each_other * signs, axis=1), signs @ with_the_others_direction])
    ranks = np.array([_normal_scores(own) for own in agreements])
    largest = ranks.max(axis=0)
    return float(largest[0]), largest[1:]


def _filled_and_centred(features: np.ndarray, owners: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(features)
    known = np.where(is_known, features, 0)
    levels = means(known, owners) / np.maximum(means(is_known.astype(float), owners), 1e-12)
    deviations = np.where(is_known, known - levels[owners], 0)
    return np.where(np.abs(deviations) > 1e-12 * np.abs(known), deviations, 0)  # a constant leaves round-off


def _covariances(labels: np.ndarray, features: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """A row per cluster. Of the classes' columns, one of two would only repeat the other."""
    columns = labels.T[:1] if labels.shape[1] == 2 else labels.T
    return np.hstack([sums(column[:, None] * features, clusters) for column in columns])


def _whitened(evidence: np.ndarray) -> np.ndarray:
    """Times the inverse of its regularised second moments, so that many copies of one feature count about once."""
    left, values, right = np.linalg.svd(evidence, full_matrices=False)
    return left * (values / (values**2 / len(evidence) + 1)) @ right


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """By rank, which puts statistics of different shapes on one scale."""
    rounded = np.round(values / max(np.abs(values).max(), 1e-300), 9)
    return norm.ppf((rankdata(rounded) - 0.5) / len(values))
