"""Plots of cross mapping."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ._style import BLUE, ORANGE, axes_or_new, legend_above, literal


def _ways(frame: pd.DataFrame, names: Sequence[str]) -> Iterator[tuple[pd.DataFrame, str, str]]:
    x, y = map(literal, names)
    yield frame.loc["x_to_y"], f"{x} drives {y}", BLUE
    yield frame.loc["y_to_x"], f"{y} drives {x}", ORANGE


def plot_convergence(result: Any, names: Sequence[str] = ("x", "y"), *, ax: Any = None) -> Any:
    """Plot CCM's skill against the size of its library. It rises and levels off for a true cause.

    Parameters
    ----------
    result : CrossMapResult
        From :func:`~skbrainheart.coupling.cross_map` with ``method="ccm"``.
    names : pair of str, default=("x", "y")
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.coupling import cross_map
    >>> from skbrainheart.datasets import simulate_logistic_maps
    >>> from skbrainheart.viz import plot_convergence
    >>> x, y = simulate_logistic_maps(300, x_to_y=0.1, random_state=0)
    >>> ax = plot_convergence(cross_map(x, y, "ccm"))
    """
    if result.convergence is None:
        raise ValueError("This result has no convergence curve. Use method='ccm', with n_libraries above 0.")
    ax = axes_or_new(ax)
    for curve, label, color in _ways(result.convergence, names):
        low, high = curve["skill"] - curve["sd"], curve["skill"] + curve["sd"]
        ax.fill_between(curve.index, low, high, color=color, alpha=0.15, linewidth=0)
        ax.plot(curve.index, curve["skill"], "o-", color=color, label=label)
    ax.set(xscale="log", xlabel="States in the library", ylabel="Skill (correlation ± SD)")
    legend_above(ax)
    return ax


def plot_lag_scan(result: Any, names: Sequence[str] = ("x", "y"), *, ax: Any = None) -> Any:
    """Plot the skill against the lag of the effect. Dashed lines are the levels that it must pass.

    Parameters
    ----------
    result : CrossMapResult
        From :func:`~skbrainheart.coupling.cross_map`.
    names : pair of str, default=("x", "y")
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.coupling import cross_map
    >>> from skbrainheart.datasets import simulate_logistic_maps
    >>> from skbrainheart.viz import plot_lag_scan
    >>> x, y = simulate_logistic_maps(300, x_to_y=0.1, random_state=0)
    >>> ax = plot_lag_scan(cross_map(x, y, lags=range(-3, 6)))
    """
    ax = axes_or_new(ax)
    for scan, label, color in _ways(result.scan, names):
        ax.plot(scan.index / (result.sfreq or 1), scan["skill"], "o-", color=color, markersize=3, label=label)
        ax.axhline(scan["threshold"].iloc[0], color=color, linestyle="--", linewidth=0.8)
    ax.plot([], [], "k--", linewidth=0.8, label="p = 0.05")
    ax.set(
        xlabel=f"Lag of the effect ({'s' if result.sfreq else 'samples'})",
        ylabel="Skill (correlation)" if result.method == "ccm" else "Skill (nats per sample)",
    )
    legend_above(ax)
    return ax
