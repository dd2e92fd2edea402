"""Which features the held-out score depends on."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data._bands import BAND_NAMES
from ..._data._channel_names import site_name
from ..._data._table import group_rows
from ..._runtime._progress import progress_bar
from ...base._composition import own_steps
from .._design._plan import Plan
from .._study._scoring import Pooled
from ._cross_validation import Fit, quietly
from ._fold_features import FoldFeatures, features_by_fold
from ._shuffled_copies import copies_of

_CELLS = 4_000_000  # values in the shuffled copies that are predicted at once
_BUDGET = 1e9  # values in all copies, beyond which repeats are cut
_COLUMNS = ["kind", "importance", "std"]


class _Unit(NamedTuple):
    """Features that are shuffled together, by their places among those of all folds."""

    name: str
    kind: str
    features: list[int]


def importances(plan: Plan, fit: Fit) -> pd.DataFrame:
    """The fall in the score when a feature, or a featurizer's, channel's or band's, is shuffled among held-out rows.

    In a fold whose model lacks a feature, since a search chose others, nothing is shuffled for it.
    """
    folds = features_by_fold(plan.study.features, fit)
    if not folds:
        return pd.DataFrame(columns=_COLUMNS)
    names = list(dict.fromkeys(name for fold in folds for name in fold.names))
    units = _units(names, _band_names(plan.study.model))
    size = len(plan.study.y) * max(len(fold.names) for fold in folds)
    repeats = int(np.clip(_BUDGET / (len(units) * size), 1, 10 if plan.metric.direct else 3))
    bar = progress_bar(len(units) * repeats, "importances", plan.study.running.progress)
    with quietly(), fit.trainer.threads(), bar:
        scores = list(bar.over(_scores(plan, fit, folds, names, units, repeats)))

    falls = fit.score - np.reshape(scores, (len(units), repeats))
    columns = {
        "kind": [unit.kind for unit in units],
        "importance": falls.mean(axis=1),
        "std": falls.std(axis=1, ddof=1) if repeats > 1 else np.nan,
    }
    frame = pd.DataFrame(columns, pd.Index([unit.name for unit in units], name="feature"))
    return frame.sort_values("importance", ascending=False, kind="stable")


def _units(names: list[str], bands: list[str]) -> list[_Unit]:
    units = [_Unit(name, "feature", [number]) for number, name in enumerate(names)]
    sets = group_rows(name.split("__")[0] if "__" in name else None for name in names)
    channels = group_rows(site_name(name.split("__")[-1].split("_")[0]) for name in names)
    for kind, groups in (("set", sets), ("channel", channels)):
        if len(groups) > 1:
            units += [_Unit(name, kind, columns) for name, columns in groups.items()]
    by_band = _columns_by_band(names, bands)
    if len(by_band) > 1:
        taken = {unit.name for unit in units}  # a feature or a set may already have a band's name
        units += [_Unit(name, "band", columns) for name, columns in by_band.items() if name not in taken]
    return units


def _band_names(model: Any) -> list[str]:
    """The usual ones, and those that a step was given."""
    given = [getattr(step, "bands", None) for step in own_steps(model)]
    own = [str(name) for bands in given if isinstance(bands, Mapping) for name in bands]
    return list(dict.fromkeys([*own, *BAND_NAMES]))


def _columns_by_band(names: list[str], bands: list[str]) -> dict[str, list[int]]:
    """A ratio belongs to both of its bands. The longest name is matched first, so low_beta is not beta."""
    found: dict[str, list[int]] = {}
    for number, name in enumerate(names):
        rest = f"_{name.split('__')[-1]}_"
        for band in sorted(bands, key=len, reverse=True):
            if f"_{band}_" in rest:
                found.setdefault(band, []).append(number)
                rest = rest.replace(f"_{band}_", "__")
    return found


def _scores(
    plan: Plan, fit: Fit, folds: list[FoldFeatures], names: list[str], units: list[_Unit], repeats: int
) -> Iterator[float]:
    """The score after each shuffle. Many shuffled copies of a fold are stacked, and predicted in one call."""
    rng = np.random.default_rng([plan.study.seed, 2])
    orders = [[rng.permutation(len(fold.values)) for _ in range(repeats)] for fold in folds]
    sizes = np.array([len(fold.values) for fold in folds])
    features = [pd.Index(names).get_indexer(fold.names) for fold in folds]
    columns = [[np.flatnonzero(np.isin(own, unit.features)) for unit in units] for own in features]
    copies = [copies_of(fold, only_predicts=plan.metric.direct is not None) for fold in folds]
    shuffles = list(product(range(len(units)), range(repeats)))
    would_mix_copies = any(fold.pools_rows for fold in folds)
    count = 1 if would_mix_copies else max(_CELLS // sum(len(own.values) * own.width for own in copies), 1)

    for first in range(0, len(shuffles), count):
        batch = shuffles[first : first + count]
        inputs = [
            own.stacked([(of_unit[unit], order[repeat]) for unit, repeat in batch])
            for own, of_unit, order in zip(copies, columns, orders, strict=True)
        ]
        pooled = Pooled([own.model for own in copies], inputs, plan.study.classes)
        starts = (np.cumsum(sizes) - sizes) * len(batch)
        first_copy = np.concatenate([start + np.arange(size) for start, size in zip(starts, sizes, strict=True)])
        to_next_copy = np.repeat(sizes, sizes)
        for number in range(len(batch)):
            yield plan.metric(pooled, first_copy + number * to_next_copy, fit.truth)
