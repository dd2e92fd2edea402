"""Plots of states."""

from typing import Any

import numpy as np
import pandas as pd

from .._data._signal import Signal
from .._measures._transitions import transition_counts
from ._style import axes_or_new, literal


def plot_feature_courses(features: Signal, *, ax: Any = None) -> Any:
    """Plot each feature's course in time as a row of colours, in its own standard deviations.

    Parameters
    ----------
    features : Signal
        A cell that :class:`~skbrainheart.features.SlidingFeatures` wrote. It is blank where a value is missing.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart import Signal
    >>> from skbrainheart.viz import plot_feature_courses
    >>> ax = plot_feature_courses(Signal([[1, 2, 4, 3], [70, 60, 65, 62]], 4, ["alpha", "rate"]))
    """
    ax, courses = axes_or_new(ax, (8.0, 1.2 + 0.2 * len(features.ch_names))), pd.DataFrame(features.data.T)
    standard = (courses - courses.mean()) / courses.std().where(courses.nunique() > 1, 1.0)
    extent = (*features.span, len(features.ch_names) - 0.5, -0.5)
    image = ax.imshow(standard.T, vmin=-3, vmax=3, aspect="auto", interpolation="nearest", extent=extent)
    ax.set_yticks(range(len(features.ch_names)), map(literal, features.ch_names), fontsize="small")
    ax.set_xlabel("Time (s)")
    ax.figure.colorbar(image, ax=ax, label="Standard deviations", extend="both")
    return ax


def plot_state_profiles(states: Any, *, ax: Any = None) -> Any:
    """Plot each state's centre, with its share of the training samples.

    Parameters
    ----------
    states : StateSequence
        Fitted.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart.states import StateSequence
    >>> from skbrainheart.viz import plot_state_profiles
    >>> ax = plot_state_profiles(StateSequence(2).fit([[0.0, 0.1, 5.0, 5.1]]))
    """
    ax, limit = axes_or_new(ax, (6.0, 4.5)), np.abs(states.centres_).max()
    image = ax.imshow(states.centres_.T, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    ax.set_yticks(range(len(states.features_)), map(literal, states.features_), fontsize="small")
    ax.set_xticks(range(len(states.shares_)), [f"{state}\n{share:.0%}" for state, share in enumerate(states.shares_)])
    ax.set_xlabel("State, and its share")
    ax.figure.colorbar(image, ax=ax, label="Robust standard deviations")
    return ax


def plot_state_sequence(sequence: Signal, *, ax: Any = None) -> Any:
    """Plot a sequence of states as a ribbon, blank where the state is missing.

    Parameters
    ----------
    sequence : Signal
        A cell that :class:`~skbrainheart.states.StateSequence` wrote.
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart import Signal
    >>> from skbrainheart.viz import plot_state_sequence
    >>> ax = plot_state_sequence(Signal([0, 0, 1, 1, 2, 0], sfreq=4))
    """
    ax, states = axes_or_new(ax, (8.0, 1.6)), sequence.data[0]
    for state in np.unique(states[~np.isnan(states)]).astype(int):
        ax.fill_between(sequence.times, 0, 1, where=states == state, step="mid", color=f"C{state}", label=str(state))
    ax.set(xlabel="Time (s)", yticks=[], ylim=(0, 1), xlim=sequence.span)
    ax.legend(title="State", frameon=False, ncols=3, loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    return ax


def plot_transitions(sequence: Signal, n_states: int = 6, *, ax: Any = None) -> Any:
    """Plot where each state leads when it ends.

    Parameters
    ----------
    sequence : Signal
        A cell that :class:`~skbrainheart.states.StateSequence` wrote.
    n_states : int, default=6
    ax : matplotlib.axes.Axes, optional
        By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from skbrainheart import Signal
    >>> from skbrainheart.viz import plot_transitions
    >>> ax = plot_transitions(Signal([0, 0, 1, 1, 2, 0], sfreq=4), n_states=3)
    """
    if np.any(sequence.data[0] >= n_states):
        raise ValueError(f"The sequence has more than {n_states} states. Give n_states=.")
    ax, counts = axes_or_new(ax, (4.4, 3.6)), transition_counts(sequence.data[0], n_states) * (1 - np.eye(n_states))
    image = ax.imshow(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), cmap="Blues", vmin=0, vmax=1)
    ax.set(xlabel="To state", ylabel="From state", xticks=range(n_states), yticks=range(n_states))
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="Share of its changes")
    return ax
