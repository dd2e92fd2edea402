"""Plots. Each takes ``ax=`` and returns it."""

from ._evaluation import plot_importances, plot_null, plot_predictions, plot_subject_scores

__all__ = ["plot_importances", "plot_null", "plot_predictions", "plot_subject_scores"]
