"""Who is a stranger to whom: small pools of people in one condition, inside which each EEG meets each heart."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._data._table import group_rows

FEWEST_PEOPLE = 5  # four have 24 pairings, too few for a corrected p under 0.05
_POOL = 6  # people at least, where there are so many. The cost then grows with their number, and not its square.


class Pool(NamedTuple):
    condition: Any
    people: list[list[int]]  # each one's rows

    def partners(self, person: int, turn: int) -> list[int]:
        """For one of a person's rows, the like row of each member. It starts with that person, and goes round."""
        members = self.people[person:] + self.people[:person]
        return [rows[turn % len(rows)] for rows in members]


def pools_of(subjects: np.ndarray, conditions: np.ndarray, rows: Iterable[int], seed: int) -> list[Pool]:
    """Conditions with too few people get none. The order of the table's people changes nothing."""
    rng, pools, rows = np.random.default_rng(seed), [], list(rows)
    by_condition = group_rows(conditions[row] for row in rows)
    for condition in sorted(by_condition, key=str):
        own = [rows[number] for number in by_condition[condition]]
        by_person = group_rows(subjects[row] for row in own)
        people = [[own[number] for number in by_person[name]] for name in sorted(by_person, key=str)]
        if len(people) >= FEWEST_PEOPLE:
            for members in np.array_split(rng.permutation(len(people)), max(len(people) // _POOL, 1)):
                pools.append(Pool(condition, [people[number] for number in members]))
    return pools


def pairings_of(pool: Pool, by_row: dict[int, np.ndarray]) -> np.ndarray:
    """From each row's (n_partners, n_tests) to (n_eegs, n_hearts, n_tests), as the mean over a person's rows."""
    means = [np.roll(known_mean([by_row[row] for row in rows]), person, 0) for person, rows in enumerate(pool.people)]
    return np.array(means)


def known_mean(values: Any, axis: int = 0) -> np.ndarray:
    """As ``nanmean``, without its warning where nothing is known."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)
