"""Plots of distributions, agreement and robustness."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import gaussian_kde

from .._measures._agreement import as_floats, complete_pairs, limits_of_agreement
from .._runtime._problems import warn
from ._reliability import subject_colours
from ._style import BLUE, GREY, ORANGE, axes_or_new, legend_above, literal

_CHANGES = {
    "prediction_change": ("model", BLUE),
    "scrambled_change": ("model, artifact scrambled", ORANGE),
    "baseline_change": ("baseline: one raw feature", "black"),
    "feature_change": ("most affected feature", GREY),
}


def plot_raincloud(groups: Mapping[str, ArrayLike], *, paired: bool = False, ax: Any = None) -> Any:
    """Plot each group's density, its median and quartiles, and its values.

    Parameters
    ----------
    groups : dict
        Lists of values, by name.
    paired : bool, default=False
        Whether to join each subject's values in neighbouring groups. Every list then has one place per subject,
        with NaN where that subject is absent.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.viz import plot_raincloud
    >>> ax = plot_raincloud({"rest": [1, 2, 4], "task": [3, 5, 6]})
    """
    columns, rng = [as_floats(groups[name]) for name in groups], np.random.default_rng(0)
    if paired and len({len(column) for column in columns}) > 1:
        raise ValueError(
            f"The groups have {[len(column) for column in columns]} values. Give each one place per subject, with NaN "
            "where that subject is absent."
        )
    if not any(np.isfinite(column).any() for column in columns):
        warn("No group has a value, so the plot is empty.")
    ax = axes_or_new(ax, (6.0, max(3.4, 0.6 + 0.3 * len(columns))))
    heights = [row - rng.uniform(0.08, 0.28, len(column)) for row, column in enumerate(columns)]
    for row, column in enumerate(columns):
        values, colour = pd.Series(column).dropna(), f"C{row}"
        if values.nunique() > 1:
            grid = np.linspace(values.min(), values.max(), 200)
            density = gaussian_kde(values)(grid)
            ax.fill_between(grid, row, row + 0.5 * density / density.max(), color=colour, alpha=0.4, linewidth=0)
        ax.plot(values.quantile([0.25, 0.5, 0.75]), [row] * 3, "|-", color="black")
        ax.scatter(values, heights[row][values.index], s=10, color=colour)
    if paired:
        ax.plot(np.array(columns), np.array(heights), color=GREY, linewidth=0.5, alpha=0.7, zorder=0)
    ax.set_yticks(range(len(columns)), map(literal, groups))
    return ax


def plot_bland_altman(x: ArrayLike, y: ArrayLike, *, subjects: ArrayLike | None = None, ax: Any = None) -> Any:
    """Plot two devices' differences against their means, with the bias and the limits of agreement.

    Parameters
    ----------
    x, y : array-like of shape (n_pairs,)
        In one unit.
    subjects : array-like of shape (n_pairs,), optional
        Each gets a colour. The limits take all pairs as independent.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.viz import plot_bland_altman
    >>> ax = plot_bland_altman([60, 72, 81], [61, 70, 82])
    """
    pairs = complete_pairs(x, y, subjects=subjects)
    found, ax = limits_of_agreement(pairs[0], pairs[1]), axes_or_new(ax)
    colours = BLUE if subjects is None else subject_colours(pairs["subject"])
    ax.scatter((pairs[0] + pairs[1]) / 2, pairs[0] - pairs[1], s=14, color=colours)
    ax.axhline(found["bias"], color="black", label=f"bias {found['bias']:.2g}")
    ax.axhspan(
        found["low"], found["high"], color=BLUE, alpha=0.12, label=f"limits {found['low']:.2g} to {found['high']:.2g}"
    )
    ax.set(xlabel="Mean of both", ylabel="First less second")
    legend_above(ax)
    return ax


def plot_robustness(effects: pd.DataFrame, *, ax: Any = None) -> Any:
    """Plot how far each artifact moves the prediction, beside a model that outputs one raw feature.

    The diamonds are the means, and the dotted line is that baseline's. The axis is linear up to 1,
    and logarithmic beyond.

    Parameters
    ----------
    effects : pandas.DataFrame
        From :func:`~skbrainheart.robustness.robustness_test`.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.linear_model import LinearRegression
    >>> from skbrainheart.robustness import robustness_test
    >>> from skbrainheart.viz import plot_robustness
    >>> X = np.random.default_rng(0).normal(size=(200, 5))
    >>> ax = plot_robustness(robustness_test(LinearRegression().fit(X, X.mean(axis=1)), X))
    """
    ax = axes_or_new(ax, (6.0, 3.6))
    labels: list[str] = []
    places: list[float] = []
    rng, top = np.random.default_rng(0), 0.0
    shown = {column: style for column, style in _CHANGES.items() if column in effects}  # stored results may lack some
    for kind, own in effects.groupby("kind"):
        ax.text(0, top - 0.75, f" {len(own)} {kind}", transform=ax.get_yaxis_transform(), weight="bold", va="center")
        for row, (column, (label, colour)) in enumerate(shown.items()):
            values, place = own[column].astype(float).dropna(), top + row
            ax.scatter(values, place + rng.uniform(-0.25, 0.25, len(values)), s=9, color=colour, alpha=0.4, lw=0)
            ax.plot(values.mean(), place, "D", color="black", markersize=5)
            labels.append(label)
            places.append(place)
        if "baseline_change" in own:
            ax.vlines(own["baseline_change"].mean(), top - 0.4, places[-1] + 0.4, color="black", linestyle=":")
        top += len(shown) + 1
    ax.set_xscale("symlog", linthresh=1)
    ticks = np.r_[0, 0.5, 1, 2, 5, 10.0 ** np.arange(1, 13)]
    ticks = ticks[ticks <= ax.get_xlim()[1]]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks(places, labels, fontsize="small")
    ax.set(xlabel="Change (standard deviations)", xlim=(-0.03, None), ylim=(top - 1.4, -1.3))
    return ax
