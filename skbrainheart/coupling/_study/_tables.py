"""The tables of a study of coupling."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._data._table import group_rows
from ...stats import holm
from ._inference import Inference, over_people, over_recordings
from ._plan import ALPHA, Test
from ._pools import FEWEST_PEOPLE, known_mean, pairings_of
from ._scores import Scores

_NAMES = ["feature", *Test._fields]
_DIFFERENCES = ["first", "second", *_NAMES, "difference", "pvalue", "adjusted", "n"]


def tests_of(scores: Scores, n_permutations: int, seed: int) -> pd.DataFrame:
    """A row for each condition and test. The measures share the error rate equally."""
    tested, parts = scores.tested, []
    names = _names(scores.tests)
    means = [known_mean(_by_person(scores, rows)[1]) for rows in tested.values()]
    for measure, columns in scores.columns_by_measure.items():
        found = _inference(scores, measure, columns, n_permutations, seed)
        for number, condition in enumerate(tested):
            figures = dict(zip(("value", "strangers"), means[number][:, columns], strict=True))
            figures |= {name: values[number] for name, values in found._asdict().items()}
            parts.append(names.iloc[columns].assign(**figures, condition=condition))
    table = pd.concat(parts, ignore_index=True).dropna(subset="pvalue")
    table["adjusted"] = (table["adjusted"] * table["measure"].nunique()).clip(upper=1)
    return table[["condition", *table.columns.drop("condition")]].reset_index(drop=True)


def _inference(scores: Scores, measure: str, columns: list[int], n_permutations: int, seed: int) -> Inference:
    z = {row: own[:, columns] for row, own in scores.z.items()}
    if not scores.pools:
        return over_recordings([np.array([z[row][0] for row in rows]) for rows in scores.tested.values()], measure)
    pools = [[pairings_of(pool, z) for pool in scores.pools if pool.condition == name] for name in scores.tested]
    return over_people(pools, measure, n_permutations, seed)


def _by_person(scores: Scores, rows: list[int]) -> tuple[list[Any], np.ndarray]:
    """The people, and their values of shape (n_people, 2, n_tests): with their own heart, and with the others."""
    people = group_rows(scores.subjects[row] for row in rows)
    values = np.array([[scores.values[row][0], known_mean(scores.values[row][1:])] for row in rows])
    return list(people), np.array([known_mean(values[own]) for own in people.values()])


def differences_of(scores: Scores, tests: pd.DataFrame) -> pd.DataFrame:
    """Between each two conditions: in each person's value less their strangers', which takes out a length's bias."""
    leads, parts = {}, []
    for condition, rows in scores.tested.items() if scores.pools else ():
        people, values = _by_person(scores, rows)
        leads[condition] = pd.DataFrame(values[:, 0] - values[:, 1], people)
    for first, second in combinations(leads, 2):
        part = _names(scores.tests).assign(first=first, second=second, **_compared(leads[first], leads[second]))
        shown = tests.loc[(tests["adjusted"] <= ALPHA) & tests["condition"].isin([first, second]), "feature"]
        # The strength of a direction is unguarded, so it is compared only where a condition shows that direction.
        parts.append(part.assign(is_kept=(part["measure"] != "direction") | part["feature"].isin(shown)))
    if not parts:
        return pd.DataFrame(columns=_DIFFERENCES)
    table = pd.concat(parts).dropna(subset="pvalue")
    table["adjusted"] = holm(table["pvalue"].to_numpy())
    return table.loc[table["is_kept"], _DIFFERENCES].reset_index(drop=True)


def _compared(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, Any]:
    """By a paired t-test where enough people have both conditions, or else by Welch's on those who have one."""
    both = first.index.intersection(second.index)
    if len(both) >= FEWEST_PEOPLE:
        changes = second.loc[both] - first.loc[both]
        difference, n, fewest = changes.mean(), changes.count(), changes.count()
        pvalue = 2 * stats.t.sf((difference / changes.sem()).abs(), n - 1)
    else:
        groups = [second.drop(both), first.drop(both)]
        difference, n = groups[0].mean() - groups[1].mean(), groups[0].count() + groups[1].count()
        fewest = np.minimum(groups[0].count(), groups[1].count())
        figures = [each.to_numpy() for group in groups for each in (group.mean(), group.std(), group.count())]
        with np.errstate(all="ignore"):
            pvalue = stats.ttest_ind_from_stats(*figures, equal_var=False).pvalue
    return {"difference": difference, "pvalue": np.where(fewest >= FEWEST_PEOPLE, pvalue, np.nan), "n": n}


def recordings_of(scores: Scores, index: pd.Index) -> pd.DataFrame:
    """A row for each row of the study."""
    names = [test.feature for test in scores.tests]
    numbers = np.full((len(index), 2 * len(names)), np.nan)
    for row in scores.z:
        numbers[row] = np.r_[scores.values[row][0], scores.z[row][0]]
    facts = {
        "condition": scores.conditions,
        "tested": np.isin(np.arange(len(index)), scores.tested_rows),
        "breathing": [body.breathing for body in scores.bodies],
        "problems": ["; ".join(scores.reasons(row)) for row in range(len(index))],
    }
    features = pd.DataFrame(numbers, columns=[*names, *(f"{name}_z" for name in names)])
    return pd.concat([pd.DataFrame(facts), features], axis=1).set_axis(index)


def _names(tests: list[Test]) -> pd.DataFrame:
    return pd.DataFrame([[test.feature, *test] for test in tests], columns=_NAMES)
