"""Plots. Each takes ``ax=`` and returns it."""

from ._cardiac import plot_beats, plot_median_beat, plot_poincare, plot_tachogram
from ._comparison import plot_comparison
from ._coupling import plot_clusters, plot_component_curve, plot_coupling
from ._evaluation import plot_importances, plot_null, plot_predictions, plot_subject_scores
from ._topomap import plot_topomap

__all__ = [
    "plot_beats",
    "plot_clusters",
    "plot_comparison",
    "plot_component_curve",
    "plot_coupling",
    "plot_importances",
    "plot_median_beat",
    "plot_null",
    "plot_poincare",
    "plot_predictions",
    "plot_subject_scores",
    "plot_tachogram",
    "plot_topomap",
]
