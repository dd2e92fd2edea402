"""Plots. Each takes ``ax=`` and returns it."""

from ._cardiac import plot_beats, plot_median_beat, plot_poincare, plot_tachogram
from ._comparison import plot_comparison
from ._coupling import plot_clusters, plot_component_curve, plot_coupling
from ._cross_map import plot_convergence, plot_lag_scan
from ._design import plot_design
from ._distributions import plot_bland_altman, plot_raincloud, plot_robustness
from ._evaluation import plot_importances, plot_null, plot_predictions, plot_subject_scores
from ._evoked import plot_evoked
from ._states import plot_state_profiles, plot_state_sequence, plot_transitions
from ._topomap import plot_topomap

__all__ = [
    "plot_beats",
    "plot_bland_altman",
    "plot_clusters",
    "plot_comparison",
    "plot_component_curve",
    "plot_convergence",
    "plot_coupling",
    "plot_design",
    "plot_evoked",
    "plot_importances",
    "plot_lag_scan",
    "plot_median_beat",
    "plot_null",
    "plot_poincare",
    "plot_predictions",
    "plot_raincloud",
    "plot_robustness",
    "plot_state_profiles",
    "plot_state_sequence",
    "plot_subject_scores",
    "plot_tachogram",
    "plot_topomap",
    "plot_transitions",
]
