"""Plots of coupling."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._data._signal import Signal
from .._runtime._problems import listing
from ._style import BLUE, GREY, axes_or_new, legend_above, literal
from ._topomap import plot_topomap


def plot_coupling(courses: Signal, features: Sequence[str] | None = None, *, ax: Any = None) -> Any:
    """Plot coupling indices, or any other signal of features, against time.

    Parameters
    ----------
    courses : Signal
        Such as one of ``SDGCoupling.time_courses``.
    features : list of str, optional
        Its channels to show, which should share a unit. By default all, up to 8.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.coupling import SDGCoupling
    >>> from skbrainheart.datasets import simulate_sdg
    >>> from skbrainheart.viz import plot_coupling
    >>> table = simulate_sdg(120, random_state=0)
    >>> courses = SDGCoupling(channels=["Fz"]).fit(table).time_courses(table)
    >>> ax = plot_coupling(courses.iloc[0], ["Fz_alpha_to_HF"])
    """
    names = courses.ch_names if features is None else list(features)
    if not 0 < len(names) <= 8 or not set(names) <= set(courses.ch_names):
        raise ValueError(f"Give features= with up to 8 of {listing(courses.ch_names)}.")
    ax = axes_or_new(ax, (8.0, 3.0))
    for name in names:
        ax.plot(courses.times, courses.data[courses.ch_names.index(name)], label=literal(name))
    ax.axhline(0, color="black", linestyle=":", linewidth=0.8)
    ax.set(xlabel="Time (s)", ylabel="Index", xlim=courses.span)
    legend_above(ax)
    return ax


def plot_clusters(result: Any, *, alpha: float = 0.05, montage: Any = None, ax: Any = None) -> Any:
    """Map Friedman's statistic, and ring the channels of significant clusters.

    Parameters
    ----------
    result : ClusterResult
        From :func:`~skbrainheart.stats.friedman_cluster_test`.
    alpha : float, default=0.05
        The largest corrected p to ring.
    montage : str or mne.channels.DigMontage, optional
        The channels' positions.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.stats import friedman_cluster_test
    >>> from skbrainheart.viz import plot_clusters
    >>> data = np.random.default_rng(0).normal(size=(15, 3, 5))
    >>> data[:, 0, :2] += 5
    >>> ax = plot_clusters(friedman_cluster_test(data, ["Fz", "F3", "Cz", "P4", "Pz"]))
    """
    marked = [name for names in result.clusters["channels"][result.clusters["pvalue"] <= alpha] for name in names]
    return plot_topomap(result.statistic, marked=marked, montage=montage, label=f"χ²; ringed: p ≤ {alpha:g}", ax=ax)


def plot_component_curve(curve: pd.DataFrame | Mapping[str, pd.DataFrame], *, ax: Any = None) -> Any:
    """Plot the held-out score against the number of components, with each class's recall dashed.

    Parameters
    ----------
    curve : pandas.DataFrame, or dict of them
        From :func:`~skbrainheart.model_selection.component_curve`. Of several, by name, only the scores are shown.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd
    >>> from skbrainheart.viz import plot_component_curve
    >>> curve = pd.DataFrame({"score": [0.6, 0.8], "low": [0.5, 0.7], "high": [0.7, 0.9], "chance": 0.5}, [1, 2])
    >>> ax = plot_component_curve(curve)
    """
    ax = axes_or_new(ax, (7.0, 3.8))
    if isinstance(curve, pd.DataFrame):
        _draw_one_curve(ax, curve)
        curves = [curve]
    else:
        curves = list(curve.values())
        if not curves:
            raise ValueError("curve is empty. Give a result of component_curve, or a dict of them by name.")
        for name, own in curve.items():
            own = own.sort_index()
            (line,) = ax.plot(own.index, own["score"], "o-", markersize=4, label=literal(name))
            ax.fill_between(own.index, own["low"], own["high"], color=line.get_color(), alpha=0.1, linewidth=0)
    ax.axhline(curves[0]["chance"].iloc[0], color="black", linestyle=":", label="chance")
    ax.set(xlabel="Components", ylabel=ax.get_ylabel() or "Held-out score")
    ax.locator_params(axis="x", integer=all(pd.api.types.is_integer_dtype(own.index) for own in curves))
    legend_above(ax)
    return ax


def _draw_one_curve(ax: Any, curve: pd.DataFrame) -> None:
    curve = curve.sort_index()
    ax.plot(curve.index, curve["score"], "o-", color=BLUE, markersize=4, linewidth=2, zorder=3, label="score")
    ax.fill_between(curve.index, curve["low"], curve["high"], color=BLUE, alpha=0.15, linewidth=0, label="95% interval")
    recalls = [name for name in curve.columns if str(name).startswith("recall_")]
    for number, name in enumerate(recalls):
        colour = f"C{1 + number % 9}"  # the first is too like the score's
        ax.plot(
            curve.index, curve[name], "--", color=colour, linewidth=1, label=literal(name.removeprefix("recall_"), 16)
        )
    if recalls:
        ax.set_ylabel("Held-out score, and recall by class")
    if curve["score"].notna().any():
        ax.axvline(curve["score"].idxmax(), color=GREY, linewidth=0.8, zorder=0, label="highest")
