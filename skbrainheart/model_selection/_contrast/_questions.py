"""A question about the features, put as a linear model that follows the study's design."""

from dataclasses import dataclass, replace

import numpy as np

from .._design._codes import codes_of, count, firsts, is_constant, within
from .._design._confounds import each_encoded
from .._design._design import FEWEST_CLUSTERS, Design
from .._design._schemes import Exchange
from .._study._inputs import Study
from ._factors import Factor


@dataclass(frozen=True, eq=False)
class Question:
    """Arrays have a row per row of the study."""

    tested: np.ndarray  # the columns whose coefficients are compared
    nuisance: np.ndarray  # those that are only allowed for
    comparisons: dict[str, np.ndarray]  # by name, the weights of the tested coefficients
    subjects: np.ndarray
    cells: np.ndarray  # each subject counts alike, and within a subject each of these
    clusters: np.ndarray  # what is independent of each other
    owners: np.ndarray | None  # the sets whose own level is removed; None where people are compared with each other
    basis: np.ndarray | None  # what is kept of each cluster, where clusters can change places; else they change sign
    kinds: np.ndarray  # clusters of one kind are taken to scatter alike, for the degrees of freedom
    effect: str  # "d_z", "d", "r", or for an interaction "partial r"
    must_vary: np.ndarray | None = None  # an owner counts only if this differs among their rows

    def allowing_for(self, columns: np.ndarray) -> "Question":
        """Covariates that change within the owners."""
        basis = None if self.basis is None else np.hstack([self.basis, columns])
        return replace(self, nuisance=np.hstack([self.nuisance, columns]), basis=basis)

    def smallest_pvalue(self, n_clusters: int) -> float:
        """The share of all rearrangements that must tie with the true one, where so many clusters count."""
        kinds = self.kinds[firsts(self.clusters)]
        if self.basis is None:
            return 0.5 ** (n_clusters - 1)
        places, has_kinds = np.arange(len(kinds)), bool(kinds.any())
        return Exchange("", kinds if has_kinds else places, places, [places], has_kinds).smallest_pvalue

    def counting(self, rows: np.ndarray) -> np.ndarray:
        """Those of these rows that have something to be compared with."""
        if self.owners is None or self.must_vary is None or not len(rows):
            return rows
        owners = codes_of(self.owners[rows])
        return rows[~is_constant(self.must_vary[rows], owners)[owners]]


def main_effect(study: Study, design: Design, factor: Factor, others: tuple[Factor, ...] = ()) -> Question:
    """Within people where the design allows it, and else between them."""
    owners = owners_of(study, design, factor)
    if owners is None:
        return between_people(study, design, factor, others)
    return within_people(study, design, factor, owners, others)


def within_people(
    study: Study, design: Design, factor: Factor, owners: np.ndarray, others: tuple[Factor, ...] = ()
) -> Question:
    clusters = _clusters(study, design, factor)
    return Question(
        tested=factor.columns,
        nuisance=np.hstack([_confounds(study, design, clusters), *(other.columns for other in others)]),
        comparisons=factor.comparisons,
        subjects=study.subjects,
        cells=_cells([factor, *others]),
        clusters=clusters,
        owners=owners,
        basis=None,
        kinds=np.zeros(len(clusters), int),
        effect="r" if factor.classes is None else "d_z",
        must_vary=factor.values,
    )


def between_people(study: Study, design: Design, factor: Factor, others: tuple[Factor, ...] = ()) -> Question:
    clusters, ones = _clusters(study, design, factor), np.ones((len(study.y), 1))
    return Question(
        tested=factor.columns,
        nuisance=np.hstack([ones, _confounds(study, design, clusters), *(other.columns for other in others)]),
        comparisons=factor.comparisons,
        subjects=study.subjects,
        cells=_cells([factor, *others]),
        clusters=clusters,
        owners=None,
        basis=ones,
        kinds=factor.cells,
        effect="r" if factor.classes is None else "d",
    )


def interaction(study: Study, design: Design, factor: Factor, by: Factor) -> Question:
    """Whether the factor's effect differs between the classes of `by`."""
    factors, tested = [factor, by], products(factor.columns, by.columns)
    clusters, each_owners = _clusters(study, design, factor), [owners_of(study, design, own) for own in factors]
    owners = max((own for own in each_owners if own is not None), key=count, default=None)
    inner = [own for own, codes in zip(factors, each_owners, strict=True) if codes is owners and codes is not None]
    outer = [own for own in factors if own not in inner]
    confounds = _confounds(study, design, clusters)
    nuisance = [factor.columns, by.columns, confounds]
    basis: np.ndarray | None = np.ones((len(clusters), 1))
    if owners is None:
        nuisance.append(np.ones((len(clusters), 1)))
    else:
        changing = np.hstack([own.columns for own in inner])
        is_trait = np.array([is_constant(column, clusters).all() for column in confounds.T], bool)
        # A trait such as age cancels within a person. Its bearing on that person's change does not.
        nuisance += [products(changing, confounds[:, is_trait])] if outer else []
        can_move = outer and is_constant(outer[0].values, clusters).all()
        basis = np.hstack([changing, confounds[:, ~is_trait]]) if can_move else None
    return Question(
        tested=tested,
        nuisance=np.hstack(nuisance),
        comparisons={
            f"({first}) in {second.replace(' − ', ', less that in ')}": np.kron(weights, by_weights)
            for first, weights in factor.comparisons.items()
            for second, by_weights in by.comparisons.items()
        },
        subjects=study.subjects,
        cells=_cells(factors),
        clusters=clusters,
        owners=owners,
        basis=basis,
        kinds=_cells(outer) if outer else np.zeros(len(clusters), int),
        effect="partial r",
        must_vary=inner[0].values if inner else None,
    )


def owners_of(study: Study, design: Design, factor: Factor) -> np.ndarray | None:
    """The subjects if they are compared with themselves, or else groups such as matched pairs, or else None."""
    candidates = [study.subjects]
    if FEWEST_CLUSTERS <= count(design.people) < count(study.subjects):
        candidates.append(design.people)
    for codes in candidates:
        varies = ~is_constant(factor.values, codes)
        if varies.mean() >= 0.5:
            return codes
        if factor.classes is not None and varies.any():
            with_one_class = np.bincount(factor.values[firsts(codes)][~varies], minlength=len(factor.classes))
            if varies.sum() >= max(with_one_class.min(), 2):
                return codes
    return None


def _clusters(study: Study, design: Design, factor: Factor) -> np.ndarray:
    """The groups, unless they are few and the labels differ inside them, as in a study at three sites."""
    are_labelled = is_constant(factor.values, design.people).all()
    return design.people if are_labelled or count(design.people) >= FEWEST_CLUSTERS else study.subjects


def _confounds(study: Study, design: Design, clusters: np.ndarray) -> np.ndarray:
    """With the groups, where those are no clusters."""
    columns = [np.empty((len(study.y), 0)), *each_encoded(study.confounds)]
    if count(clusters) > count(design.people):
        columns.append(np.eye(count(design.people))[design.people])
    return np.hstack(columns)


def products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each column of one times each of the other."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _cells(factors: list[Factor]) -> np.ndarray:
    cells = factors[0].cells
    for factor in factors[1:]:
        cells = within(cells, factor.cells)
    return cells
