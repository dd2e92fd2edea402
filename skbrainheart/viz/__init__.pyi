from ._cardiac import plot_beats, plot_median_beat, plot_poincare, plot_tachogram
from ._comparison import plot_comparison
from ._contrast import plot_feature, plot_forest, plot_learning_curve
from ._coupling import plot_clusters, plot_component_curve, plot_coupling
from ._cross_map import plot_convergence, plot_lag_scan
from ._design import plot_design
from ._distributions import plot_bland_altman, plot_raincloud, plot_robustness
from ._evaluation import plot_importances, plot_null, plot_predictions, plot_subject_scores
from ._evoked import plot_evoked
from ._reliability import plot_agreement, plot_reliability
from ._states import plot_feature_courses, plot_state_profiles, plot_state_sequence, plot_transitions
from ._topomap import plot_topomap

__all__ = [
    "plot_agreement",
    "plot_beats",
    "plot_bland_altman",
    "plot_clusters",
    "plot_comparison",
    "plot_component_curve",
    "plot_convergence",
    "plot_coupling",
    "plot_design",
    "plot_evoked",
    "plot_feature",
    "plot_feature_courses",
    "plot_forest",
    "plot_importances",
    "plot_lag_scan",
    "plot_learning_curve",
    "plot_median_beat",
    "plot_null",
    "plot_poincare",
    "plot_predictions",
    "plot_raincloud",
    "plot_reliability",
    "plot_robustness",
    "plot_state_profiles",
    "plot_state_sequence",
    "plot_subject_scores",
    "plot_tachogram",
    "plot_topomap",
    "plot_transitions",
]
