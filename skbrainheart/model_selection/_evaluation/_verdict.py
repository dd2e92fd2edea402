"""A result in plain sentences. The first stands alone, and the others say what it does and does not show."""

import math
from collections.abc import Iterator

from ..._runtime._problems import in_a_sentence
from ...base._findings import Finding, metric_in_words
from .._design._covariates import DRIFT
from .._design._design import ALPHA
from .._design._plan import Plan
from .._design._scaling import scalers_of, scales_by_own_rows
from ._pairing import NoPairing, Pairing
from ._pairing_in_words import pairing_sentence
from ._rivals import confounds_alone
from ._tests import Tests


def verdict_of(
    plan: Plan, tests: Tests, chance: float, findings: list[Finding], pairing: Pairing | NoPairing | None
) -> tuple[str, str]:
    """The outcome's name, and the sentences."""
    outcome, first = _outcome(plan, tests, chance, findings)
    if outcome == "untrustworthy":
        return outcome, first
    codes = {finding.code for finding in findings}
    sentences = [first, *_each_test(plan, tests), *_confounds(plan, tests)]
    if outcome == "predicts":
        sentences += [*_limits(plan, tests, codes), *(() if "groups_not_reached" in codes else _question(plan))]
    if pairing:
        sentences.append(pairing_sentence(pairing))
    return outcome, " ".join(sentences)


def _outcome(plan: Plan, tests: Tests, chance: float, findings: list[Finding]) -> tuple[str, str]:
    codes = {finding.code for finding in findings}
    score, pvalue = tests.overall.score, tests.overall.pvalue
    figures = f"{metric_in_words(plan.metric.name)} {score:.2f}"
    if math.isfinite(chance):
        figures += f", where chance is {chance:.2f}"
    if math.isfinite(pvalue):
        figures += f" (p = {pvalue:.2g})"
    target = plan.study.target if plan.study.target == "the label" else f"“{plan.study.target}”"
    whom = "people the model has " + ("already seen" if "subject_on_both_sides" in codes else "not seen")
    claim = f"the features predict {target} in {whom}"

    if problems := [finding.message for finding in findings if finding.severity == "problem"]:
        first = problems[0].split(". ")[0].rstrip(".")
        return "untrustworthy", f"This result cannot be trusted: {figures}. {first}."
    if math.isnan(pvalue):
        return "untested", f"No permutations were run, so it is untested whether {claim}: {figures}."
    if codes & {"too_few_blocks", "too_few_permutations"}:
        units = "people alike in the confounds" if "alike in" in plan.design.scheme.words else "recordings"
        few = units if "too_few_blocks" in codes else "permutations"
        return "untested", f"There are too few {few} to tell whether {claim}: {figures}."
    if pvalue > ALPHA:
        allowed_for = _allowed_for(plan, _is_explained_away(tests))
        beyond = f", beyond {allowed_for}" if allowed_for else ""
        return "no_evidence", f"There is no evidence that {claim}{beyond}: {figures}."
    if plan.design.ratings is None and min(score, tests.each.get("equal_rows", tests.overall).score) <= chance:
        guess = f"The model beats permuted labels, but predicts {target} no better than a guess"
        return "no_evidence", f"{guess}: {figures}."
    return "predicts", f"T{claim[1:]}: {figures}."


def _allowed_for(plan: Plan, with_covariates: bool) -> str:
    names = dict.fromkeys([*plan.study.confounds, *(plan.design.covariates.names if with_covariates else ())])
    drift = plan.design.drift_in_words
    return in_a_sentence([drift if name == DRIFT else name for name in names]) if names else ""


def _is_explained_away(tests: Tests) -> bool:
    permuted = next(iter(tests.each.values()))
    return "beyond" in tests.each and permuted.pvalue <= ALPHA < tests.each["beyond"].pvalue


def _each_test(plan: Plan, tests: Tests) -> Iterator[str]:
    if math.isnan(tests.overall.pvalue):
        return
    if tests.overall.is_sequential:
        count, finest = len(tests.overall.null_scores), tests.overall.finest_pvalue
        yield f"The test stopped after {count} permutations, so p cannot be under {finest:.2g}."
    if "equal_rows" in tests.each:
        yield f"The test used equally many rows of each class, which score {tests.each['equal_rows'].score:.2f}."
    if _is_explained_away(tests):
        beyond = f" beyond {_allowed_for(plan, True)}," if plan.design.follows_covariates else ""
        yield f"The model beats permuted labels, but{beyond} the features do not change in one direction across people."
    if plan.design.ratings is None:
        return
    wordings = {
        "within": "Within people, predictions {} the ups and downs",
        "between": "Between people, they {} the means",
    }
    if "within" not in tests.each:
        wordings = {"between": "Between people, predictions {} the means"}
    for question, sentence in wordings.items():
        if test := tests.each.get(question):
            verb = "follow" if question in tests.holding else "are not shown to follow"
            yield f"{sentence.format(verb)} (r = {test.score:.2f}, p = {test.pvalue:.2g} on its own)."
    if tests.holding and tests.overall.score <= 0 and plan.metric.name == "r2":
        yield "The predicted values themselves are no nearer than the overall mean."


def _confounds(plan: Plan, tests: Tests) -> Iterator[str]:
    if alone := confounds_alone(plan):
        names, gain = in_a_sentence(list(plan.study.confounds)), tests.overall.score - alone.fit.score
        yield f"From {names} alone the score is {alone.fit.score:.2f}, so the gain is {gain:+.2f}."


def _limits(plan: Plan, tests: Tests, codes: set[str]) -> Iterator[str]:
    if allowed_for := _allowed_for(plan, plan.design.follows_covariates or "within" in tests.holding):
        yield f"The effect stands beyond {allowed_for}."
    if "fixed_order" in codes:
        causes = "a drift, practice" if DRIFT in plan.design.covariates.inseparable else "practice, fatigue"
        yield f"The order was fixed, so {causes} or another change between the conditions may be the cause."
    elif plan.design.has_order and plan.design.time.ranks is None and plan.study.recordings is not None:
        yield "The order of the recordings is unknown, so an effect of order is not ruled out."


def _question(plan: Plan) -> Iterator[str]:
    """Which question a model that scales by subject has answered."""
    if scales_by_own_rows(plan.study):
        yield (
            "Each person was scaled by all their own rows, so this tells which of a person's recordings is which. "
            "It does not hold for one new recording."
        )
    elif plan.study.baseline is not None:
        yield "Each person was scaled by their baseline, so this holds for one new recording of a person who gave one."
    elif scalers_of(plan.study):
        yield "Each person was scaled by rows that were scored too, so this need not hold for one new recording."
