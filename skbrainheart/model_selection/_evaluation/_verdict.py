"""A result in one plain sentence."""

import math
from typing import Any

from .._audit._study_size import ALPHA


def metric_in_words(metric: str) -> str:
    return {"r2": "R²", "roc_auc": "ROC AUC"}.get(metric, metric.replace("_", " "))


def verdict_of(result: Any) -> tuple[str, str]:
    """The outcome's name, and the sentence."""
    codes = {finding.code for finding in result.findings}
    figures = f"{metric_in_words(result.metric)} {result.score:.2f}"
    if math.isfinite(result.chance):
        figures += f", where chance is {result.chance:.2f}"
    if math.isfinite(result.pvalue):
        figures += f" (p = {result.pvalue:.2g})"
    target = result.target if result.target == "the label" else f"“{result.target}”"
    whom = "people the model has " + ("already seen" if "subject_on_both_sides" in codes else "not seen")
    claim = f"the features predict {target} in {whom}"

    if problems := [finding.message for finding in result.findings if finding.severity == "problem"]:
        first = problems[0].split(". ")[0].rstrip(".")
        return "untrustworthy", f"This result cannot be trusted: {figures}. {first}."
    if math.isnan(result.pvalue):
        return "untested", f"No permutations were run, so it is untested whether {claim}: {figures}."
    if codes & {"too_few_blocks", "too_few_permutations"}:
        few = "recordings" if "too_few_blocks" in codes else "permutations"
        return "untested", f"There are too few {few} to tell whether {claim}: {figures}."
    if result.pvalue > ALPHA:
        return "no_evidence", f"There is no evidence that {claim}: {figures}."
    if result.score <= result.chance:
        return (
            "no_evidence",
            f"The model beats permuted labels, but predicts {target} no better than a guess: {figures}.",
        )
    return "predicts", f"T{claim[1:]}: {figures}."
