"""Stages built on variational mode decomposition (Dragomiretskiy and Zosso 2014)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import binary_dilation

from .._data._bands import check_bands
from .._data._source import Layout
from .._runtime._sklearn import POSITIVE
from ..base._signal_stage import BaseFilter, BaseSignalStage
from ..base._stage import Reads
from ._filters import by_stretch

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
# Slow haemodynamics, Mayer waves, breathing and the pulse, in Hz.
_RHYTHMS = np.array([(0, 0.05), (0.05, 0.15), (0.15, 0.6), (0.6, 2.5)])
_BINS = 2048  # the centres are sought on a spectrum no finer than this


def vmd(series: np.ndarray, sfreq: float, limits: np.ndarray, width: float) -> np.ndarray:
    """Modes of shape (n_modes, n_times), each with its centre frequency inside a row of `limits`.

    `width` is the rate over the root of the authors' alpha, and their tau is 0. The modes then have a closed form
    for given centres, so only those are iterated. The authors' mirrored signal has the cosine transform as spectrum.
    """
    spectrum, freqs = dct(series), np.arange(len(series)) * sfreq / (2 * len(series))
    firsts = np.arange(0, len(series), -(-len(series) // _BINS))
    power = np.add.reduceat(spectrum**2, firsts) + 1e-300
    grid, centres = np.add.reduceat(spectrum**2 * freqs, firsts) / power, limits.mean(axis=1)
    for _ in range(500):
        energy = _shares(grid, centres, width) ** 2 * power
        before, centres = centres, (energy @ grid / (energy.sum(axis=1) + 1e-300)).clip(*limits.T)
        if np.abs(centres - before).max() < 1e-4 * width:
            break
    return idct(_shares(freqs, centres, width) * spectrum)


def _shares(freqs: np.ndarray, centres: np.ndarray, width: float) -> np.ndarray:
    pulls = 1 / (((freqs - centres[:, None]) / width) ** 2 + 1e-30)
    return pulls / (1 + pulls.sum(axis=0))


class VMDBands(BaseSignalStage):
    """Split each channel into one mode per frequency band, named ``{channel}_{band}``.

    Each mode's centre frequency settles where the signal's power lies, inside its band. Gaps and flat stretches
    are treated as in :class:`BandPass`.

    Parameters
    ----------
    bands : dict, optional
        Names and edges in Hz. By default delta 1-4, theta 4-8, alpha 8-13, beta 13-30 and gamma 30-45.
        One that reaches above the Nyquist frequency is NaN.
    width : float, default=4.5
        How far from its centre, in Hz, a lone mode takes half of the signal. The usual alpha of 2,000 is 4.5 at 200 Hz.
    on : str, optional
        The column to split. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.preprocessing import VMDBands
    >>> wave = np.sin(2 * np.pi * 9 * np.arange(2000) / 200)
    >>> VMDBands(sfreq=200).fit_transform([[wave]]).var(axis=2).round(1)
    array([[0. , 0. , 0.5, 0. , 0. ]])
    """

    _parameter_constraints: ClassVar[dict] = {
        **BaseSignalStage._parameter_constraints,
        "bands": [dict, None],
        "width": [POSITIVE],
    }

    def __init__(
        self,
        bands: Mapping[str, tuple[float, float]] | None = None,
        *,
        width: float = 4.5,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.bands = bands
        self.width = width
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        check_bands(self.bands or BANDS)

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        bands = self.bands or BANDS
        why += [
            f"the {name} band is above the Nyquist frequency" for name in bands if bands[name][1] > layout.sfreq / 2
        ]
        return replace(layout, ch_names=tuple(f"{channel}_{band}" for channel in layout.ch_names for band in bands))

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        limits = np.array(list((self.bands or BANDS).values()), float)
        modes, fits = np.full((len(data), len(limits), layout.n_times), np.nan), limits[:, 1] <= layout.sfreq / 2
        if fits.any():
            work = partial(vmd, sfreq=layout.sfreq, limits=limits[fits], width=self.width)
            modes[:, fits] = by_stretch(data, layout.sfreq, work, keeps_mean=False, shape=(fits.sum(),))
        return modes.reshape(-1, layout.n_times)


class VMDMotionFilter(BaseFilter):
    """Remove the spikes and baseline shifts that movement leaves in fNIRS.

    The signal's slope is split into four narrow modes: haemodynamics, Mayer waves, breathing and the pulse. Where it
    departs far from their sum, it is replaced by that. A signal without such departures is left as it is. Put it
    before a low-pass filter, which would smear a movement into something that looks like physiology.

    Parameters
    ----------
    threshold : float, default=5.0
        The departure that counts as movement, in robust standard deviations.
    on : str, optional
        The column to clean. By default ``"fnirs"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.preprocessing import VMDMotionFilter
    >>> wave = np.sin(np.arange(2000) / 30) + np.random.default_rng(0).normal(0, 0.01, 2000)
    >>> cleaned = VMDMotionFilter(sfreq=10).fit_transform([wave + 20 * (np.arange(2000) > 900)])
    >>> bool(np.ptp(cleaned - wave) < 0.3)
    True
    """

    reads = Reads("fnirs")
    _parameter_constraints: ClassVar[dict] = {**BaseFilter._parameter_constraints, "threshold": [POSITIVE]}

    def __init__(self, threshold: float = 5.0, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.threshold = threshold
        self.on = on
        self.sfreq = sfreq

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        return by_stretch(data, layout.sfreq, partial(self._steadied, layout.sfreq), keeps_mean=True)

    def _steadied(self, sfreq: float, series: np.ndarray) -> np.ndarray:
        if len(series) < 20:
            return series
        slope, moved = np.diff(series), np.zeros(len(series) - 1, bool)
        mended = slope
        for _ in range(20):
            expected = vmd(mended, sfreq, _RHYTHMS.clip(max=sfreq / 2), 0.05).sum(axis=0)
            departure = np.where(moved, 0, np.abs(slope - expected))
            # The largest go first: the modes ring around them, which would look like further movement.
            new = binary_dilation(departure > max(self.threshold * 1.4826 * np.median(departure), departure.max() / 4))
            if not (moved | new).any() or np.median(departure) == 0:
                break
            moved |= new
            mended = np.where(new, 0, np.where(moved, expected, slope))
        steady = np.r_[0, np.cumsum(mended)]
        return steady - steady.mean()
