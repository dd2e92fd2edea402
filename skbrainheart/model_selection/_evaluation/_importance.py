"""Which features the held-out score depends on."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..._data._channel_names import site_name
from ..._data._table import group_rows, is_table
from ..._runtime._problems import collecting
from ...preprocessing import GroupScaler
from .._study._scoring import Pooled
from ._permutation import Run

_CELLS = 4_000_000  # values in the shuffled copies that are predicted at once
_BUDGET = 1e9  # values in all copies, beyond which repeats are cut


def importances(run: Run) -> pd.DataFrame:
    """The fall in the score when a feature, or a featurizer's or channel's, is shuffled among held-out rows."""
    features = run.study.features
    if late := is_table(features):  # states, for one, are learnt in each fold: take what its last steps receive
        features = run.fit.folds[0].test_input
    if isinstance(features, np.ndarray) and features.ndim == 2:
        features = pd.DataFrame(features)
    columns = ["kind", "importance", "std"]
    if (
        not isinstance(features, pd.DataFrame)
        or is_table(features)
        or any(d.kind not in "biuf" for d in features.dtypes)
    ):
        return pd.DataFrame(columns=columns)
    if late and len({np.shape(fold.test_input)[1] for fold in run.fit.folds}) > 1:
        return pd.DataFrame(columns=columns)
    names = [name if isinstance(name, str) else f"x{name}" for name in features.columns]
    families = group_rows(name.split("__")[0] if "__" in name else None for name in names)
    units = [(name, "feature", [number]) for number, name in enumerate(names)]
    units += [(name, "set", numbers) for name, numbers in families.items() if len(families) > 1]
    channels = group_rows(site_name(name.split("__")[-1].split("_")[0]) for name in names)
    units += [(name, "channel", numbers) for name, numbers in channels.items() if len(channels) > 1]
    repeats = int(np.clip(_BUDGET / (len(units) * features.size), 1, 10 if run.metric.direct else 3))

    variants = [(numbers, repeat) for _, _, numbers in units for repeat in range(repeats)]
    with warnings.catch_warnings(), collecting(), run.validation.threads():
        warnings.simplefilter("ignore")
        falls = run.fit.score - np.array(_scores(run, features, variants, repeats, late)).reshape(len(units), repeats)
    spread = falls.std(axis=1, ddof=1) if repeats > 1 else np.nan
    frame = pd.DataFrame(
        dict(zip(columns, ([kind for _, kind, _ in units], falls.mean(axis=1), spread), strict=True)),
        pd.Index([name for name, _, _ in units], name="feature"),
    )
    return frame.sort_values("importance", ascending=False, kind="stable")


def _scores(
    run: Run, features: pd.DataFrame, variants: list[tuple[list[int], int]], repeats: int, late: bool
) -> list[float]:
    folds, rng = run.fit.folds, np.random.default_rng([run.seed, 2])
    # Scaling by subject comes before the shuffle, or values would be scaled by a stranger's rows.
    skip = int(not late and bool(folds[0].blind) and isinstance(folds[0].blind[0], GroupScaler))
    held_out = [pd.DataFrame(fold.test_input) if late else features.iloc[fold.test] for fold in folds]
    values = [
        np.asarray(fold.blind[0].transform(rows) if skip else rows, float)
        for fold, rows in zip(folds, held_out, strict=True)
    ]
    orders = [[rng.permutation(len(fold.test)) for _ in range(repeats)] for fold in folds]
    named = isinstance(folds[0].test_input if late else run.study.features, pd.DataFrame)
    sizes, truth = np.array([len(fold.test) for fold in folds]), run.study.y[run.fit.rows]

    scores, count = [], max(_CELLS // (len(truth) * features.shape[1]), 1)
    if not late and sum(isinstance(value, GroupScaler) for value in run.study.model.get_params().values()) > skip:
        count = 1  # a later one would mix the copies
    for first in range(0, len(variants), count):
        batch, inputs = variants[first : first + count], []
        for fold, rows, plain, order in zip(folds, held_out, values, orders, strict=True):
            copies = np.tile(plain, (len(batch), 1, 1))
            for copy, (numbers, repeat) in zip(copies, batch, strict=True):
                copy[:, numbers] = plain[:, numbers][order[repeat]]
            X: Any = copies.reshape(-1, plain.shape[1])
            if named:
                X = pd.DataFrame(X, rows.index[np.tile(np.arange(len(rows)), len(batch))], rows.columns)
            for step in [] if late else fold.blind[skip:]:
                X = step.transform(X)
            inputs.append(run.validation.plain(X))
        pooled = Pooled(run.fit.pooled.models, inputs, run.study.classes)
        starts = (np.cumsum(sizes) - sizes) * len(batch)
        own = np.concatenate([start + np.arange(size) for start, size in zip(starts, sizes, strict=True)])
        scores += [run.metric(pooled, own + number * np.repeat(sizes, sizes), truth) for number in range(len(batch))]
    return scores
