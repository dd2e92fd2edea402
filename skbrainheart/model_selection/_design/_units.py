"""How rows nest, and the units that each got a label."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._study._inputs import Study
from ._codes import codes_of, count, firsts, is_constant, members, within
from ._time import Time


class Level(NamedTuple):
    name: str
    codes: np.ndarray


@dataclass(frozen=True, eq=False)
class Units:
    """The largest sets of rows with one label: a whole subject here, perhaps a single trial there."""

    name: str  # of most of them
    of_row: np.ndarray
    strata: np.ndarray  # for each unit, the set of the next level up, in which it has its like
    stratum_name: str | None  # None where that is the whole study
    is_people: np.ndarray  # for each unit, whether it is one subject or more


def levels_of(study: Study) -> list[Level]:
    """From the coarsest down. Each lies inside the one before, and one that divides nothing further is left out."""
    subjects = study.subjects
    given = {"group": study.groups} | ({} if study.blocks is None else {"block": codes_of(study.blocks)})
    outer = [Level(name, codes) for name, codes in given.items() if _encloses(codes, subjects)]
    if study.blocks is not None and "block" not in [level.name for level in outer]:
        inner = [Level("block", within(subjects, study.blocks))]
    else:
        named = {**study.nesting, "recording": study.recordings}
        present = [name for name in ("session", "run", "recording", "block", "trial") if named.get(name) is not None]
        inner = [Level(name, within(subjects, named[name])) for name in present if name != "trial"]
        inner.sort(key=lambda level: count(level.codes))
        inner += [Level("trial", codes_of(named["trial"]))] if "trial" in present else []

    levels: list[Level] = []
    for name, codes in [*sorted(outer, key=lambda level: count(level.codes)), Level("subject", subjects), *inner]:
        codes = within(levels[-1].codes, codes) if levels else codes
        if not levels or name == "subject" or count(codes) > count(levels[-1].codes):
            levels.append(Level(name, codes))
    if levels[-1].name == "trial":
        levels[-1] = Level("trial", _trials_apart(study, levels[-1].codes, levels[-2].codes))
    if study.blocks is not None and not is_constant(study.y, _given_blocks(levels)).all():
        raise ValueError(f"{study.target} varies inside a block. Give blocks over which it is constant.")
    return levels


def _trials_apart(study: Study, trials: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """A number that comes back with another label is another trial: the count began anew in an unnamed block."""
    if "onset" not in study.nesting or is_constant(study.y, trials).all():
        return trials
    return _runs(trials, owners, np.argsort(study.nesting["onset"], kind="stable"))


def _encloses(codes: np.ndarray, subjects: np.ndarray) -> bool:
    return 1 < count(codes) < count(subjects) and bool(is_constant(codes, subjects).all())


def _given_blocks(levels: list[Level]) -> np.ndarray:
    return next((level.codes for level in levels if level.name == "block"), levels[-1].codes)


def units_of(study: Study, levels: list[Level], time: Time) -> Units:
    y = study.y
    levels = [*levels, Level("stretch", _runs(y, within(levels[-1].codes, time.pieces), time.order))]
    depths = np.full(len(y), -1)
    for depth, level in reversed(list(enumerate(levels))):
        depths[is_constant(y, level.codes)[level.codes]] = depth
    rows = np.arange(len(y))
    sets = np.array([level.codes for level in levels])
    of_row = within(depths, sets[depths, rows])
    strata = within(depths, np.where(depths > 0, sets[depths - 1, rows], 0))
    is_people = depths <= [level.name for level in levels].index("subject")

    usual = int(np.bincount(depths).argmax())
    name = levels[usual].name
    has_order = time.ranks is not None or (name == "trial" and time.onsets is not None)
    inside_people = time.order[~is_people[time.order]]
    if study.blocks is None and has_order and _come_in_runs(y, of_row, strata, inside_people):
        of_row = within(is_people.astype(int), np.where(is_people, of_row, _runs(y, strata, time.order)))
        name = name if is_people.mean() > 0.5 else f"run of {name}s"
    first = firsts(of_row)
    return Units(name, of_row, strata[first], levels[usual - 1].name if usual else None, is_people[first])


def _runs(y: np.ndarray, owners: np.ndarray, in_time: np.ndarray) -> np.ndarray:
    """The stretches of one owner over which the label stays."""
    order = in_time[np.argsort(owners[in_time], kind="stable")]
    begins = np.r_[True, (owners[order][1:] != owners[order][:-1]) | (y[order][1:] != y[order][:-1])]
    return (np.cumsum(begins) - 1)[np.argsort(order)]


def _come_in_runs(y: np.ndarray, of_row: np.ndarray, strata: np.ndarray, in_time: np.ndarray) -> bool:
    """Whether a unit repeats the last one's label more often than in a shuffle, as trials in blocks do."""
    if len(in_time) == 0:
        return False
    heads = in_time[np.sort(firsts(of_row[in_time]))]  # the first row of each unit, in time
    repeats = expected = variance = 0.0
    for own in members(strata[heads]):
        labels = y[heads[own]]
        chance = sum(n * (n - 1) for n in Counter(labels.tolist()).values()) / len(labels)
        repeats += np.count_nonzero(labels[1:] == labels[:-1])
        expected += chance
        variance += chance * (1 - chance / max(len(labels) - 1, 1))
    return repeats - expected > 1.65 * math.sqrt(variance)


def plural_of(name: str) -> str:
    if name == "stretch":
        return "stretches with one label"
    return name.replace("run of", "runs of") if name.startswith("run of") else f"{name}s"
