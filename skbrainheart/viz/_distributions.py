"""Plots of distributions, agreement and robustness."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import gaussian_kde

from .._measures._agreement import limits_of_agreement
from ._style import BLUE, ORANGE, axes_or_new, legend_above, literal


def plot_raincloud(groups: Mapping[str, ArrayLike], *, ax: Any = None) -> Any:
    """Plot each group's density, its median and quartiles, and its values.

    Parameters
    ----------
    groups : dict
        Lists of values, by name.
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
    ax, rng = axes_or_new(ax), np.random.default_rng(0)
    for row, given in enumerate(groups.values()):
        values, colour = pd.Series(np.asarray(given, float)).dropna(), f"C{row}"
        if values.nunique() > 1:
            grid = np.linspace(values.min(), values.max(), 200)
            density = gaussian_kde(values)(grid)
            ax.fill_between(grid, row, row + 0.5 * density / density.max(), color=colour, alpha=0.4, linewidth=0)
        ax.plot(values.quantile([0.25, 0.5, 0.75]), [row] * 3, "|-", color="black")
        ax.scatter(values, row - rng.uniform(0.08, 0.28, len(values)), s=10, color=colour)
    ax.set_yticks(range(len(groups)), map(literal, groups))
    return ax


def plot_bland_altman(x: ArrayLike, y: ArrayLike, *, ax: Any = None) -> Any:
    """Plot two devices' differences against their means, with the bias and the limits of agreement.

    Parameters
    ----------
    x, y : array-like of shape (n_pairs,)
        In one unit.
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
    found, ax = limits_of_agreement(x, y), axes_or_new(ax)
    ax.scatter(np.add(np.asarray(x), np.asarray(y)) / 2, np.subtract(np.asarray(x), np.asarray(y)), s=14, color=BLUE)
    ax.axhline(found["bias"], color="black", label=f"bias {found['bias']:.2g}")
    ax.axhspan(
        found["low"], found["high"], color=BLUE, alpha=0.12, label=f"limits {found['low']:.2g} to {found['high']:.2g}"
    )
    ax.set(xlabel="Mean of both", ylabel="First less second")
    legend_above(ax)
    return ax


def plot_robustness(effects: pd.DataFrame, *, ax: Any = None) -> Any:
    """Plot each artifact's change of the prediction against its largest change of one feature.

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
    ax = axes_or_new(ax)
    for kind, colour in (("natural", ORANGE), ("injected", BLUE)):
        own = effects[effects["kind"] == kind]
        ax.scatter(
            own["feature_change"], own["prediction_change"], s=14, color=colour, alpha=0.7, label=f"{kind} ({len(own)})"
        )
    ax.axline((0, 0), slope=1, color="black", linestyle=":", label="equal change")
    ax.set(xlabel="Largest change of one feature (SD)", ylabel="Change of the prediction (SD)")
    legend_above(ax)
    return ax
