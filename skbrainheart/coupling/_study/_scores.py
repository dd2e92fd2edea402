"""Measure every row of a study with its own heart and with strangers', in bounded memory."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._data._sizes import recording_bytes
from ..._data._table import group_rows, identities, is_missing
from ..._runtime._fingerprint import fingerprint
from ..._runtime._jobs import JobOptions, each_recording
from ._bodies import Body, reduced
from ._pairs import Pairing, measured
from ._plan import Plan, Test
from ._pools import Pool, pools_of

_TURNS = (0.3, 0.5, 0.7)  # shares of its length by which a heart is shifted, where there are no strangers


@dataclass(frozen=True, eq=False)
class Scores:
    """Dicts are by the number of each row that could be measured."""

    subjects: np.ndarray
    conditions: np.ndarray
    bodies: list[Body]
    pools: list[Pool]  # none, where people are too few
    tests: list[Test]
    values: dict[int, np.ndarray]  # (n_hearts, n_tests), with the row's own heart first
    z: dict[int, np.ndarray]
    details: dict[int, dict[str, Any]]  # as `measured` gave them

    @property
    def tested(self) -> dict[Any, list[int]]:
        """The rows that enter the tests, by condition."""
        pooled = {row for pool in self.pools for rows in pool.people for row in rows}
        rows = [row for row, z in self.z.items() if np.isfinite(z[0]).any() and (row in pooled or not pooled)]
        conditions = sorted({self.conditions[row] for row in rows}, key=str)
        return {condition: [row for row in rows if self.conditions[row] == condition] for condition in conditions}

    @property
    def tested_rows(self) -> list[int]:
        return sorted(row for rows in self.tested.values() for row in rows)

    @property
    def columns_by_measure(self) -> dict[str, list[int]]:
        columns = group_rows(test.measure for test in self.tests)
        return {name: columns[name] for name in ("direction", "evoked", "coherence") if name in columns}

    def reasons(self, row: int) -> list[str]:
        return list(dict.fromkeys([*self.bodies[row].reasons, *self.details.get(row, {}).get("reasons", ())]))


def scores_of(
    plan: Plan, cells: pd.DataFrame, subjects: np.ndarray, conditions: np.ndarray, seed: int, jobs: JobOptions
) -> Scores:
    rows = [cells.iloc[[number], [not is_missing(cell) for cell in cells.iloc[number]]] for number in range(len(cells))]
    bodies = list(map(Body.of, each_recording(partial(reduced, plan), rows, partial(_key, plan), jobs, _size)))
    bodies = _without_copies(bodies, identities(cells)[1])
    usable = [number for number, body in enumerate(bodies) if body.sides]
    pools = pools_of(subjects, conditions, usable, seed)
    partners = {
        row: pool.partners(person, turn)
        for pool in pools
        for person, own in enumerate(pool.people)
        for turn, row in enumerate(own)
    }

    def hearts(row: int) -> list[Body]:
        if row in partners:
            return [bodies[number] for number in partners[row]]
        return [bodies[row], *map(bodies[row].turned, _TURNS)]

    pairings = [Pairing(rows[row], hearts(row)) for row in usable]
    found = each_recording(
        partial(measured, plan), pairings, partial(_pairing_key, plan), jobs, lambda own: _size(own.row)
    )
    details = dict(zip(usable, found, strict=True))
    tests = list(dict.fromkeys(Test(*test) for own in found for test in own["tests"]))
    values, z = ({row: _aligned(own, name, tests) for row, own in details.items()} for name in ("values", "z"))
    return Scores(subjects, conditions, bodies, pools, tests, values, z, details)


def _without_copies(bodies: list[Body], names: np.ndarray) -> list[Body]:
    """A recording that was entered twice would count twice, and be its own stranger."""
    firsts: dict[str, int] = {}
    kept = []
    for number, body in enumerate(bodies):
        series = [np.nan_to_num(side.values) for side in body.sides.values()]
        first = firsts.setdefault(fingerprint(series), number) if series else number
        reason = f"its heart or fNIRS is a copy of that in {names[first]}"
        kept.append(body if first == number else replace(body, sides={}, peaks=None, reasons=[reason]))
    return kept


def _aligned(found: dict[str, Any], name: str, tests: list[Test]) -> np.ndarray:
    """With a column for each test of the study. Strangers count only where the true pair does."""
    frame = pd.DataFrame(np.array(found[name], float), columns=["\0".join(test) for test in found["tests"]])
    values = frame.reindex(columns=["\0".join(test) for test in tests]).to_numpy()
    return np.where(np.isfinite(values[0]), values, np.nan)


def _size(row: pd.DataFrame) -> int:
    return recording_bytes(row.iloc[0])


def _key(plan: Plan, row: pd.DataFrame) -> str:
    return fingerprint("coupling", plan, list(row.columns), row.to_numpy(object))


def _pairing_key(plan: Plan, pairing: Pairing) -> str:
    bodies = [(body.peaks, {name: vars(side) for name, side in body.sides.items()}) for body in pairing.bodies]
    return fingerprint(_key(plan, pairing.row), bodies)
