"""Cross mapping by Gaussian processes: VGP-CCM and CMVGP-CCM."""

import numpy as np
from scipy.special import logsumexp

from ..._runtime._progress import progress_bar
from ._sparse_gp import hyperposterior, kernel_parts, spread_out

_INDUCING, _CANDIDATES, _BLOCK = 70, 2000, 4096
_STRETCHES = (1, 3, 1, 3)  # one per draw: a cross map can be smoother than the dynamics that set the lengths
_SIGNAL_TO_NOISE = 10 ** np.arange(-3.0, 4.1, 0.5)[:, None]
_MOST_SHARED, _MOST_SPECIFIC = 6, 10


def components(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Principal components with unit variance, the largest first, and the variances that they had."""
    centred = columns - columns.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = np.flatnonzero(variances > 1e-8 * variances[-1])[::-1]
    axes = axes[:, kept] * np.where(axes[0, kept] < 0, -1, 1)
    return centred @ (axes / np.sqrt(variances[kept])), variances[kept]


def _with_components(states: np.ndarray) -> tuple[np.ndarray, list[slice]]:
    """The states, their shared components, which have over the mean variance, and the specific rest."""
    scores, variances = components(states)
    own, shared = states.shape[1], int(np.clip(np.sum(variances > variances.sum() / states.shape[1]), 1, _MOST_SHARED))
    inputs = np.c_[states, scores[:, : shared + _MOST_SPECIFIC]]
    blocks = [slice(0, own), slice(own, own + shared), slice(own + shared, inputs.shape[1])]
    return inputs, [block for block in blocks if block.stop > block.start]


class GaussianMap:
    """Scores a target by its marginal likelihood, given the states.

    The kernel's hyperparameters are learnt from the states' own dynamics: `around` holds the values just before
    and after each. No target has a say in them, so the true one and its surrogates are treated alike.
    """

    def __init__(self, states: np.ndarray, around: np.ndarray, collaborative: bool, rng: np.random.Generator) -> None:
        inputs, blocks = _with_components(states) if collaborative else (states, [slice(0, states.shape[1])])
        known = np.flatnonzero(~np.isnan(around).any(axis=1))
        mean, sd = hyperposterior(inputs[known], around[known], blocks, rng)
        candidates = inputs[rng.permutation(len(inputs))[:_CANDIDATES]]
        inducing = candidates[spread_out(candidates, min(_INDUCING, len(inputs) // 4))]
        self.bases = []
        with progress_bar(len(_STRETCHES), "kernels") as bar:
            for stretch in bar.over(_STRETCHES):
                theta = rng.normal(mean, sd)
                theta[: inputs.shape[1]] += np.log(stretch)
                self.bases.append(_basis(inputs, inducing, blocks, theta))

    def skill(self, targets: np.ndarray) -> np.ndarray:
        """For each row of `targets`, its log Bayes factor against white noise, in nats per sample.

        Its variance is integrated out with Jeffreys's prior, and its signal-to-noise ratio over a grid.
        """
        n, factors = targets.shape[1], []
        total = np.maximum(np.einsum("ij,ij->i", targets, targets) - targets.sum(axis=1) ** 2 / n, 1e-300)
        for basis, variances in self.bases:
            gains = _SIGNAL_TO_NOISE * variances
            explained = (_SIGNAL_TO_NOISE / (1 + gains)) @ (targets @ basis).T ** 2 / total
            factors.append(-0.5 * (np.log1p(gains).sum(axis=1)[:, None] + n * np.log((1 - explained).clip(1e-12))))
        stacked = np.concatenate(factors)
        return (logsumexp(stacked, axis=0) - np.log(len(stacked))) / n


def _basis(
    inputs: np.ndarray, inducing: np.ndarray, blocks: list[slice], theta: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Centred, orthogonal columns B, with B B' the sparse kernel matrix, and their squared lengths."""
    values, vectors = np.linalg.eigh(np.sum(kernel_parts(inducing, inducing, blocks, theta), axis=0))
    kept = values > 1e-9 * values[-1]
    whitening = vectors[:, kept] / np.sqrt(values[kept] * values.mean())
    basis = np.empty((len(inputs), kept.sum()))
    for part in (slice(first, first + _BLOCK) for first in range(0, len(inputs), _BLOCK)):
        basis[part] = sum(kernel_parts(inputs[part], inducing, blocks, theta)) @ whitening
    basis -= basis.mean(axis=0)
    variances, axes = np.linalg.eigh(basis.T @ basis)
    return basis @ axes, variances.clip(0)
