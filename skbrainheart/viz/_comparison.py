"""The plot of a comparison."""

from typing import Any

from ..base._findings import metric_in_words
from ._style import BLUE, GREY, axes_or_new, legend_above, literal


def plot_comparison(comparison: Any, *, ax: Any = None) -> Any:
    """Plot each model's score with its interval and its folds.

    Parameters
    ----------
    comparison : Comparison
        From :func:`~skbrainheart.model_selection.compare`.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.dummy import DummyClassifier
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from skbrainheart.model_selection import compare
    >>> from skbrainheart.viz import plot_comparison
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> models = {"ridge": RidgeClassifier(), "guess": DummyClassifier()}
    >>> ax = plot_comparison(compare(models, X, y, groups=X.index % 10))
    """
    table, results = comparison.table, list(comparison.results.values())
    ax, rows = axes_or_new(ax, (7.0, 1.4 + 0.4 * len(table))), range(len(table))
    for row, result in enumerate(results):
        ax.plot(
            result.fold_scores, [row + 0.2] * len(result.fold_scores), "|", color=GREY, label=None if row else "folds"
        )
    ax.hlines(rows, table.low, table.high, color=BLUE, label="95% interval")
    ax.plot(table.score, rows, "o", color=BLUE)
    ax.axvline(results[0].chance, color="black", linestyle=":", label="chance")
    flags = ["\n(cannot be trusted)" * (result.outcome == "untrustworthy") for result in results]
    ax.set_yticks(rows, [literal(name) + flag for name, flag in zip(table.index, flags, strict=True)])
    ax.set(xlabel=f"Held-out {literal(metric_in_words(results[0].metric))}", ylim=(len(table) - 0.5, -0.5))
    legend_above(ax)
    return ax
