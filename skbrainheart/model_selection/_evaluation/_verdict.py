"""A result in one plain sentence."""

import math

from ...base._findings import Finding, metric_in_words
from .._audit._study_size import ALPHA


def verdict_of(
    target: str, metric: str, score: float, chance: float, pvalue: float, findings: list[Finding]
) -> tuple[str, str]:
    """The outcome's name, and the sentence."""
    codes = {finding.code for finding in findings}
    figures = f"{metric_in_words(metric)} {score:.2f}"
    if math.isfinite(chance):
        figures += f", where chance is {chance:.2f}"
    if math.isfinite(pvalue):
        figures += f" (p = {pvalue:.2g})"
    target = target if target == "the label" else f"“{target}”"
    whom = "people the model has " + ("already seen" if "subject_on_both_sides" in codes else "not seen")
    claim = f"the features predict {target} in {whom}"

    if problems := [finding.message for finding in findings if finding.severity == "problem"]:
        first = problems[0].split(". ")[0].rstrip(".")
        return "untrustworthy", f"This result cannot be trusted: {figures}. {first}."
    if math.isnan(pvalue):
        return "untested", f"No permutations were run, so it is untested whether {claim}: {figures}."
    if codes & {"too_few_blocks", "too_few_permutations"}:
        few = "recordings" if "too_few_blocks" in codes else "permutations"
        return "untested", f"There are too few {few} to tell whether {claim}: {figures}."
    if pvalue > ALPHA:
        return "no_evidence", f"There is no evidence that {claim}: {figures}."
    if score <= chance:
        return (
            "no_evidence",
            f"The model beats permuted labels, but predicts {target} no better than a guess: {figures}.",
        )
    return "predicts", f"T{claim[1:]}: {figures}."
