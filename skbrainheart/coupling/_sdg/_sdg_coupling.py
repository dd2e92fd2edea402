"""The SDG model's indices as features."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import median_filter

from ..._data._beats import Beats
from ..._runtime._sklearn import StrOptions
from .. import _heart_series as heart
from ._base import BaseSDG
from ._sliding_fits import centred_means, input_gains, slopes, stamped


class SDGCoupling(BaseSDG):
    """Directed coupling between EEG band power and the heart's LF and HF rhythms, by the SDG model.

    It reads ``eeg`` and ``beats``. The indices are computed against time over each whole recording,
    and a row gets their median, so an epoch of 3 s works. It thus draws on samples beyond the epoch:
    11 s for brain to heart, 27 s for HF to brain and 87 s for LF to brain, and 22.5 s more for their slopes.
    ``reach_seconds`` gives the longest of those asked for. With `normalize` or another `output` than
    ``"raw"``, the scale or the shifts come from the whole recording.

    The published indices are not zero for unrelated signals, and the brain-to-heart one misses simulated
    coupling: to test for it, use the slopes with ``output="z"`` or ``"p"``.

    Parameters
    ----------
    features : list of str or "all", optional
        Names such as ``"alpha_to_HF"`` and ``"LF_to_theta"``, or groups. By default the first two:

        - ``"heart_to_brain"``, or ``"lf_to_brain"`` and ``"hf_to_brain"``: b of
          ``P[n] = a P[n-1] + b H[n-1]``, for band power P and the rhythm's power H, in V² per ms².
        - ``"brain_to_heart"``, or ``"brain_to_lf"`` and ``"brain_to_hf"``: the rhythm's amplitude C
          over the median P, in Hz per V².
        - Each of these with ``"_slope"``: the slope of P on the earlier H, or of C on the earlier P,
          over a minute. They detect coupling, but each also responds to the other direction.
    bands : list of str or dict, optional
        Names of :class:`~skbrainheart.features.BandPower`'s five bands, or names and edges in Hz.
    channels : list of str, optional
        By default all.
    output : {"raw", "z", "p"}, default="raw"
        The medians, or their z-scores or two-sided p-values against circular shifts of the heart.
    n_surrogates : int, default=39
        The number of those shifts.
    window : int, default=15
        Seconds per fit.
    amplitude : {"poincare", "least_squares"}, default="poincare"
        How the published index estimates C; see :func:`ipfm_amplitudes`. The slopes use least squares.
    normalize : bool, default=False
        Whether to scale every series from 0 to 1 per recording first, as the authors' program does.
    causal : bool, default=False
        Whether each fit ends at its time, and is not centred on it. A row then uses nothing after its end, and at
        most ``4 * window + 30`` s before its start, as live use needs. Give live rows ``past=45``, or 90 for slopes.
    on : str, optional
        The column of the EEG. By default ``"eeg"``.
    sfreq : float, optional
        Sampling rate in Hz, for arrays. Their last channel is the 0/1 series of beats.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> from skbrainheart.coupling import SDGCoupling
    >>> from skbrainheart.datasets import simulate_sdg
    >>> table = simulate_sdg(600, brain_to_heart=2, random_state=0)
    >>> SDGCoupling(["alpha_to_HF_slope"], channels=["Fz"], output="p").fit_transform(table)
    array([[0.025]])
    """

    _rhythms = ("LF", "HF")
    _rate = heart.RATE
    _kinds = ("down", "up", "down_slope", "up_slope")
    _parameter_constraints: ClassVar[dict] = {
        **BaseSDG._parameter_constraints,
        "amplitude": [StrOptions({"poincare", "least_squares"})],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        bands: Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
        channels: Sequence[str] | None = None,
        output: str = "raw",
        n_surrogates: int = 39,
        window: int = 15,
        amplitude: str = "poincare",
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
        self.amplitude = amplitude
        self.normalize = normalize
        self.causal = causal
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _reach(self, kind: str, which: int) -> float:
        # An interval that begins within a fit can end after it, and the spline crosses short gaps.
        fit = self._half_fit(kind) + 0.5 + heart.BRIDGED
        return fit if kind.startswith("down") else fit + heart.POWER_REACH[which]

    def _delay(self, kind: str) -> float:
        return self._half_fit(kind) + 1 / self._rate  # the grid's last point lacks the end of its second of EEG

    def _half_fit(self, kind: str) -> float:
        return self.window * (2 if kind.endswith("slope") else 0.5)

    def _heart(self, beats: Beats, grid: np.ndarray) -> np.ndarray:
        spans = grid - self.window / 2, grid + self.window / 2
        sizes = {method: heart.amplitudes(beats, *spans, method) for method in {self.amplitude, "least_squares"}}
        return np.array([heart.band_powers(beats, grid), sizes[self.amplitude], sizes["least_squares"]])

    def _index(self, kind: str, power: np.ndarray, cardiac: np.ndarray, shared: dict[str, Any]) -> np.ndarray:
        size, (drive, published, fitted) = round(self.window * self._rate), cardiac
        if kind == "up":
            return stamped(input_gains(power, drive, size), size // 2, power.shape[1])
        if "mean" not in shared:
            shared["mean"] = centred_means(power, size + 1)
        if kind == "down" and "median" not in shared:
            medians = np.array([median_filter(band, size + 1) for band in np.nan_to_num(power)])
            shared["median"] = np.where(np.isnan(shared["mean"]), np.nan, medians)
        if kind == "down":
            return published / shared["median"]
        return slopes(power, drive, 4 * size) if kind == "up_slope" else slopes(fitted, shared["mean"], 3 * size)
