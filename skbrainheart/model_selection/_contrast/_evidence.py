"""Reduce each person's rows to the few numbers that a question's linear model needs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._design._codes import count, firsts, within
from ._questions import Question

_NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Evidence:
    """Least squares on these few rows per cluster gives what weighted least squares on all its rows would.

    In a paired study a cluster has one row, which is a person's difference. Between people it is their mean.
    """

    clusters: np.ndarray  # the numbers of those that have any evidence
    design: np.ndarray  # (clusters, rows, columns), with the tested columns first
    values: np.ndarray  # (clusters, rows, features)
    squares: np.ndarray  # for each feature, the weighted sum of squares that the model can explain at most
    kinds: np.ndarray  # for each cluster
    n_subjects: np.ndarray  # for each cluster
    n_changing: int  # the owners inside which the tested columns change


def evidence_of(question: Question, rows: np.ndarray, features: np.ndarray) -> Evidence:
    """From some of the study's rows, and the features that are known in just those."""
    numbers, clusters = np.unique(question.clusters[rows], return_inverse=True)
    subjects = np.unique(question.subjects[rows], return_inverse=True)[1]
    weights = _weights(subjects, question.cells[rows])
    n_subjects = np.bincount(clusters[firsts(subjects)])
    design = np.hstack([question.tested[rows], question.nuisance[rows]])
    basis = design if question.basis is None else question.basis[rows]

    n_changing = 0
    if question.owners is None:
        weights = weights / n_subjects[clusters]
        features = _deviations(features, np.zeros(len(rows), int), weights)
    else:
        owners = np.unique(question.owners[rows], return_inverse=True)[1]
        design, basis, features = (_deviations(own, owners, weights) for own in (design, basis, features))
        n_changing = len(np.unique(owners[design[:, : question.tested.shape[1]].any(axis=1)]))

    projection, has_any = _projection(basis, clusters, weights)
    shape = (len(numbers), projection.shape[0] // len(numbers))
    sizes = np.sqrt(weights @ design**2)
    design, values = ((projection @ own).reshape(*shape, own.shape[1])[has_any] for own in (design, features))
    design *= np.sqrt(np.sum(design**2, axis=(0, 1))) > _NEGLIGIBLE * sizes  # round-off is no column
    squares = np.sum(values**2, axis=(0, 1)) if question.owners is None else weights @ features**2
    kinds = question.kinds[rows][firsts(clusters)]
    return Evidence(numbers[has_any], design, values, squares, kinds[has_any], n_subjects[has_any], n_changing)


def _weights(subjects: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """They add up to 1 in each subject, shared equally by the subject's cells."""
    cells = within(subjects, cells)
    n_cells = np.bincount(subjects[firsts(cells)])
    return 1 / (np.bincount(cells)[cells] * n_cells[subjects])


def _deviations(values: np.ndarray, owners: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """From each owner's weighted mean. A constant gives exactly 0."""
    values = values - values[firsts(owners)][owners]
    shares = weights / np.bincount(owners, weights)[owners]
    averaging = sparse.csr_array((shares, (owners, np.arange(len(owners)))))
    return values - (averaging @ values)[owners]


def _projection(basis: np.ndarray, clusters: np.ndarray, weights: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """The matrix that takes rows to each cluster's coordinates in the basis, and which clusters have any.

    The basis is made orthonormal by the symmetric root, so that a coordinate means the same in each cluster.
    """
    sizes = np.sqrt(weights @ basis**2)
    basis = basis[:, sizes > 0] / sizes[sizes > 0] if sizes.any() else basis[:, :1]
    (n_rows, width), n_clusters = basis.shape, count(clusters)
    places = ((clusters[:, None] * width + np.arange(width)).ravel(), np.repeat(np.arange(n_rows), width))
    products = sparse.csr_array(((weights[:, None] * basis).ravel(), places), shape=(n_clusters * width, n_rows))
    moments = (products @ basis).reshape(n_clusters, width, width)
    roots = inverse_roots(moments, _NEGLIGIBLE / n_clusters)
    blocks = sparse.bsr_array(
        (roots, np.arange(n_clusters), np.arange(n_clusters + 1)), shape=(n_clusters * width,) * 2
    )
    return blocks.tocsr() @ products, np.abs(roots).sum(axis=(1, 2)) > 0


def inverse_roots(matrices: np.ndarray, least: float) -> np.ndarray:
    """Of a stack of symmetric matrices, without the directions whose eigenvalue is under `least`."""
    values, vectors = np.linalg.eigh(matrices)
    factors = np.where(values > least, 1 / np.sqrt(np.maximum(values, least)), 0)
    return (vectors * factors[:, None, :]) @ vectors.transpose(0, 2, 1)
