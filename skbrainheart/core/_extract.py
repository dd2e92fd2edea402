"""Compute features recording by recording."""

import copy
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.parallel import Parallel, delayed

from ._compose import Steps, gives_features, learns_nothing, leaves, split_while, steps_of
from ._problems import Problem, collecting, report
from ._progress import progress_bar
from ._table import cell_kinds, cells_of, group_rows, is_table, require_table, rows_by_recording


def extract_features(
    transformer: Any, table: pd.DataFrame, n_jobs: int | None = None, *, progress: bool | None = None
) -> pd.DataFrame:
    """Compute a feature frame, one recording at a time.

    Memory holds one recording per job, the cache and the result. Steps that learn, such as a
    scaler at the end, are then applied to all rows together: leave them out of features that are
    meant for cross-validation.

    Parameters
    ----------
    transformer : featurizer, Pipeline or FeatureUnion
        Used as it is where fitted. Otherwise a copy is fitted on `table`.
    table : pandas.DataFrame
        Recordings, windows or epochs.
    n_jobs : int, optional
        Number of recordings to process at once, through joblib.
    progress : bool, optional
        Whether to show a progress bar. By default only in a terminal or notebook.

    Returns
    -------
    pandas.DataFrame
        One row per row of `table`, with its index.

    Examples
    --------
    >>> from skbrainheart import Beats, extract_features, make_table
    >>> from skbrainheart.cardiac import HRVFeatures
    >>> table = make_table(beats=[Beats.from_intervals([800, 820, 840])])
    >>> extract_features(HRVFeatures(features=["HRV_MeanNN"]), table).to_numpy()
    array([[820.]])
    """
    require_table(table, "extract_features")
    if len(table) == 0:
        raise ValueError("The table has no rows. Check the selection that produced it.")
    fitted = all(hasattr(leaf, "n_features_in_") for leaf in leaves(transformer))
    fitted = fitted or hasattr(transformer, "transformers_")
    steps = steps_of(copy.deepcopy(transformer) if fitted else clone(transformer))
    head, tail = split_while(steps, learns_nothing)
    if not gives_features(head):
        head, tail = [], steps
    with collecting() as problems:
        result = _by_recording(head, table, fitted, n_jobs, progress) if head else table
        with config_context(transform_output="pandas"):
            for _, step in tail:
                result = step.transform(result) if fitted else step.fit_transform(result)
    if is_table(result):
        raise ValueError("The transformer gives signals, not numbers. End it with a featurizer such as BandPower.")
    report(problems, len(table))
    return result


def _by_recording(
    head: Steps, table: pd.DataFrame, fitted: bool, n_jobs: int | None, progress: bool | None
) -> pd.DataFrame:
    pipeline = Pipeline(head).set_output(transform="pandas")
    if not fitted:
        with collecting():
            pipeline.fit(table.iloc[_one_row_per_layout(table)])
    groups = list(rows_by_recording(table).values())
    jobs = (delayed(_transform)(pipeline, table.iloc[rows]) for rows in groups)
    frames = []
    with progress_bar(len(groups), "recordings", progress) as bar:
        for frame, problems in Parallel(n_jobs, return_as="generator")(jobs):
            frames.append(frame)
            report(problems, len(frame))
            bar.update()
    return pd.concat(frames).iloc[np.argsort(np.concatenate(groups))].set_axis(table.index)


def _transform(pipeline: Pipeline, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    with collecting() as problems:
        return pipeline.transform(rows), problems


def _one_row_per_layout(table: pd.DataFrame) -> list[int]:
    """Rows that between them show every column and channel, which is all that such a fit notes."""
    columns = [
        [cell and tuple(getattr(cell, "ch_names", ())) for cell in cells_of(table, name)] for name in cell_kinds(table)
    ]
    return [rows[0] for rows in group_rows(zip(*columns, strict=True)).values()]
