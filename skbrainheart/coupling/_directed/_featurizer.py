"""The direction of coupling between band power and the heart, as features."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import ClassVar

import numpy as np

from ..._runtime._sklearn import Interval, StrOptions
from .._by_band import BaseBeatwiseCoupling
from .._sides import Side, without_outliers
from .._surrogate_fit import z_of
from ._both_ways import METHODS, Ways, both_ways
from ._lagged import Settings

_COUNT = [Interval(Integral, 1, None, closed="left"), None]
_LAGS_IN_BEATS, _LAGS_IN_STEPS = 4, 2


class DirectedCoupling(BaseBeatwiseCoupling):
    """Whether EEG band power drives the heart, or the heart drives band power, allowing for breathing.

    It takes the logarithm of each band's power at each heartbeat, and asks whether the past of one side improves the
    prediction of the other, as in :func:`granger_causality`. Breathing comes from ``resp``, or else from the ``ecg``.
    Without either, a warning says that it was not allowed for.

    A row needs 54 valid beats in a run, and five minutes for good power. Nothing is predicted across a gap, a movement,
    an early beat, or an invalid or corrected interval. Each p-value stands alone: over many channels and bands some are
    small by chance, which :func:`couple` corrects for. A driver that is not given, and that reaches one side sooner
    than the other, looks like a direction. So does an offset between the two signals' clocks.

    Parameters
    ----------
    features : list of str or "all", optional
        Names such as ``"alpha_to_RR"`` and ``"HF_to_theta"``, or groups. By default ``"rr"``.

        - ``"rr"``: both directions, with the intervals as the heart's side.
        - ``"lf"``, ``"hf"``: the same with that rhythm's amplitude, in steps of 3 s. Of two
          directions that both exist, only the stronger is found there.
        - ``"brain_to_rr"``, ``"rr_to_brain"`` and likewise: one direction.
    bands : list of str or dict, optional
        Names of :class:`~skbrainheart.features.BandPower`'s five bands, or names and edges in Hz.
    channels : list of str, optional
        By default all.
    output : {"raw", "z", "p"}, default="raw"
        The strength, its p-value, or the z-score with that upper tail, from -3 up. The guard acts on p and z alone, so
        read a direction from those and never from the strength.
    method : {"granger", "transfer_entropy"}, default="granger"
        :func:`transfer_entropy` also sees coupling that is not linear, and has less power for that which is.
    lags : int, optional
        How many past values of the other side count. By default 4 beats, or 2 steps of LF or HF.
    own_lags : int, optional
        The same of a side's own past. By default twice `lags`.
    guard : bool, default=True
        Whether to rule out a direction that noise explains.
    breathing : bool, default=True
        Whether to allow for breathing.
    given : str or list of str, optional
        Further columns of signals to allow for, such as a task's blocks as 0 and 1.
    on : str, optional
        The column of the EEG. By default ``"eeg"``.
    sfreq : float, optional
        Sampling rate in Hz, for arrays. Their last channel is the 0/1 series of beats.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> from skbrainheart.coupling import DirectedCoupling
    >>> from skbrainheart.datasets import simulate_coupling
    >>> table = simulate_coupling(brain_to_heart=1, random_state=0)
    >>> stage = DirectedCoupling(bands=["alpha"], channels=["Fz"], output="p").set_output(transform="pandas")
    >>> (stage.fit_transform(table).iloc[0] < 0.05).to_dict()
    {'Fz_alpha_to_RR': True, 'Fz_RR_to_alpha': False}
    """

    default_features = "rr"
    _parameter_constraints: ClassVar[dict] = {
        **BaseBeatwiseCoupling._parameter_constraints,
        "method": [StrOptions(set(METHODS))],
        "lags": _COUNT,
        "own_lags": _COUNT,
        "guard": ["boolean"],
        "breathing": ["boolean"],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        bands: Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
        channels: Sequence[str] | None = None,
        output: str = "raw",
        method: str = "granger",
        lags: int | None = None,
        own_lags: int | None = None,
        guard: bool = True,
        breathing: bool = True,
        given: Sequence[str] | str | None = None,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.bands = bands
        self.channels = channels
        self.output = output
        self.method = method
        self.lags = lags
        self.own_lags = own_lags
        self.guard = guard
        self.breathing = breathing
        self.given = given
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def _recipes(self) -> dict[str, tuple[str, int, int]]:
        """Each measure's rhythm, its direction (0 is from the brain), and its band."""
        return {
            f"{rhythm}_to_{band}" if way else f"{band}_to_{rhythm}": (rhythm, way, number)
            for rhythm in ("RR", "LF", "HF")
            for way in (0, 1)
            for number, band in enumerate(self._bands)
        }

    @property
    def names(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name, (rhythm, way, _) in self._recipes().items():
            side = rhythm.lower()
            for group in (side, f"{side}_to_brain" if way else f"brain_to_{side}"):
                groups.setdefault(group, []).append(name)
        return groups

    def _rhythm_of(self, measure: str) -> str:
        return self._recipes()[measure][0]

    def _uses_breathing(self, measures: list[str]) -> bool:
        return self.breathing

    def _measure(self, powers: np.ndarray, side: Side, measures: list[str], why: list[str]) -> np.ndarray:
        ways = self._ways(powers.reshape(len(powers) * len(self._bands), len(side.values)), side, why)
        values = {"raw": ways.strength, "p": ways.pvalue, "z": z_of(ways.pvalue)}[self.output]
        _, directions, bands = zip(*map(self._recipes().__getitem__, measures), strict=True)
        return values.reshape(2, *powers.shape[:2])[directions, :, bands].T

    def _ways(self, powers: np.ndarray, side: Side, why: list[str]) -> Ways:
        """For powers of shape (n_series, n_spans)."""
        lags = self.lags or (_LAGS_IN_STEPS if side.step else _LAGS_IN_BEATS)
        # A filter has smoothed a series that comes in steps, so its past holds a little of its future.
        settings = Settings(self.method, lags, self.own_lags or 2 * lags, self.guard, both_at_once=not side.step)
        drivers = side.drivers
        ways = both_ways(powers, without_outliers(side.values), drivers, settings)
        needed = settings.rows_needed(len(drivers))
        is_short = ways.n_rows < needed
        if is_short.all() or is_short[np.isfinite(powers).any(axis=1)].any():
            why.append(_too_few(needed + settings.depth, side.step))
        elif np.isnan(ways.pvalue).all():
            why.append("the heart's side does not vary")
        return ways


def _too_few(needed: int, step: float | None) -> str:
    if step:
        return f"too short: it needs {(needed + 2) * step:g} s without a gap or an invalid beat, or more with them"
    return f"too few beats: it needs {needed + 3} valid ones in a run, or more between gaps, early beats and movements"
