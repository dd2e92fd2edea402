"""Plots of how features differ, and of how a score grows with the people."""

from typing import Any

import numpy as np
import pandas as pd

from ..base._feature_names import short_names
from ..base._findings import metric_in_words
from ._distributions import plot_raincloud
from ._style import BLUE, GREY, ORANGE, axes_or_new, legend_above, literal

_ALPHA = 0.05
_EFFECTS = {"d_z": "Cohen's d_z", "d": "Cohen's d", "r": "Correlation r", "partial r": "Partial correlation"}


def plot_forest(result: pd.DataFrame, *, top: int = 20, ax: Any = None) -> Any:
    """Plot features' effect sizes with their 95% intervals. A filled point has a corrected p of at most 0.05.

    Parameters
    ----------
    result : Contrast
        From :func:`~skbrainheart.stats.contrast`, some rows of it, or of its ``pairs``. Of a whole result with over
        two classes, the pairs are shown.
    top : int, default=20
        Of more rows than this, those with the smallest p are shown. Fewer keep their order.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from skbrainheart.stats import contrast
    >>> from skbrainheart.viz import plot_forest
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> ax = plot_forest(contrast(X, y, groups=X.index))
    """
    if not {"effect_size", "effect_low", "effect_high", "adjusted"} <= set(getattr(result, "columns", ())):
        raise ValueError("This is no table of effect sizes. Give the result of contrast, or some rows of it.")
    rows = getattr(result, "pairs", result).loc[result.index] if "dof1" in result.columns else result
    if "dof1" in rows.columns:
        raise ValueError("These rows test over two classes at once. Give rows of the result's pairs instead.")
    label = _EFFECTS.get(result.attrs.get("effect", ""), "Effect size")
    comparisons = rows.index.unique(-1) if rows.index.nlevels > 1 else result.attrs.get("comparisons", [])
    if len(comparisons) == 1:
        label += f", {literal(comparisons[0].replace('per unit of', 'with'), 60)}"
        rows = rows.set_axis(rows.index.get_level_values(0))
    rows = rows.dropna(subset="effect_size")
    if rows.empty:
        raise ValueError("There is nothing to plot: the selection is empty, or none of its features was tested.")
    if len(rows) > top:
        rows = rows.nsmallest(top, "pvalue").sort_values("effect_size", ascending=False)

    ax = axes_or_new(ax, (6.4, 1.2 + 0.22 * len(rows)))
    places, passes = np.arange(len(rows)), (rows["adjusted"] <= _ALPHA).to_numpy()
    colours = np.where(passes, np.where(rows["effect_size"] > 0, ORANGE, BLUE), GREY)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.hlines(places, rows["effect_low"], rows["effect_high"], colors=colours)
    ax.scatter(rows["effect_size"], places, s=28, c=np.where(passes, colours, "white"), edgecolors=colours, zorder=3)
    ax.set_yticks(places, _row_names(rows.index), fontsize="small")
    ax.set(xlabel=label, ylim=(len(rows) - 0.4, -0.6))
    return ax


def _row_names(index: pd.Index) -> list[str]:
    features = index.get_level_values(0)
    short = dict(zip(features.unique(), short_names(features.unique()), strict=True))
    names = [literal(short[name], 40) for name in features]
    if index.nlevels == 1:
        return names
    return [f"{name}: {literal(pair, 44)}" for name, pair in zip(names, index.get_level_values(1), strict=True)]


def plot_feature(result: Any, feature: str, *, ax: Any = None) -> Any:
    """Plot the people behind one row of a contrast: a raincloud for each class, or a scatter against a rating.

    Lines join the values of people who are compared with themselves. No confound or drift is removed.

    Parameters
    ----------
    result : Contrast
        From :func:`~skbrainheart.stats.contrast`.
    feature : str
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from skbrainheart.stats import contrast
    >>> from skbrainheart.viz import plot_feature
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> ax = plot_feature(contrast(X, y, groups=X.index), "petal width (cm)")
    """
    if feature not in result.people.columns:
        raise ValueError(f"There is no feature {feature!r}. Choose one such as {result.index[0]!r}.")
    values, name, ax = result.people[feature].dropna(), literal(feature.split("__")[-1], 40), axes_or_new(ax)
    if not isinstance(values.index.levels[-1], pd.CategoricalIndex):
        _scatter(ax, values, name, result._is_paired)
        return ax
    by_cell = values.unstack(0)
    cells = {", ".join(np.atleast_1d(cell)): own.to_numpy() for cell, own in by_cell.iterrows()}
    plot_raincloud(cells, paired=result._is_paired, ax=ax)
    ax.set_xlabel(name)
    return ax


def _scatter(ax: Any, values: pd.Series, name: str, is_within: bool) -> None:
    """`values` has the subject first in its index, and the rating last."""
    points = pd.DataFrame({"x": values.index.get_level_values(-1), "y": values}, values.index)
    by_person = points.groupby(level=list(range(values.index.nlevels - 1)), observed=True)
    changes = is_within and by_person.size().max() > 1
    points = points - by_person.transform("mean") if changes else by_person.mean()
    has_groups = values.index.nlevels > 2
    for group, own in points.groupby(level=1, observed=True) if has_groups else [("", points)]:
        colour = None if has_groups else BLUE
        dots = ax.scatter(own["x"], own["y"], s=12, color=colour, alpha=0.6, linewidths=0, label=f" {literal(group)}")
        dots.set_rasterized(len(points) > 2000)
        if own["x"].nunique() > 1:
            ends = own["x"].agg(["min", "max"])
            line = np.polynomial.Polynomial.fit(own["x"], own["y"], 1)
            ax.plot(ends, line(ends.to_numpy()), color=dots.get_facecolor()[0][:3] if has_groups else "black")
    if has_groups:
        legend_above(ax)
    about = "\nless each person's mean" if changes else ""
    ax.set(xlabel=literal(values.index.names[-1]) + about, ylabel=name + about)


def plot_learning_curve(curve: pd.DataFrame, *, ax: Any = None) -> Any:
    """Plot the held-out score against the number of people that the model learned from.

    Parameters
    ----------
    curve : pandas.DataFrame
        From :func:`~skbrainheart.model_selection.subject_learning_curve`.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from skbrainheart.model_selection import subject_learning_curve
    >>> from skbrainheart.viz import plot_learning_curve
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> ax = plot_learning_curve(subject_learning_curve(RidgeClassifier(), X, y, X.index % 10, n_repeats=2))
    """
    ax = axes_or_new(ax)
    ax.plot(curve.index, curve["score"], "o-", color=BLUE, label="mean of the draws")
    ax.fill_between(
        curve.index, curve["lowest"], curve["highest"], color=BLUE, alpha=0.15, linewidth=0, label="their range"
    )
    if curve["chance"].notna().all():
        ax.axhline(curve["chance"].iloc[0], color="black", linestyle=":", label="chance")
    metric = literal(metric_in_words(curve.attrs.get("metric", "score")))
    ax.set(xlabel="People to learn from", ylabel=metric[0].upper() + metric[1:])
    ax.xaxis.get_major_locator().set_params(integer=True)
    legend_above(ax)
    return ax
