"""How a question allows for time.

Where the order differs between people, time is a covariate like any other. Where it does not, a drift can only be
extrapolated from within the conditions, and a response that builds up would then be subtracted from itself. So there
the plain difference is given, and the one beyond the drift only has to agree with it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._runtime._problems import Unusable
from .._design._codes import centred, count, is_constant, means, residuals, sums, within
from .._design._covariates import are_own_ratings
from .._design._design import Design
from .._study._inputs import Study
from ._effects import model_without_gaps
from ._questions import Question, products

_GOES_WITH = 1.645  # the z over people from which labels count as going with time
_IN_BLOCKS = 0.25  # the share of the time's variance between a person's conditions, from which they are periods
_MOST_INFLATION = 3  # of the estimate's variance. Jitter in a fixed schedule gives far more.
_MOST_TO_CHECK = 100  # the same, beyond which a check would fail every feature
_ENOUGH_DOF = 5  # fewer mean that a few odd people alone show what time does


class Timing(NamedTuple):
    question: Question  # whose estimates are given
    kind: str = "none"  # or "covariate", "check", or "inseparable" where nothing tells the label from time
    other: Question | None = None  # for "covariate" the plain question, and for "check" the one beyond the drift


def timing_of(plain: Question, study: Study, design: Design, drift: bool) -> Timing:
    owners = plain.owners
    if owners is None or count(owners) < count(study.subjects):
        return Timing(plain)
    time = design.time.since_start(study.subjects)
    overall = time.clock if time.clock is not None else time.dates if time.dates is not None else time.ranks
    finest = time.onsets if time.ranks is None else time.end_to_end if time.clock is None else time.clock
    if finest is None or not np.ptp(finest := centred(finest.astype(float), owners)):
        return Timing(plain)
    goes_with = _goes_with(plain, finest)
    if not drift:
        return Timing(plain, "inseparable" if goes_with else "none")

    is_control = _controls(plain, owners, design)
    units = within(owners, design.units.of_row if study.classes is None else plain.cells)
    units = within(units, np.where(is_control, time.pieces, -1))
    with_controls = replace(plain, must_vary=None) if is_control.any() else plain
    most_inflation = math.inf if is_control.any() or are_own_ratings(study, design.time) else _MOST_INFLATION
    # Where the clock cannot be told from the label, the order of the sessions may still be.
    for clock in (own for own in (overall, time.ranks) if own is not None):
        clock = centred(clock.astype(float), owners)
        periods = means(clock, units)[units]
        if periods.any() and (goes_with or periods.var() >= _IN_BLOCKS * clock.var()):
            timed = with_controls.allowing_for(periods[:, None])
            if _is_supported(timed, plain, most_inflation):
                return Timing(timed, "covariate", plain if goes_with else None)
    if not goes_with:
        return Timing(plain)
    timed = plain.allowing_for(finest[:, None])
    return (
        Timing(plain, "check", timed) if _is_supported(timed, plain, _MOST_TO_CHECK) else Timing(plain, "inseparable")
    )


def _goes_with(question: Question, clock: np.ndarray) -> bool:
    """Whether what is tested goes with time in the same way in most people."""
    assert question.owners is not None
    tested, nuisance = (centred(own, question.owners) for own in (question.tested, question.nuisance))
    labels = residuals(tested, nuisance)
    evidence = sums(products(labels, clock[:, None]), question.clusters)
    negligible = 1e-9 * np.linalg.norm(tested) * np.linalg.norm(clock)
    return bool(np.any(np.abs(evidence.sum(axis=0)) > _GOES_WITH * np.linalg.norm(evidence, axis=0) + negligible))


def _controls(question: Question, owners: np.ndarray, design: Design) -> np.ndarray:
    """The rows of people who came twice and kept their label, as in a trial. They show what time alone does."""
    assert question.must_vary is not None
    are_controls = is_constant(question.must_vary, owners) & ~is_constant(design.time.pieces, owners)
    return are_controls[owners] & (are_controls.sum() >= _ENOUGH_DOF)


def _is_supported(timed: Question, plain: Question, most_inflation: float) -> bool:
    try:
        with_time, without = model_without_gaps(timed), model_without_gaps(plain)
    except Unusable:
        return False
    inflation = np.sum(with_time.influence**2, axis=(0, 1)) / np.sum(without.influence**2, axis=(0, 1))
    has_witnesses = with_time.usual_dof >= np.minimum(_ENOUGH_DOF, without.usual_dof / 2)
    return bool(np.all(has_witnesses & (inflation <= most_inflation)))
