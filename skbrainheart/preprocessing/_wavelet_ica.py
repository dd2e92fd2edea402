"""Remove blinks and other artifacts from EEG with independent components."""

import warnings
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from .._data._source import Layout
from .._data._stretches import bridged, live_samples
from .._runtime._on_disk import empty_like, time_blocks
from .._runtime._progress import progress_bar
from .._runtime._sklearn import POSITIVE, Interval
from ..base._signal_stage import BaseSignalStage, takes_arrays_on_disk
from ._wavelet_bands import join_bands, split_into_bands
from ._welch import welch

_MOST = 40_000  # samples on which the components are found
_SHORTEST = 5.0  # s


class WaveletICA(BaseSignalStage):
    """Remove artifacts from each recording by wavelet-thresholded ICA, and drop components that are nothing else.

    The channels are split into independent components. Wavelet coefficients of a component that are
    too large for their frequency band are artifacts, and are subtracted. A component goes entirely
    if those make up most of it, as with blinks, or if its power does not fall with frequency, as
    with muscle; but never if it has an alpha peak, and then its bursts in that band stay too.

    Filter from 1 Hz up first. It learns nothing across recordings, and leaves one of under 5 s as it
    is, with a warning. Gaps and flat stretches stay as they are.

    Parameters
    ----------
    threshold : float or None, default=1.0
        In units of the universal threshold, σ √(2 ln n), where σ is each band's robust deviation.
        None subtracts nothing but whole components.
    remove_components : bool, default=True
        Whether to drop whole components.
    n_components : int, optional
        The most components to find. By default the data's rank, but no more than 40, and no more than
        leave 20 samples per weight. What lies outside them is kept.
    wavelet : str, default="coif5"
        A discrete wavelet of PyWavelets.
    random_state : int, default=0
        Seeds the ICA.
    on : str, optional
        The column to clean. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.datasets import simulate_eeg
    >>> from skbrainheart.preprocessing import WaveletICA
    >>> eeg = simulate_eeg(60, 128, random_state=0)
    >>> blinks = 3e-4 * np.exp(-(((eeg.times % 5 - 2) / 0.1) ** 2))
    >>> dirty = eeg.data + np.outer([1, 0.8, 0.8, 0.3, 0.1, 0, 0], blinks)
    >>> bool(np.abs(WaveletICA(sfreq=128).fit_transform([dirty])).max() < 1e-4)
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        **BaseSignalStage._parameter_constraints,
        "threshold": [POSITIVE, None],
        "remove_components": ["boolean"],
        "n_components": [Interval(Integral, 1, None, closed="left"), None],
        "wavelet": [str],
        "random_state": [Integral],
    }

    def __init__(
        self,
        threshold: float | None = 1.0,
        *,
        remove_components: bool = True,
        n_components: int | None = None,
        wavelet: str = "coif5",
        random_state: int = 0,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.threshold = threshold
        self.remove_components = remove_components
        self.n_components = n_components
        self.wavelet = wavelet
        self.random_state = random_state
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        import pywt

        if self.wavelet not in pywt.wavelist(kind="discrete"):
            raise ValueError(f"wavelet is {self.wavelet!r}. Give a discrete one of PyWavelets, such as 'sym4'.")

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        if layout.n_times < _SHORTEST * layout.sfreq:
            why.append(f"under {_SHORTEST:g} s, too short to clean")
        return layout

    @takes_arrays_on_disk
    def process_recording(self, data: Any, layout: Layout) -> Any:
        live = live_samples(data, layout.sfreq)
        # In order of size, so that the order in the file cannot change the result.
        used = [
            number
            for number in np.argsort([np.nansum(np.abs(row)) for row in data])
            if 2 * np.count_nonzero(live[number]) >= layout.n_times
        ]
        if not used or layout.n_times < _SHORTEST * layout.sfreq:
            return data
        # One array holds in turn the centred channels, their components, the artifacts in those, and the result.
        work, blocks = empty_like(data), time_blocks(data.shape)
        alive = np.concatenate([live[used, times].any(axis=0) for times in blocks])
        samples = np.flatnonzero(alive)[:: np.count_nonzero(alive) // _MOST + 1].copy()
        training = np.empty((len(samples), len(used)))
        for row, number in enumerate(used):
            channel, is_live = data[number], live[number]
            centred = bridged(channel - np.median(channel[is_live]), ~is_live)
            work[row], training[:, row] = centred, centred[samples]
        unmixing, mixing = self._components(training)
        count = len(unmixing)
        for times in blocks:
            work[:count, times] = unmixing @ work[: len(used), times]
        with progress_bar(count, "components") as bar:
            for row in bar.over(range(count)):
                work[row] = self._unwanted(work[row], alive, layout.sfreq, count)
        for times in blocks:
            cleaned = data[:, times].copy()
            cleaned[used] -= (mixing @ work[:count, times]) * live[used, times]
            work[:, times] = cleaned
        return work

    def _unwanted(self, source: np.ndarray, alive: np.ndarray, sfreq: float, n_sources: int) -> np.ndarray:
        """What is to go of one component: all of it, its artifacts, or nothing."""
        theta, alpha, beta, high = _band_levels(source[alive], sfreq)
        has_alpha = alpha > 1.3 * max(theta, beta)
        artifacts = self._artifacts(source, alive, sfreq, has_alpha)
        spoilt = (source - artifacts)[alive].var() < 0.4 * source[alive].var() or high > max(theta, alpha)
        # With very few components each holds much of the brain's signal too.
        if self.remove_components and spoilt and not has_alpha and n_sources > 3:
            return source
        return artifacts if self.threshold else np.zeros(len(source))

    def _components(self, training: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = training.std()
        sizes = np.linalg.svd(training - training.mean(axis=0), compute_uv=False)
        most = self.n_components or min(40, max(int(np.sqrt(len(training) / 20)), 1))
        count = min(most, np.count_nonzero(sizes > 1e-4 * sizes[0]))  # references and repairs lower the rank
        ica = FastICA(count, whiten="unit-variance", max_iter=200, tol=1e-3, random_state=self.random_state)
        with warnings.catch_warnings():
            # Components that are nearly Gaussian never settle, and hold no artifact either way.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.simplefilter("ignore", RuntimeWarning)
            ica.fit(training / scale)
        return ica.components_, ica.mixing_

    def _artifacts(self, source: np.ndarray, alive: np.ndarray, sfreq: float, has_alpha: bool) -> np.ndarray:
        import pywt

        levels, n = max(int(np.log2(sfreq / 2)), 1), len(source)  # down to about 1 to 2 Hz
        margin = 8 * 2**levels
        padded = np.pad(source, (margin, margin + -n % 2**levels), "symmetric")
        wavelet = pywt.Wavelet(self.wavelet)
        bands = split_into_bands(padded, wavelet, levels)
        factor, typical = self.threshold or 1.0, margin + np.flatnonzero(alive)[:: n // 20_000 + 1]
        for band, top in zip(bands, sfreq / 2.0 ** np.arange(levels + 1, 0, -1), strict=True):
            # Alpha comes in bursts, which stand as far above its usual size as small artifacts do.
            leeway = (np.inf if has_alpha else 2.5) if 7 < top < 28 else 1
            usual = band[typical]
            band[np.abs(band) <= leeway * factor * np.median(np.abs(usual)) / 0.6745 * np.sqrt(2 * np.log(n))] = 0
        return join_bands(bands, wavelet)[margin : margin + n]


def _band_levels(source: np.ndarray, sfreq: float) -> list[float]:
    """Mean density in theta, alpha, low beta and above; 0 beyond the Nyquist frequency."""
    freqs, density = welch(source, sfreq, round(2 * sfreq))
    bands = [density[(freqs >= low) & (freqs < high)] for low, high in ((4, 7), (8, 13), (14, 20), (22, 35))]
    return [band.sum() / max(len(band), 1) for band in bands]
