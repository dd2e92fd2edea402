"""The indices of the SDG model's Poincaré variant as features."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._data._beats import Beats
from .. import _heart_series as heart
from ._base import BaseSDG
from ._psv import relative_amplitudes
from ._sliding_fits import input_gains, stamped

_SPLINE = 8.0  # s of beats over which the splines through CSI and CVI still bend


class PSVSDGCoupling(BaseSDG):
    """Directed coupling between EEG band power and the Poincaré plot's sympathetic and vagal indices.

    It is :func:`psv_sdg` on each band and channel of each whole recording, at 1 Hz. A row gets the
    medians, and so draws on up to 23 s beyond it. The heart-to-brain indices also depend on every other
    beat of the recording, through one offset: the method shifts CSI and CVI so that their means are the
    whole recording's. With `causal`, that offset comes from the row's past alone. The indices are not zero
    for unrelated signals.

    Parameters
    ----------
    features : list of str or "all", optional
        Names such as ``"alpha_to_CVI"``, or the groups ``"brain_to_heart"``, ``"brain_to_csi"``,
        ``"brain_to_cvi"``, ``"heart_to_brain"``, ``"csi_to_brain"`` and ``"cvi_to_brain"``. By default all.
    bands, channels, output, n_surrogates, window, normalize, causal, on, sfreq, n_jobs
        As in :class:`SDGCoupling`.

    Examples
    --------
    >>> from skbrainheart.coupling import PSVSDGCoupling
    >>> from skbrainheart.datasets import simulate_sdg
    >>> PSVSDGCoupling(bands=["alpha"], channels=["Fz"]).fit(simulate_sdg(90)).get_feature_names_out().tolist()
    ['Fz_alpha_to_CSI', 'Fz_alpha_to_CVI', 'Fz_CSI_to_alpha', 'Fz_CVI_to_alpha']
    """

    _rhythms = ("CSI", "CVI")
    _rate = 1.0

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        bands: Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
        channels: Sequence[str] | None = None,
        output: str = "raw",
        n_surrogates: int = 39,
        window: int = 15,
        normalize: bool = False,
        causal: bool = False,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.bands = bands
        self.channels = channels
        self.output = output
        self.n_surrogates = n_surrogates
        self.window = window
        self.normalize = normalize
        self.causal = causal
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _reach(self, kind: str, which: int) -> float:
        return 1.5 * self.window + 0.5 if kind == "down" else self.window + _SPLINE

    def _delay(self, kind: str) -> float:
        return self.window

    def _heart(self, beats: Beats, grid: np.ndarray) -> np.ndarray:
        starts = grid - self.window // 2
        sizes = heart.amplitudes(beats, starts, starts + self.window - 1, "poincare")
        return np.array([heart.autonomic_indices(beats, grid, self.window), sizes])

    def _index(self, kind: str, power: np.ndarray, cardiac: np.ndarray, shared: dict[str, Any]) -> np.ndarray:
        if kind == "up":
            return stamped(input_gains(power, cardiac[0], self.window), 0, power.shape[1])
        return stamped(relative_amplitudes(cardiac[1], power, self.window), self.window, power.shape[1])
