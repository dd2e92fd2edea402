"""Plots of how well one device follows another."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._measures._agreement import complete_pairs, within_subjects
from ._style import GREY, ORANGE, axes_or_new, legend_above, literal

_MEASURES = {"r": ("Correlation", "rmcorr"), "icc": ("ICC(3,1)", "icc")}


def subject_colours(subjects: pd.Series) -> np.ndarray:
    """One colour for each row. They repeat after 20 subjects."""
    from matplotlib import colormaps

    codes = pd.factorize(subjects)[0] % 20
    return colormaps["tab20"](2 * (codes % 10) + codes // 10)  # the dark ones first


def plot_agreement(x: ArrayLike, y: ArrayLike, subjects: ArrayLike, *, ax: Any = None) -> Any:
    """Plot one device against another, with the parallel lines of the repeated-measures correlation.

    Parameters
    ----------
    x, y : array-like of shape (n_pairs,)
        The reference and the device. The names of Series label the axes.
    subjects : array-like of shape (n_pairs,)
        Each gets a colour and a line.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.viz import plot_agreement
    >>> ax = plot_agreement([60, 64, 70, 80, 85, 88], [61, 66, 70, 78, 84, 85], list("aaabbb"))
    """
    pairs, ax = complete_pairs(x, y, subjects=subjects).reset_index(drop=True), axes_or_new(ax, (4.6, 4.0))
    colours, (a, b) = subject_colours(pairs["subject"]), within_subjects(pairs)
    ax.scatter(pairs[0], pairs[1], s=12, color=colours, alpha=0.6, linewidth=0)
    if a.any() and b.any():
        for _, own in pairs.groupby("subject", sort=False):
            ends = np.array([own[0].min(), own[0].max()])
            ax.plot(ends, own[1].mean() + a @ b / (a @ a) * (ends - own[0].mean()), color=colours[own.index[0]])
        ax.plot([], [], color="black", label=f"within subjects, r = {a @ b / np.sqrt((a @ a) * (b @ b)):.2f}")
        legend_above(ax)
    names = [getattr(values, "name", None) for values in (x, y)]
    suffixes = ["" if name is None else f": {literal(name)}" for name in names]
    ax.set(xlabel=f"Reference{suffixes[0]}", ylabel=f"Device{suffixes[1]}")
    return ax


def plot_reliability(found: Any, measure: str = "r", *, ax: Any = None) -> Any:
    """Plot each feature's agreement in each recording, with the share of recordings in which it is reliable.

    Parameters
    ----------
    found : Reliability
        From :func:`~skbrainheart.stats.reliability`.
    measure : {"r", "icc"}, default="r"
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skbrainheart.stats import reliability
    >>> from skbrainheart.viz import plot_reliability
    >>> index = pd.MultiIndex.from_product([["a", "b"], range(50)], names=["recording", "onset"])
    >>> lab, noise = np.random.default_rng(0).normal(size=(2, 100, 3))
    >>> ax = plot_reliability(reliability(pd.DataFrame(lab, index), pd.DataFrame(lab + noise, index)))
    """
    if measure not in _MEASURES:
        raise ValueError(f"measure is {measure!r}. Give 'r' or 'icc'.")
    (label, overall), features, recordings = _MEASURES[measure], found.features, found.recordings
    ax = axes_or_new(ax, (6.5, 1.4 + 0.3 * len(features)))
    rows = features.index.get_indexer(recordings.index.get_level_values("feature"))
    heights = rows + np.random.default_rng(0).uniform(-0.25, 0.25, len(rows))
    values, reliable = recordings[measure].to_numpy(), recordings[f"{measure}_reliable"].to_numpy()
    ax.scatter(values[reliable], heights[reliable], s=12, color=ORANGE, label="reliable")
    ax.scatter(values[~reliable], heights[~reliable], s=12, color=GREY, label="not reliable")
    ax.scatter(features[overall], range(len(features)), s=30, color="black", marker="D", label="all recordings")
    ax.axvline(found.threshold, color="black", linestyle=":")
    names = [f"{literal(name)} ({share:.0%})" for name, share in features[f"{measure}_share"].items()]
    ax.set_yticks(range(len(features)), names, fontsize="small")
    ax.set(xlabel=f"{label} in each recording", xlim=(None, 1.03), ylim=(len(features) - 0.5, -0.5))
    legend_above(ax)
    return ax
