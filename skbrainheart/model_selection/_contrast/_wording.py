"""A contrast in plain sentences."""

import pandas as pd

from ..._runtime._problems import in_a_sentence, plural
from ...base._findings import Finding
from .._design._codes import count
from .._design._design import ALPHA
from ._agenda import Topic
from ._effects import Answer, Settings
from ._paper_table import digits_for, number

CORRECTIONS = {"max": "the maximum statistic", "fdr": "the false discovery rate"}
EFFECTS = {
    "d_z": "Cohen's d_z: the mean of people's differences, over their standard deviation",
    "d": "Cohen's d: the difference, over the standard deviation between people of one class",
    "r": "the correlation r",
    "partial r": "the partial correlation, whose square is partial η²",
}
_UNREACHABLE = ("too_few_blocks", "too_few_permutations")


def test_in_words(topic: Topic, settings: Settings, drift_in_words: str) -> str:
    question = topic.question
    has_groups = count(question.clusters) < count(question.subjects)
    unit = "group" if has_groups else "subject"
    if question.owners is None:
        how = f"Each {unit} counts once, with the mean of their rows, and {unit}s are compared with each other"
    elif count(question.owners) < count(question.subjects):
        how = "Subjects are compared within their group, and each group counts once"
    else:
        how = f"Each subject is compared with themselves, and each {unit} counts once"
    drift = f", beyond {drift_in_words}" if question.has_drift else ""
    moves = "change sign" if question.basis is None else "change places"
    return (
        f"{how}{drift}. To correct for the number of features, the {unit}s' values {moves} "
        f"{plural(settings.n_permutations, 'time')}."
    )


def verdict_of(topic: Topic, answer: Answer, findings: list[Finding], settings: Settings) -> tuple[str, list[str]]:
    """The outcome, and sentences of which the first stands alone."""
    tested = answer.overall.dropna(subset="adjusted")
    if tested.empty:
        return "untested", ["No feature could be tested."]
    found = tested[tested["adjusted"] <= ALPHA]
    people = plural(int(tested["n"].max()), "subject")
    if len(tested) == 1:
        share, corrected = "The feature" if len(found) else "The feature does not", ""
    else:
        share = f"{len(found) or 'None'} of {plural(len(tested), 'feature')}"
        corrected = f", corrected by {CORRECTIONS[settings.correction]}"
    verb, rest = _claim(topic)
    is_plural = len(found) > 1 or share.endswith("not")
    claim = f"{share} {verb}{'' if is_plural else 's'} {rest}"
    sentences = [f"{claim} ({people}{corrected})."]

    if problems := [finding for finding in findings if finding.severity == "problem"]:
        return "untrustworthy", ["This comparison cannot be trusted.", problems[0].message, f"As it stands: {claim}."]
    if len(found):
        return "differs", [*sentences, _strongest(topic, answer, found.index)]
    if limits := [finding for finding in findings if finding.code in _UNREACHABLE]:
        return "untested", [limits[0].message]
    reach = tested[["effect_low", "effect_high"]].abs().max(axis=1).median()
    size = f"{answer.question.effect} = {reach:.2f}"
    return "no_evidence", [
        *sentences,
        f"That does not show that there is no effect: a typical interval reaches {size}.",
    ]


def _claim(topic: Topic) -> tuple[str, str]:
    factor = topic.factor
    target = factor.name if factor.name.startswith("the ") else f"“{factor.name}”"
    if topic.by is not None:
        return "depend", f"on {target} differently in {_classes(topic.by.classes or ())}"
    if factor.classes is not None:
        return "differ", f"between {_classes(factor.classes)}"
    return "change", f"with {target} {'between' if topic.question.owners is None else 'within'} people"


def _classes(names: tuple[str, ...]) -> str:
    return in_a_sentence([f"“{name}”" for name in names])


def _strongest(topic: Topic, answer: Answer, features: pd.Index) -> str:
    rows = answer.each.loc[features]
    feature, comparison = rows["statistic"].abs().idxmax()
    row = rows.loc[(feature, comparison), :]
    digits = digits_for(row["high"] - row["low"])
    difference, low, high = (number(row[name], digits) for name in ("difference", "low", "high"))
    figures = f"{difference} (95% interval {low} to {high}; {answer.question.effect} = {number(row['effect_size'], 2)})"
    name = feature.split("__")[-1]
    if topic.by is None and topic.factor.classes is None:
        return f"The clearest is {name}, which changes {comparison} by {figures}."
    return f"The clearest is {name}, where {comparison} is {figures}."
