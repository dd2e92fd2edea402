"""A question about the features, put as a linear model that follows the study's design."""

from dataclasses import dataclass

import numpy as np

from .._design._codes import centred, codes_of, count, firsts, is_constant, residuals, sums, within
from .._design._confounds import each_encoded
from .._design._covariates import covariates_of, least_share
from .._design._design import Design
from .._study._inputs import Study
from ._factors import Factor

FEWEST_CLUSTERS = 6  # with fewer, changes of sign cannot reach p = 0.05
_GOES_WITH = 1.645  # the z over people from which labels count as going with time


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
    has_drift: bool = False
    must_vary: np.ndarray | None = None  # an owner counts only if this differs among their rows

    def counting(self, rows: np.ndarray) -> np.ndarray:
        """Those of these rows that have something to be compared with."""
        if self.owners is None or self.must_vary is None or not len(rows):
            return rows
        owners = codes_of(self.owners[rows])
        return rows[~is_constant(self.must_vary[rows], owners)[owners]]


def main_effect(study: Study, design: Design, factor: Factor, drift: bool, others: tuple[Factor, ...] = ()) -> Question:
    """Within people where the design allows it, and else between them."""
    owners = owners_of(study, design, factor)
    if owners is None:
        return between_people(study, design, factor, others)
    clusters = _clusters(study, design, [factor])
    time = _drift(study, design, factor.columns, owners, clusters) if drift else _no_columns(study)
    # People who came twice and kept their label, as a trial's controls do, show what time alone does.
    are_controls = is_constant(factor.values, owners) & ~is_constant(design.time.pieces, owners)
    return Question(
        tested=factor.columns,
        nuisance=np.hstack([_confounds(study, design, clusters), time, *(other.columns for other in others)]),
        comparisons=factor.comparisons,
        subjects=study.subjects,
        cells=_cells([factor, *others]),
        clusters=clusters,
        owners=owners,
        basis=None,
        kinds=np.zeros(len(clusters), int),
        effect="r" if factor.classes is None else "d_z",
        must_vary=None if time.shape[1] and are_controls.sum() > 1 else factor.values,
        has_drift=bool(time.shape[1]),
    )


def between_people(study: Study, design: Design, factor: Factor, others: tuple[Factor, ...] = ()) -> Question:
    clusters, ones = _clusters(study, design, [factor]), np.ones((len(study.y), 1))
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


def interaction(study: Study, design: Design, factor: Factor, by: Factor, drift: bool) -> Question:
    """Whether the factor's effect differs between the classes of `by`."""
    factors, tested = [factor, by], _products(factor.columns, by.columns)
    clusters, each_owners = _clusters(study, design, factors), [owners_of(study, design, own) for own in factors]
    owners = max((own for own in each_owners if own is not None), key=count, default=None)
    inner = [own for own, codes in zip(factors, each_owners, strict=True) if codes is owners and codes is not None]
    outer = [own for own in factors if own not in inner]
    confounds, time = _confounds(study, design, clusters), _no_columns(study)
    nuisance = [factor.columns, by.columns, confounds]
    basis: np.ndarray | None = np.ones((len(clusters), 1))
    if owners is None:
        nuisance.append(np.ones((len(clusters), 1)))
    else:
        changing = np.hstack([own.columns for own in inner])
        if drift:  # a drift that all share cancels, unless the groups had the conditions in other orders
            own_part = residuals(centred(tested, owners), centred(changing, owners))
            time = _drift(study, design, own_part, owners, clusters)
        is_trait = np.array([is_constant(column, clusters).all() for column in confounds.T], bool)
        # A trait such as age cancels within a person. Its bearing on that person's change does not.
        nuisance += [time, _products(changing, confounds[:, is_trait])] if outer else [time]
        can_move = outer and is_constant(outer[0].values, clusters).all()
        basis = np.hstack([changing, confounds[:, ~is_trait], time]) if can_move else None
    return Question(
        tested=tested,
        nuisance=np.hstack(nuisance),
        comparisons={
            f"({first}) × ({second})": np.kron(weights, by_weights)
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
        has_drift=bool(time.shape[1]),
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


def _clusters(study: Study, design: Design, factors: list[Factor]) -> np.ndarray:
    """The groups, unless they are few and the labels differ inside them, as in a study at three sites."""
    are_labelled = any(is_constant(factor.values, design.people).all() for factor in factors[:1])
    return design.people if are_labelled or count(design.people) >= FEWEST_CLUSTERS else study.subjects


def _confounds(study: Study, design: Design, clusters: np.ndarray) -> np.ndarray:
    """With the groups, where those are no clusters."""
    columns = [_no_columns(study), *each_encoded(study.confounds)]
    if count(clusters) > count(design.people):
        columns.append(np.eye(count(design.people))[design.people])
    return np.hstack(columns)


def _drift(study: Study, design: Design, labels: np.ndarray, owners: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """Time, where the labels go with it in most people and can be told from it. A balanced order needs none."""
    if count(owners) < count(study.subjects):
        return _no_columns(study)
    time, no_confounds = design.time.since_start(study.subjects), study.confounds.iloc[:, :0]
    least = least_share(study, design.time) if design.varies.any() else 0.1
    columns = covariates_of(labels, study.subjects, owners, clusters, time, no_confounds, least=least).values
    if not columns.shape[1]:
        return columns
    labels = centred(labels, owners)
    evidence = sums(_products(labels / np.linalg.norm(labels), columns / np.linalg.norm(columns, axis=0)), clusters)
    goes_with = np.abs(evidence.sum(axis=0)) > _GOES_WITH * np.linalg.norm(evidence, axis=0) + 1e-9
    return columns if goes_with.any() else _no_columns(study)


def _no_columns(study: Study) -> np.ndarray:
    return np.empty((len(study.y), 0))


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each column of one times each of the other."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _cells(factors: list[Factor]) -> np.ndarray:
    cells = factors[0].cells
    for factor in factors[1:]:
        cells = within(cells, factor.cells)
    return cells
