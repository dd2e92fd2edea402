"""The plot of a study's design."""

from typing import Any

import numpy as np
import pandas as pd

from ._style import axes_or_new, legend_above, literal, name_subjects

_MOST_SUBJECTS = 120
_MOST_CLASSES = 10  # that a legend and the eye can tell apart


def plot_design(result: Any, *, ax: Any = None) -> Any:
    """Plot each subject's rows as a column, coloured by label, with a gap wherever a label was given anew.

    Parameters
    ----------
    result : Evaluation or Contrast
        From :func:`~skbrainheart.evaluate` or :func:`~skbrainheart.stats.contrast`. Of more than 120 subjects, an even
        sample is shown.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.dummy import DummyClassifier
    >>> from skbrainheart import evaluate, make_windows
    >>> from skbrainheart.datasets import simulate_study
    >>> from skbrainheart.viz import plot_design
    >>> X = make_windows(simulate_study(10, duration=20, random_state=0), length=10)
    >>> ax = plot_design(evaluate(DummyClassifier(), X, "label", n_permutations=0))
    """
    ax = axes_or_new(ax, (7.0, 2.8))
    everybody = result.design.rows.groupby("subject", sort=False).unit.min().sort_values(kind="stable").index
    subjects = everybody[np.unique(np.linspace(0, len(everybody) - 1, _MOST_SUBJECTS).round().astype(int))]
    boxes = _boxes(result.design.rows, subjects)
    _draw(ax, boxes, result.classes, literal(result.target.removeprefix("the ")))

    name_subjects(ax, subjects, offset=0.4)
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set(
        xlabel="Subject" if len(subjects) == len(everybody) else f"{len(subjects)} of {len(everybody):,} subjects",
        ylabel="Rows" if result.design.fixed_order is None else "Rows, in time",
        xlim=(-0.2, len(subjects)),
        ylim=(boxes.end.max(), 0),
    )
    return ax


def _boxes(rows: pd.DataFrame, subjects: pd.Index) -> pd.DataFrame:
    """One for each run of rows with one subject and unit. Subjects who share a unit touch."""
    rows = rows.assign(column=subjects.get_indexer(rows.subject), start=rows.groupby("subject", sort=False).cumcount())
    rows = rows[rows.column >= 0].sort_values(["column", "start"])
    runs = ((rows.start == 0) | (rows.unit != rows.unit.shift())).cumsum()
    boxes = rows.groupby(runs).first().assign(end=rows.groupby(runs).start.last() + 1)
    return boxes.assign(right=boxes.column + np.where(boxes.unit == boxes.unit.shift(-1), 1.05, 0.8))


def _draw(ax: Any, boxes: pd.DataFrame, classes: np.ndarray | None, target: str) -> None:
    from matplotlib.collections import PolyCollection

    gap = min(0.015 * boxes.end.max(), 0.15 * (boxes.end - boxes.start).min())
    xs = boxes[["column", "right", "right", "column"]].to_numpy()
    ys = boxes[["start", "start", "end", "end"]].to_numpy() - [0, 0, gap, gap]
    corners, style = np.stack([xs, ys], axis=2), {"linewidths": 0, "rasterized": len(boxes) > 2000}
    if classes is not None and len(classes) <= _MOST_CLASSES:
        for number, name in enumerate(classes):
            own = list(corners[boxes.label.to_numpy() == name])
            ax.add_collection(PolyCollection(own, facecolors=f"C{number}", label=f" {literal(name, 16)}", **style))
        legend_above(ax)
    else:
        values = boxes.label if classes is None else pd.Index(classes).get_indexer(boxes.label)
        drawn = ax.add_collection(PolyCollection(list(corners), array=np.asarray(values, float), **style))
        ax.figure.colorbar(drawn, ax=ax, label=target if classes is None else f"{target}, numbered", pad=0.02)
