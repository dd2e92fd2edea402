"""Which features the held-out score depends on."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data._bands import BAND_NAMES
from ..._data._channel_names import site_name
from ..._data._table import group_rows, is_table
from ..._runtime._problems import collecting
from ..._runtime._sklearn import take_rows
from ...base._by_group import transformed
from ...base._composition import own_steps, pools_rows, steps_of, up_to_features
from ...base._step import BaseStep
from .._design._plan import Plan
from .._study._scoring import Pooled
from ._cross_validation import Fit, Fold
from ._held_out import opened

_CELLS = 4_000_000  # values in the shuffled copies that are predicted at once
_BUDGET = 1e9  # values in all copies, beyond which repeats are cut
_COLUMNS = ["kind", "importance", "std"]


class _Unit(NamedTuple):
    """Columns that are shuffled together."""

    name: str
    kind: str
    columns: list[int]


class _Shuffle(NamedTuple):
    columns: list[int]
    repeat: int


class _FoldRows(NamedTuple):
    """A fold's held-out features, at the point where they are shuffled."""

    values: np.ndarray
    frame: pd.DataFrame | None  # whose index and columns the later steps expect, if they expect any
    steps: list[Any]  # fitted, between there and the model
    model: Any


def importances(plan: Plan, fit: Fit) -> pd.DataFrame:
    """The fall in the score when a feature, or a featurizer's, channel's or band's, is shuffled among held-out rows."""
    made_in_folds = is_table(plan.study.features)  # as states are: take what each fold's last steps receive
    last = [_past_signals(*pair) for pair in zip(fit.folds, fit.pooled.models, strict=True)] if made_in_folds else []
    features = _numeric_frame(last[0][0] if made_in_folds else plan.study.features)
    if features is None or len({np.shape(rows)[1] for rows, _ in last}) > 1:
        return pd.DataFrame(columns=_COLUMNS)

    names = [name if isinstance(name, str) else f"x{name}" for name in features.columns]
    units = _units(names, _band_names(plan.study.model))
    repeats = int(np.clip(_BUDGET / (len(units) * features.size), 1, 10 if plan.metric.direct else 3))
    shuffles = [_Shuffle(unit.columns, repeat) for unit in units for repeat in range(repeats)]
    with warnings.catch_warnings(), collecting(), fit.trainer.threads():
        warnings.simplefilter("ignore")
        folds = _last_inputs(last) if made_in_folds else _first_inputs(plan.study.features, fit)
        scores = list(_scores(plan, fit, folds, shuffles, repeats))

    falls = fit.score - np.reshape(scores, (len(units), repeats))
    columns = {
        "kind": [unit.kind for unit in units],
        "importance": falls.mean(axis=1),
        "std": falls.std(axis=1, ddof=1) if repeats > 1 else np.nan,
    }
    frame = pd.DataFrame(columns, pd.Index([unit.name for unit in units], name="feature"))
    return frame.sort_values("importance", ascending=False, kind="stable")


def _numeric_frame(X: Any) -> pd.DataFrame | None:
    if isinstance(X, np.ndarray) and X.ndim == 2:
        X = pd.DataFrame(X)
    if not isinstance(X, pd.DataFrame) or is_table(X):
        return None
    return X if all(dtype.kind in "biuf" for dtype in X.dtypes) else None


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


def _past_signals(fold: Fold, model: Any) -> tuple[Any, Any]:
    """A fold's held-out rows after the stages that learn from labels, and the rest of its model."""
    rows, steps = fold.test_input, steps_of(model)
    head = up_to_features(steps[:-1]) if is_table(rows) else []
    if not head:
        return rows, model
    with collecting():
        return transformed(head, rows), type(model)(steps[len(head) :])


def _last_inputs(last: list[tuple[Any, Any]]) -> list[_FoldRows]:
    folds = []
    for rows, model in last:
        frame = rows if isinstance(rows, pd.DataFrame) else None
        folds.append(_FoldRows(np.asarray(rows, float), frame, [], model))
    return folds


def _first_inputs(features: Any, fit: Fit) -> list[_FoldRows]:
    folds = []
    for fold, model in zip(*opened(fit), strict=True):
        rows = values = take_rows(features, fold.test)
        steps = fold.blind
        # Scaling by subject comes before the shuffle, or values would be scaled by a stranger's rows.
        if steps and isinstance(steps[0], BaseStep) and steps[0].pools_rows:
            scaled = steps[0].transform(rows)
            if np.shape(scaled) == rows.shape:
                values, steps = scaled, steps[1:]
        frame = rows if isinstance(rows, pd.DataFrame) else None
        folds.append(_FoldRows(np.asarray(values, float), frame, steps, model))
    return folds


def _scores(plan: Plan, fit: Fit, folds: list[_FoldRows], shuffles: list[_Shuffle], repeats: int) -> Iterator[float]:
    """The score after each shuffle. Many shuffled copies of a fold are stacked, and predicted in one call."""
    rng = np.random.default_rng([plan.study.seed, 2])
    orders = [[rng.permutation(len(fold.values)) for _ in range(repeats)] for fold in folds]
    sizes = np.array([len(fold.values) for fold in folds])
    would_mix_copies = any(pools_rows(step) for fold in folds for step in [*fold.steps, fold.model])
    count = 1 if would_mix_copies else max(_CELLS // sum(fold.values.size for fold in folds), 1)

    for first in range(0, len(shuffles), count):
        batch = shuffles[first : first + count]
        inputs = [fit.trainer.plain(_stacked(fold, batch, own)) for fold, own in zip(folds, orders, strict=True)]
        pooled = Pooled([fold.model for fold in folds], inputs, plan.study.classes)
        starts = (np.cumsum(sizes) - sizes) * len(batch)
        first_copy = np.concatenate([start + np.arange(size) for start, size in zip(starts, sizes, strict=True)])
        to_next_copy = np.repeat(sizes, sizes)
        for number in range(len(batch)):
            yield plan.metric(pooled, first_copy + number * to_next_copy, fit.truth)


def _stacked(fold: _FoldRows, batch: list[_Shuffle], orders: list[np.ndarray]) -> Any:
    """One copy of a fold's rows for each shuffle, as its model receives them."""
    copies = np.tile(fold.values, (len(batch), 1, 1))
    for copy, (columns, repeat) in zip(copies, batch, strict=True):
        copy[:, columns] = fold.values[:, columns][orders[repeat]]
    X: Any = copies.reshape(-1, fold.values.shape[1])
    if fold.frame is not None:
        rows = np.tile(np.arange(len(fold.values)), len(batch))
        X = pd.DataFrame(X, fold.frame.index[rows], fold.frame.columns)
    for step in fold.steps:
        X = step.transform(X)
    return X
