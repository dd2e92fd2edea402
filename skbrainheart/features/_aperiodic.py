"""The spectrum's aperiodic part, and the alpha peak above it."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.fft import rfftfreq

from .._data._bands import check_bands
from .._data._signal import Signal
from .._data._stretches import live_samples
from .._runtime._problems import Unusable, listing
from .._runtime._sklearn import POSITIVE
from ..base._channel_featurizer import BaseChannelFeaturizer, dead_channels
from ..base._featurizer import Outcome
from ._spectra import segment_powers, tapers
from ._spectral_model import fitted_models, highest_peaks, is_cut_off

_MEASURES = {"aperiodic": ["exponent", "offset"], "peak": ["alpha_frequency", "alpha_power"]}
_MAINS, _MAINS_REACH = (50.0, 60.0), 2.0  # Hz
_FEWEST_BINS, _FEWEST_CYCLES, _NARROWEST = 10, 2, 5.0  # the last in Hz


class Aperiodic(BaseChannelFeaturizer):
    """The exponent and offset of each channel's 1/f spectrum, and the alpha peak above it.

    The model is fooof's without a knee: log₁₀ of Welch's density is ``offset - exponent * log10(f)`` plus Gaussian
    peaks. A peak is kept only if it stands out from the spectrum's noise. Segments that touch a gap or a flat
    stretch are left out, and a channel that loses more than half of them is NaN.

    Parameters
    ----------
    features : list of str or "all", optional
        Names, or the groups ``"aperiodic"`` and ``"peak"``. By default all.

        - ``"exponent"``: positive where power falls with frequency.
        - ``"offset"``: log₁₀ of the aperiodic density at 1 Hz, in the signal's unit squared per Hz (V²/Hz for EEG).
        - ``"alpha_frequency"``: the centre in Hz of the highest peak in `alpha_range`. NaN without a peak.
        - ``"alpha_power"``: the model's height there above the aperiodic part, in log₁₀. NaN without a peak.
    fit_range : (float, float), default=(2.0, 35.0)
        The frequencies to fit, in Hz. Keep them inside the pass band of every filter. Those within 2 Hz of a
        multiple of 50 or 60 Hz are left out. Rows are NaN where it reaches above the Nyquist frequency.
    alpha_range : (float, float), default=(7.0, 14.0)
        Where the alpha peak's centre may lie, in Hz.
    segment : float, default=2.0
        Length in seconds of the Hann segments, which overlap by half. A shorter row is one segment, and must hold
        two cycles of the lowest frequency.
    on : str, optional
        The column to read. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    ch_names_ : list of str
        The channels seen in ``fit``. Columns are named ``{channel}_{feature}``.

    Examples
    --------
    A random walk has the exponent 2.

    >>> import numpy as np
    >>> from skbrainheart.features import Aperiodic
    >>> walk = np.random.default_rng(0).normal(size=60_000).cumsum()
    >>> wave = 5 * np.sin(2 * np.pi * 10 * np.arange(60_000) / 500)
    >>> Aperiodic(["exponent", "alpha_frequency"], sfreq=500).fit_transform([walk + wave]).round(1)
    array([[ 2., 10.]])
    """

    names = _MEASURES
    _parameter_constraints: ClassVar[dict] = {
        **BaseChannelFeaturizer._parameter_constraints,
        "fit_range": ["array-like"],
        "alpha_range": ["array-like"],
        "segment": [POSITIVE],
    }

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        fit_range: tuple[float, float] = (2.0, 35.0),
        alpha_range: tuple[float, float] = (7.0, 14.0),
        segment: float = 2.0,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.fit_range = fit_range
        self.alpha_range = alpha_range
        self.segment = segment
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def check_params(self) -> None:
        check_bands({"fit_range": self.fit_range, "alpha_range": self.alpha_range})
        low, high = self.fit_range
        if low == 0 or high - low < _NARROWEST:
            raise ValueError(f"fit_range is {self.fit_range!r}. Give at least {_NARROWEST:g} Hz, from above 0 Hz.")
        if self.segment < self._shortest - 1e-9:
            raise ValueError(
                f"segment is {self.segment:g} s, too short to fit from {low:g} to {high:g} Hz. "
                f"Give at least {self._shortest:.3g} s."
            )
        is_inside = low < self.alpha_range[0] and self.alpha_range[1] < high
        if not is_inside and set(self._measures()) & set(_MEASURES["peak"]):
            raise ValueError(
                f"alpha_range is {self.alpha_range!r}, which is not inside fit_range, {self.fit_range!r}. "
                "Change one of them, or give features='aperiodic'."
            )
        super().check_params()

    @property
    def _shortest(self) -> float:
        """The least length of a segment, in seconds."""
        low, high = self.fit_range
        return max(_FEWEST_CYCLES / low, _FEWEST_BINS / (high - low))

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        return [self._row_outcome(row, measures) for row in rows]

    def compute_row(self, *cells: Any, measures: list[str], why: list[str]) -> np.ndarray:
        signal, names = cells[0], np.array(cells[0].ch_names)
        size = min(round(self.segment * signal.sfreq), signal.n_times)
        bins = self._bins(size, signal.sfreq)
        freqs = bins * signal.sfreq / size
        density, n_segments = _welch(signal, size, bins)

        is_dead = ~(density > 0).all(axis=1)
        if is_dead.any():
            why.append(dead_channels(names[is_dead]))
        is_filtered = is_cut_off(density, freqs, n_segments) & ~is_dead
        if is_filtered.any():
            why.append(
                f"the spectrum of {listing(names[is_filtered].tolist(), 4)} drops off before {freqs[-1]:.0f} Hz, "
                "so end fit_range below any low-pass filter"
            )
        good = ~(is_dead | is_filtered)
        models = fitted_models(density[good], freqs, n_segments[good])
        centres, powers = highest_peaks(models, self.alpha_range)
        found = {"exponent": models[:, 1], "offset": models[:, 0], "alpha_frequency": centres, "alpha_power": powers}
        values = np.full((len(names), len(measures)), np.nan)
        values[good] = np.column_stack([found[name] for name in measures])
        if np.isnan(values[good]).any():
            why.append("no alpha peak stands out in some channels")
        return values

    def _bins(self, size: int, sfreq: float) -> np.ndarray:
        """The numbers of the frequency bins to fit."""
        low, high = self.fit_range
        if high > sfreq / 2:
            raise Unusable(f"fit_range reaches {high:g} Hz, above the Nyquist frequency of {sfreq / 2:g} Hz")
        if size + 0.5 < self._shortest * sfreq:
            raise Unusable(f"too short to fit from {low:g} to {high:g} Hz, which needs {self._shortest:.3g} s")
        freqs = rfftfreq(size, 1 / sfreq)
        kept = (freqs >= low - 1e-9) & (freqs <= high + 1e-9)
        for mains in _MAINS:
            nearest = mains * np.maximum(np.round(freqs / mains), 1)
            kept &= np.abs(freqs - nearest) > max(_MAINS_REACH, 2 * sfreq / size)
        if kept.sum() < _FEWEST_BINS or np.ptp(freqs[kept]) < _NARROWEST / 2:
            raise Unusable("too few frequencies beside the mains, so widen fit_range or take longer segments")
        return np.flatnonzero(kept)


def _welch(signal: Signal, size: int, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's density, which is NaN if it lost over half of its segments, and how many it kept."""
    data = signal.data
    starts = np.arange(0, signal.n_times - size + 1, size - size // 2)
    powers = segment_powers(data, starts, tapers(size, None), [slice(at, at + 1) for at in bins])
    usable = np.isfinite(powers).all(axis=2)
    for channel, live in enumerate(live_samples(data, signal.sfreq)):
        if not live.all():
            n_dead = np.r_[0, np.cumsum(~live)]
            usable[:, channel] &= n_dead[starts + size] == n_dead[starts]
    counts = usable.sum(axis=0)
    divisors = np.where(2 * counts < len(starts), np.nan, counts) * signal.sfreq / size
    return powers.sum(axis=0, where=usable[..., None]) / divisors[:, None], counts
