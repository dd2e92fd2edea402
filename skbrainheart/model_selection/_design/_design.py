"""The design of a study, worked out once from the table and the user's arguments."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._runtime._problems import in_a_sentence
from .._study._inputs import Study
from .._study._steps import is_linear
from ._codes import as_columns, centred, count, firsts, is_constant, members, within
from ._confounds import check_separable, explained, matched, traits
from ._covariates import DRIFT, Covariates, covariates_of, least_share, share_explained
from ._ratings import ENOUGH_PEOPLE, Ratings, ratings_of, within_scheme
from ._schemes import Exchange, Scheme
from ._time import Time, time_of
from ._units import Level, Units, levels_of, plural_of, units_of

ALPHA = 0.05
FEWEST_CLUSTERS = 6  # with fewer, changes of sign cannot reach p = 0.05
_BALANCED = 1.15  # the commonest class's units over the rarest's


@dataclass(frozen=True, eq=False)
class Design:
    """What the folds, the permutations, the interval and the audit know of a study. Arrays have a value per row."""

    levels: list[Level]
    units: Units
    time: Time
    varies: np.ndarray  # for each subject, whether the label changes inside them
    labels: np.ndarray  # as columns of numbers: the number itself, or one for each class
    subjects: np.ndarray
    ratings: Ratings | None  # where the label is a number that varies inside people
    schemes: dict[str, Scheme]  # by question: "labels", or for ratings "within" and "between"
    covariates: Covariates

    @property
    def scheme(self) -> Scheme:
        return next(iter(self.schemes.values()))

    @property
    def is_within(self) -> bool:
        """Whether most subjects are compared with themselves."""
        return bool(self.varies.mean() >= 0.5)

    @property
    def has_order(self) -> bool:
        """Whether the order of the conditions matters."""
        return self.is_within or int(self.varies.sum()) >= FEWEST_CLUSTERS

    @property
    def drift_in_words(self) -> str:
        """The drift that the test allows for."""
        is_whole = self.time.ranks is not None and DRIFT not in self.covariates.inseparable
        return DRIFT if is_whole else "a steady drift within recordings"

    @property
    def people(self) -> np.ndarray:
        """What is independent of each other: the groups if they hold whole subjects, else the subjects."""
        return self.levels[0].codes

    @property
    def owners(self) -> np.ndarray:
        """The sets inside which labels are compared."""
        return self.subjects if self.is_within else np.zeros_like(self.subjects)

    @property
    def clusters(self) -> np.ndarray:
        """What gives one piece of evidence each: people, or where they are few, the units."""
        for codes in (self.people, self.subjects):
            if count(codes) >= FEWEST_CLUSTERS and (self.is_within or count(codes) <= count(self.units.of_row)):
                return codes
        return self.units.of_row

    @property
    def smallest_pvalue(self) -> float:
        return len(self.schemes) * min(scheme.smallest_pvalue for scheme in self.schemes.values())

    @cached_property
    def follows_covariates(self) -> bool:
        """Whether the labels go with time or a confound more than permuted ones do, which would miss that."""
        values = self.covariates.values
        if not values.shape[1] or list(self.schemes) == ["between"]:
            return False
        if self.ratings is not None:  # their scheme holds the trend in place, as far as whole ratings show it
            return bool(set(self.covariates.names) - set(self.ratings.covariates.names))
        share = share_explained(centred(self.labels, self.owners), values)
        rng = np.random.default_rng(0)
        others = (centred(as_columns(self.scheme.permuted(rng)), self.owners) for _ in range(99))
        as_high = sum(share_explained(labels, values) >= share - 1e-12 for labels in others)
        return share > 1e-9 and as_high < (10 if share >= 0.02 else 1)


def design_of(study: Study) -> Design:
    check_separable(study.confounds, study.y, study.target)
    levels, time = levels_of(study), time_of(study)
    units = units_of(study, levels, time)
    varies = ~is_constant(study.y, study.subjects)
    ratings = ratings_of(study, units, time) if study.classes is None and varies.any() else None
    if ratings is None:
        schemes: dict[str, Scheme] = {"labels": _exchange(study, units, varies)}
    else:
        schemes = _rating_schemes(study, ratings, levels, units, time)

    labels = as_columns(study.y)
    none = Covariates(np.empty((len(labels), 0)), (), ())
    design = Design(levels, units, time, varies, labels, study.subjects, ratings, schemes, none)
    covariates = covariates_of(
        labels,
        study.subjects,
        design.owners,
        design.clusters,
        time.since_start(study.subjects) if varies.any() else None,
        study.confounds,
        least=least_share(study, time),
        can_fold=study.classes is not None and not is_linear(study.model),
    )
    return replace(design, covariates=covariates)


def _exchange(study: Study, units: Units, varies: np.ndarray) -> Exchange:
    """Units change places with their like. Those that are whole people do so only where the confounds agree."""
    of_row, strata, is_people = units.of_row, units.strata[units.of_row], units.is_people[units.of_row]
    words = f"{plural_of(units.name)} change places"
    words += f" within each {units.stratum_name}" if units.stratum_name else ""
    if study.blocks is None and _classes_move_whole(study, units, varies):
        # This holds whatever ties a subject's units to each other, and whatever effect is that subject's alone.
        kinds = is_people.astype(int)
        of_row = within(kinds, np.where(is_people, of_row, within(study.subjects, study.y)))
        strata = within(kinds, np.where(is_people, strata, study.subjects))
        if is_people.mean() < 0.5 and count(of_row) < count(units.of_row):
            named = plural_of(units.name).removesuffix(" with one label")
            words = f"each subject's {named} with one label change places together"
    if is_people.any() and not is_people.all():
        other = "the labels of subjects who have several" if is_people.mean() >= 0.5 else "subjects with one label"
        words += f", and so do {other}"

    first = firsts(of_row)
    labels, strata, is_people = study.y[first], strata[first], is_people[first]
    offset = None
    # A confound that mostly changes within people is left to the covariates.
    confounds = study.confounds if study.classes is None else traits(study.confounds, study.subjects)
    if confounds.shape[1] and is_people.any():
        strata = within(strata, np.where(is_people, matched(confounds, labels, of_row, strata), -1))
        if is_people.mean() >= 0.5:
            words += f", where they are alike in {in_a_sentence(list(confounds))}"
        if study.classes is None:
            fitted = explained(confounds, labels, of_row)
            labels, offset = labels - fitted, fitted[of_row]
    return Exchange(words, labels, of_row, members(strata), study.classes is not None, offset)


def _classes_move_whole(study: Study, units: Units, varies: np.ndarray) -> bool:
    """Where there are people enough and it keeps the classes' shares, or where a class could not move otherwise."""
    inside = ~units.is_people
    if study.classes is None or not inside.any():
        return False
    labels = study.y[firsts(units.of_row)]
    _, codes, counts = np.unique(labels[inside], return_inverse=True, return_counts=True)
    can_move = ~is_constant(labels, units.strata)[units.strata]
    is_stuck = np.any(np.bincount(codes, can_move[inside]) < counts / 2)
    return bool(is_stuck or (varies.sum() >= ENOUGH_PEOPLE and counts.max() <= _BALANCED * counts.min()))


def _rating_schemes(study: Study, ratings: Ratings, levels: list[Level], units: Units, time: Time) -> dict[str, Scheme]:
    """Each question that the study is large enough for, or else the first."""
    schemes = {"within": within_scheme(study, ratings, units, time)}
    if ratings.differ_between_people(study.y):
        people = replace(study, y=ratings.levels(study.y)[study.subjects], blocks=None)
        exchange = _exchange(people, units_of(people, levels, time), np.zeros(count(study.subjects), bool))
        kept = study.y - people.y + (0 if exchange.offset is None else exchange.offset)
        words = exchange.words.replace(" change places", "' mean ratings change places", 1)
        schemes["between"] = replace(exchange, words=words, offset=kept)
    testable = {name: scheme for name, scheme in schemes.items() if scheme.smallest_pvalue <= ALPHA / len(schemes)}
    return testable or {"within": schemes["within"]}
