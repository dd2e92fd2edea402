"""The Poincaré variant of the SDG model, on plain arrays."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._data._beats import Beats
from ..._display import _charts, _html
from ..._runtime._problems import plural
from .._heart_series import amplitudes, autonomic_indices
from ._sliding_fits import input_gains, window_means


@dataclass(frozen=True, eq=False)
class PSVSDGResult:
    """What :func:`psv_sdg` gives.

    Attributes
    ----------
    time_s, csi, cvi : ndarray of shape (n_times,)
        The given times, and the cardiac sympathetic and vagal indices: ten times SD2 and SD1, in s.
    heart_to_brain_time_s, brain_to_heart_time_s : ndarray
        The times of each direction's indices.
    csi_to_eeg, cvi_to_eeg, eeg_to_csi, eeg_to_cvi : ndarray of shape (n_channels, n_such_times)

    Examples
    --------
    See :func:`psv_sdg`.
    """

    time_s: np.ndarray
    csi: np.ndarray
    cvi: np.ndarray
    heart_to_brain_time_s: np.ndarray
    csi_to_eeg: np.ndarray
    cvi_to_eeg: np.ndarray
    brain_to_heart_time_s: np.ndarray
    eeg_to_csi: np.ndarray
    eeg_to_cvi: np.ndarray

    @property
    def _summary(self) -> str:
        return f"{plural(len(self.csi_to_eeg), 'channel')}, {self.time_s[0]:g} to {self.time_s[-1]:g} s"

    def __repr__(self) -> str:
        return f"<PSVSDGResult: {self._summary}>"

    @_html.never_raising
    def _repr_html_(self) -> str:
        indices = [_charts.Strip("csi", self.csi, "s"), _charts.Strip("cvi", self.cvi, "s")]
        ways = ("csi_to_eeg", "cvi_to_eeg", "eeg_to_csi", "eeg_to_cvi")
        medians = pd.DataFrame({way: pd.DataFrame(getattr(self, way).T).median() for way in ways})
        return _html.card(
            f"Sympathetic and vagal coupling: {self._summary}",
            _charts.strips(self.time_s, indices, "Time (s)"),
            _html.table(medians.rename_axis("channel"), "Medians over time."),
        )


def psv_sdg(eeg_power: ArrayLike, time: ArrayLike, beat_times: ArrayLike | Beats, window: int = 15) -> PSVSDGResult:
    """Estimate brain-heart coupling with the Poincaré sympathetic-vagal model (Candia-Rivera 2023).

    An index draws on the beats within 1.5 windows of it. CSI and CVI, and so the heart-to-brain indices, also
    depend on all other beats, through the shift that gives them the whole recording's mean.

    Parameters
    ----------
    eeg_power : array-like of shape (n_channels, n_times) or (n_times,)
        One band's power, in any unit.
    time : array-like of shape (n_times,)
        Seconds, one apart. Indices are NaN until a `window` after the first beat.
    beat_times : array-like or Beats
        Seconds on the same clock. ``Beats`` can mark invalid intervals.
    window : int, default=15
        Seconds.

    Returns
    -------
    PSVSDGResult

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.coupling import psv_sdg
    >>> from skbrainheart.datasets import simulate_beats
    >>> power = np.random.default_rng(0).lognormal(size=100)
    >>> psv_sdg(power, np.arange(20, 120), simulate_beats(130, random_state=0)).cvi_to_eeg.shape
    (1, 70)
    """
    power, grid = np.array(eeg_power, float, ndmin=2), np.asarray(time, float)
    if not isinstance(window, Integral) or window < 3:
        raise ValueError(f"window is {window!r}. Give a whole number of seconds, 3 or more.")
    if grid.ndim != 1 or power.shape[1:] != grid.shape or not np.allclose(np.diff(grid), 1):
        raise ValueError(f"eeg_power has shape {power.shape} and time {grid.shape}. Give one value per second of each.")
    if len(grid) <= 3 * window:
        raise ValueError(f"There are {len(grid)} s of EEG power, and the model needs over {3 * window}. Give more.")
    beats = beat_times if isinstance(beat_times, Beats) else Beats(beat_times)
    indices, points = autonomic_indices(beats, grid, window), slice(window // 2, window // 2 + len(grid) - window)
    sizes = amplitudes(beats, grid[:-window], grid[window - 1 : -1], "poincare")
    with np.errstate(all="ignore"):
        upward = [input_gains(power[:, points], index[points], window) for index in indices]
        downward = [relative_amplitudes(size, power[:, points], window) for size in sizes]
    kept = grid[points][:-window]
    return PSVSDGResult(
        grid, indices[0], indices[1], kept, upward[0], upward[1], kept[window:], downward[0], downward[1]
    )


def relative_amplitudes(sizes: np.ndarray, power: np.ndarray, window: int) -> np.ndarray:
    """The mean of the amplitude over the power that follows it. The first value belongs to point `window`."""
    level = window_means(power, window + 1)
    return window_means(sizes[: level.shape[-1]] / np.where(level > 0, level, np.nan), window + 1)
