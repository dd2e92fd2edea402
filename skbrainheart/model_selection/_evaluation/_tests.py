"""The tests that a design calls for, and the one p-value that follows from them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._data._table import is_table
from ..._display import _charts, _html
from ..._measures._multiplicity import holm
from ..._runtime._problems import plural
from .._audit._leakage import numeric_rows
from .._design._beyond import beyond_covariates
from .._design._codes import indicators, means
from .._design._design import ALPHA
from .._design._plan import Plan
from .._design._scaling import classes_beside_baseline, equal_rows
from .._study._steps import is_linear
from ._cross_validation import Fit, cross_validate
from ._null import count_reaching, null_of
from ._sequential import Sequential
from ._statistics import measures_of


@dataclass(frozen=True, eq=False)
class PermutationResult:
    """A held-out score, and the scores that permuted labels reach.

    Attributes
    ----------
    score : float
        Over the pooled held-out predictions.
    pvalue : float
        (1 + null scores at least as high) / (1 + permutations); NaN without permutations. Where the design calls for
        several tests, it allows for all of them: see ``tests`` in :class:`Evaluation`.
    z : float
        The score's distance from the null's mean, in the null's standard deviations.
    null_scores : ndarray of shape (n_permutations,)
    scheme : str
        How the labels were permuted, in words.
    is_sequential : bool
        Whether the test stopped as soon as its decision was clear. `pvalue` then allows for that.

    Examples
    --------
    See :func:`permutation_test`.
    """

    score: float
    pvalue: float
    z: float
    null_scores: np.ndarray = field(repr=False)
    scheme: str
    is_sequential: bool = False

    @property
    def finest_pvalue(self) -> float:
        """The smallest p that so many permutations can give."""
        return 1 / (1 + len(self.null_scores))

    @_html.never_raising
    def _repr_html_(self) -> str:
        return _html.card(
            "Permutation test",
            _html.facts({"score": self.score, "p": self.pvalue, "z": self.z, "permutations": len(self.null_scores)}),
            _charts.null_histogram(self.null_scores, {"true labels": self.score}, "Score"),
            _html.aside(f"Scheme: {self.scheme}."),
        )

    def __repr__(self) -> str:
        test = f"p = {self.pvalue:.3g}" if len(self.null_scores) else "untested"
        return f"<PermutationResult: score {self.score:.3g}, {test}, {plural(len(self.null_scores), 'permutation')}>"


@dataclass(frozen=True, eq=False)
class Tests:
    each: dict[str, PermutationResult]  # by name, as in `Evaluation.tests`
    overall: PermutationResult  # on the score's own scale
    holding: tuple[str, ...]  # the permutation tests that hold, once their number is allowed for


def tests_of(plan: Plan, fit: Fit, count: int | Sequential) -> Tests:
    """`plan` must have all its features."""
    tested, tested_fit = plan, fit
    if count and (rows := equal_rows(plan.study, plan.design)) is not None:
        tested = plan.only(rows)
        tested_fit = cross_validate(tested)

    if isinstance(count, Sequential):
        count = count.among(len(tested.design.schemes))
    each, null_scores = {}, {}
    for question, scheme in tested.design.schemes.items():
        name = question if tested is plan else "equal_rows"
        observed = measures_of(tested).of(question, tested_fit.predicted)
        null = null_of(tested, tested_fit, question, count, observed)
        null_scores[name], each[name] = null.scores, against(observed, null.statistics, scheme.words, null.rule)

    adjusted = _holm(each) if plan.design.ratings else {name: test.pvalue for name, test in each.items()}
    if count and (plan.design.follows_covariates or classes_beside_baseline(plan.study)):
        guarded = next(iter(each))
        each["beyond"] = _beyond(plan, fit)
        adjusted[guarded] = max(adjusted[guarded], each["beyond"].pvalue)

    best = min(adjusted, key=adjusted.__getitem__)
    words = "; and ".join(each[name].scheme for name in adjusted)
    overall = replace(each[best], score=fit.score, pvalue=adjusted[best], null_scores=null_scores[best], scheme=words)
    return Tests(each, overall, tuple(name for name, pvalue in adjusted.items() if pvalue <= ALPHA))


def against(score: float, null: np.ndarray, scheme: str, rule: Sequential | None = None) -> PermutationResult:
    if len(null) == 0:
        return PermutationResult(score, np.nan, np.nan, null, scheme)
    reached = count_reaching(score, null)
    pvalue = (1 + reached) / (1 + len(null)) if rule is None else rule.pvalue(len(null), reached)
    defined = null[np.isfinite(null)]
    z = (score - defined.mean()) / np.std(defined, ddof=1) if len(set(defined)) > 1 else np.nan
    return PermutationResult(score, float(pvalue), float(z), null, scheme, is_sequential=rule is not None)


def _holm(tests: dict[str, PermutationResult]) -> dict[str, float]:
    """A correlation that is not positive shows nothing, even where permuted labels do worse still."""
    pvalues = np.array([test.pvalue if test.score > 0 else np.maximum(test.pvalue, 0.5) for test in tests.values()])
    return dict(zip(tests, pvalues if np.isnan(pvalues).any() else holm(pvalues).tolist(), strict=True))


def _beyond(plan: Plan, fit: Fit) -> PermutationResult:
    design = plan.design
    statistic, null = beyond_covariates(
        _numbers_behind(plan, fit),
        design.labels,
        design.covariates.values,
        design.owners,
        design.clusters,
        plan.study.seed,
        with_spread=design.follows_covariates and not is_linear(plan.study.model),
    )
    return against(statistic, null, "the evidence in each subject's features keeps or changes its sign")


def _numbers_behind(plan: Plan, fit: Fit) -> np.ndarray:
    """The features, or where the model reads raw samples, its held-out output."""
    features: Any = plan.study.all_features
    if not is_table(features) and np.ndim(features) == 2 and (values := numeric_rows(features)) is not None:
        return values
    pooled, places = fit.pooled, np.arange(len(fit.rows))
    method = next(name for name in ("decision_function", "predict_proba", "predict") if hasattr(pooled, name))
    output = getattr(pooled, method)(places)
    output = indicators(output) if method == "predict" and plan.study.classes is not None else output
    values = np.full((len(plan.study.y), output.size // len(places)), np.nan)
    held_out, codes = np.unique(fit.rows, return_inverse=True)
    values[held_out] = means(output.reshape(len(places), -1).astype(float), codes)
    return values
