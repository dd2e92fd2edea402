"""A study of coupling in plain sentences. The first stands alone."""

import pandas as pd

from ..._runtime._problems import in_a_sentence, listing, plural
from ...base._findings import Finding
from ._plan import ALPHA, HEART_SIDES
from ._scores import Scores

_MOST_CLAIMS = 4


def verdict_of(
    scores: Scores, tests: pd.DataFrame, differences: pd.DataFrame, findings: list[Finding]
) -> tuple[str, list[str]]:
    """The outcome's name, and the sentences."""
    shown = tests[tests["adjusted"] <= ALPHA].sort_values(["adjusted", "statistic"], ascending=[True, False])
    directed, coherent, evoked = (shown[shown["measure"] == name] for name in ("direction", "coherence", "evoked"))
    measures, sentences = set(tests["measure"]), []
    other = _other_side(tests)
    if len(directed):
        sentences += [_claims(directed, tests), *_not_the_reverse(directed)]
    elif "direction" in measures:
        sentences.append(f"There is no evidence that EEG band power drives {other}, or the reverse.")
    else:
        sentences.append("The direction of coupling could not be tested.")
        findings = [finding for finding in findings if finding.code != "no_direction"]
    if len(coherent) and not len(directed):
        bands = in_a_sentence(coherent["band"].unique())
        sentences.append(f"But {bands} power and the heart rate do move together {_where(coherent, tests)}.")
    if len(evoked):
        wave = f"The EEG has a wave that is locked to the heartbeat {_where(evoked, tests)}"
        sentences.append(f"{wave}, which need not come from the brain.")
    elif "evoked" in measures:
        sentences.append(f"No heartbeat-evoked response {'that people share ' * bool(scores.pools)}is shown.")
    sentences += [*_differences(differences), _scope(scores, tests)]
    limits = [finding.message for finding in findings if finding.severity != "note"]
    sentences += [message.split(". ")[0].rstrip(".") + "." for message in limits]
    if len(directed):
        sentences.append("A driver that was not measured, and reaches one side first, would look the same.")
        return "direction", sentences
    if len(shown):
        return "coupled" if len(coherent) else "evoked", sentences
    return "no_evidence" if "direction" in measures else "untested", sentences


def side_in_words(side: str) -> str:
    return HEART_SIDES.get(side, "oxyhaemoglobin" if side == "HbO" else side)


def _other_side(tests: pd.DataFrame) -> str:
    sides = tests.loc[tests["measure"] == "direction", "side"].unique()
    return " or ".join(map(side_in_words, sides))


def _claims(directed: pd.DataFrame, tests: pd.DataFrame) -> str:
    claims = []
    for (side, direction), own in directed.groupby(["side", "direction"], sort=False):
        parts = [f"{in_a_sentence(own['band'].unique())} power", side_in_words(side)]
        source, target = parts if direction == "from_brain" else parts[::-1]
        claims.append(f"that {source} drives {target} {_where(own, tests)}")
    more = f", and of {len(claims) - _MOST_CLAIMS} more such links" if len(claims) > _MOST_CLAIMS else ""
    return f"There is evidence {', and '.join(claims[:_MOST_CLAIMS])}{more}."


def _not_the_reverse(directed: pd.DataFrame) -> list[str]:
    return ["The reverse direction is not shown."] if directed["direction"].nunique() == 1 else []


def _where(shown: pd.DataFrame, tests: pd.DataFrame) -> str:
    """The tests come with the strongest first."""
    conditions = [f"“{name}”" for name in shown["condition"].unique()]
    when = f", in {in_a_sentence(conditions)}" if tests["condition"].nunique() > 1 else ""
    smallest = f"{'from ' * (len(shown) > 1)}{shown['adjusted'].min():.2g}"
    return f"(at {listing(shown['channel'].unique(), 4)}{when}; corrected p {'= ' * (len(shown) == 1)}{smallest})"


def _differences(differences: pd.DataFrame) -> list[str]:
    shown = differences[differences["adjusted"] <= ALPHA].sort_values("adjusted")
    if len(shown):
        each = []
        for row in shown.itertuples():
            higher, lower = (row.second, row.first) if row.difference > 0 else (row.first, row.second)
            each.append(f"{row.feature} is higher in “{higher}” than in “{lower}”")
        return [f"The conditions differ: {listing(each, 2)}."]
    return ["No difference between the conditions is shown."] if len(differences) else []


def _scope(scores: Scores, tests: pd.DataFrame) -> str:
    corrected = f"corrected for {plural(len(tests), 'test')}"
    if scores.pools:
        n_people = len(set(scores.subjects[scores.tested_rows]))
        return f"Each of {n_people} people's own pairing was set against strangers', {corrected}."
    return f"The p-values are {corrected}."
