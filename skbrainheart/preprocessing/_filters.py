"""Filters that respect gaps."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import scipy  # which loads scipy.signal on first use

from .._data._source import Layout
from .._data._stretches import flat_stretches, stretches_where
from .._runtime._progress import progress_bar
from .._runtime._sklearn import POSITIVE, Interval, StrOptions
from ..base._signal_stage import BaseFilter
from ._convolution import convolved
from ._line_noise import without_lines

Filter = Callable[[np.ndarray], np.ndarray]


class BandPass(BaseFilter):
    """Keep the frequencies between two limits, with MNE's default zero-phase FIR filter.

    Each stretch between gaps is filtered on its own, so NaN never spreads. A stretch that is flat
    for a second or more stays flat, so that later stages still see a dead channel as dead.

    Parameters
    ----------
    l_freq : float or None, default=1.0
        Lower edge of the pass band in Hz. None gives a low-pass filter.
    h_freq : float or None, default=40.0
        Upper edge of the pass band in Hz. None gives a high-pass filter. A signal too slow to
        reach it is only high-pass filtered, with a warning.
    order : int, optional
        Use a Butterworth filter of this order, forwards and backwards. Choose it for an `h_freq` under 2 Hz, as in
        fNIRS: the FIR filter's upper edge is at least 2 Hz wide.
    on : str, optional
        The column to filter. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.preprocessing import BandPass
    >>> wave = np.sin(2 * np.pi * 10 * np.arange(2500) / 250)
    >>> filtered = BandPass(1, 40, sfreq=250).fit_transform([wave + 5])
    >>> bool(np.abs(filtered[0] - wave)[500:-500].max() < 0.01)
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        **BaseFilter._parameter_constraints,
        "l_freq": [POSITIVE, None],
        "h_freq": [POSITIVE, None],
        "order": [Interval(Integral, 1, 12, closed="both"), None],
    }

    def __init__(
        self,
        l_freq: float | None = 1.0,
        h_freq: float | None = 40.0,
        *,
        order: int | None = None,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.order = order
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        if self.l_freq is not None and self.h_freq is not None and self.l_freq >= self.h_freq:
            raise ValueError(f"l_freq={self.l_freq} is not below h_freq={self.h_freq}. To remove a band, use Notch.")

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        nyquist = layout.sfreq / 2
        if self.l_freq is not None and self.l_freq >= nyquist:
            raise ValueError(
                f"l_freq={self.l_freq:g} Hz is not below the Nyquist frequency, {nyquist:g} Hz, of {self.on_}. "
                "Lower it, or check the sampling rate."
            )
        if self.h_freq is not None and self.h_freq >= nyquist:
            why.append(f"no low-pass at {self.h_freq:g} Hz, which reaches the Nyquist frequency of {nyquist:g} Hz")
        return layout

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        h_freq = self.h_freq if self.h_freq is not None and self.h_freq < layout.sfreq / 2 else None
        if self.l_freq is None and h_freq is None:
            return data
        if self.order is None:
            work = partial(convolved, _band_pass(layout.sfreq, self.l_freq, h_freq))
        else:
            work = partial(_butterworth, self.order, layout.sfreq, self.l_freq, h_freq)
        return by_stretch(data, layout.sfreq, work, keeps_mean=self.l_freq is None)


class Notch(BaseFilter):
    """Remove line noise, with narrow zero-phase FIR stop bands or by multitaper regression.

    Gaps and flat stretches are treated as in :class:`BandPass`.

    Parameters
    ----------
    freqs : float or list of float, default=50.0
        Frequencies to remove, in Hz: 50 in Europe and most of Asia, 60 in North America.
    method : {"fir", "multitaper"}, default="fir"
        ``"multitaper"`` finds each line within `width`, fits it in a sliding 4 s window and subtracts it. It
        leaves more of the signal beside the line. Stretches of under a second get the FIR filter.
    harmonics : bool, default=True
        Whether to remove their multiples too, up to the Nyquist frequency.
    width : float, default=1.0
        Width of each stop band in Hz. Its edges take a further 0.5 Hz on either side.
    on : str, optional
        The column to filter. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.preprocessing import Notch
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(5000) / 250)
    >>> bool(np.abs(Notch(50, sfreq=250).fit_transform([hum])[0, 1000:-1000]).max() < 0.01)
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        **BaseFilter._parameter_constraints,
        "freqs": [POSITIVE, "array-like"],
        "method": [StrOptions({"fir", "multitaper"})],
        "harmonics": ["boolean"],
        "width": [POSITIVE],
    }

    def __init__(
        self,
        freqs: float | Sequence[float] = 50.0,
        *,
        method: str = "fir",
        harmonics: bool = True,
        width: float = 1.0,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.freqs = freqs
        self.method = method
        self.harmonics = harmonics
        self.width = width
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        freqs = np.ravel(self.freqs).astype(float)
        if len(freqs) == 0 or not np.all(freqs > self.width + 1):
            raise ValueError(f"freqs is {self.freqs!r}. Give frequencies above {self.width + 1:g} Hz.")

    def _centres(self, sfreq: float) -> list[float]:
        highest = sfreq / 2 - self.width / 2 - 0.5
        centres = [np.arange(freq, highest, freq)[: None if self.harmonics else 1] for freq in np.ravel(self.freqs)]
        return np.unique(np.concatenate(centres)).tolist()

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        centres = self._centres(layout.sfreq)
        for freq in np.ravel(self.freqs):
            if freq not in centres:
                why.append(f"no notch at {freq:g} Hz, which reaches the Nyquist frequency of {layout.sfreq / 2:g} Hz")
        return layout

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        taps = np.ones(1)
        for centre in self._centres(layout.sfreq):
            reach = self.width / 2 + 0.5
            taps = scipy.signal.oaconvolve(taps, _band_stop(layout.sfreq, centre - reach, centre + reach))
        work = partial(convolved, taps)
        if self.method == "multitaper" and len(taps) > 1:
            work = partial(without_lines, self._centres(layout.sfreq), self.width, layout.sfreq, work)
        return by_stretch(data, layout.sfreq, work, keeps_mean=True)


@lru_cache(maxsize=256)
def _band_pass(sfreq: float, l_freq: float | None, h_freq: float | None) -> np.ndarray:
    """The taps of MNE's default design, without loading MNE."""
    taps = np.ones(1)
    if h_freq is not None:
        taps = _low_pass(sfreq, h_freq, h_freq + min(max(h_freq / 4, 2), sfreq / 2 - h_freq))
    if l_freq is not None:
        taps = _less(taps, _low_pass(sfreq, l_freq - min(max(l_freq / 4, 2), l_freq), l_freq))
    return taps


@lru_cache(maxsize=256)
def _band_stop(sfreq: float, low: float, high: float) -> np.ndarray:
    """The pass bands end at `low` and `high`, and the stop band lies half a hertz inside them."""
    return _less(np.ones(1), _less(_low_pass(sfreq, high - 0.5, high), _low_pass(sfreq, low, low + 0.5)))


def _low_pass(sfreq: float, passes: float, stops: float) -> np.ndarray:
    """With a Hamming window, which needs 3.3 periods of the edge's width."""
    low, high = passes / (sfreq / 2), stops / (sfreq / 2)
    reach = round(3.3 / ((high - low) / 2)) // 2
    taps = np.sinc((low + high) / 2 * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    return taps / taps.sum()


def _less(taps: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The difference of two filters, with their middles together."""
    size = max(len(taps), len(others))
    return np.pad(taps, (size - len(taps)) // 2) - np.pad(others, (size - len(others)) // 2)


def _butterworth(
    order: int, sfreq: float, l_freq: float | None, h_freq: float | None, series: np.ndarray
) -> np.ndarray:
    edges = [edge for edge in (l_freq, h_freq) if edge is not None]
    kind = "bandpass" if len(edges) == 2 else "lowpass" if l_freq is None else "highpass"
    sections = scipy.signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")
    reach = min(round(order * sfreq / edges[0]), len(series) - 1)
    return scipy.signal.sosfiltfilt(sections, series, padtype="even", padlen=reach)


def by_stretch(
    data: np.ndarray, sfreq: float, work: Filter, *, keeps_mean: bool, shape: tuple[int, ...] = ()
) -> np.ndarray:
    """Filter each stretch between gaps on its own, and leave the flat ones flat. Each sample may give a `shape`."""
    filtered = np.empty((len(data), *shape, data.shape[1]))
    with progress_bar(len(data), "channels") as bar:
        for channel, out in bar.over(zip(data, filtered, strict=True)):
            stretches: Any = [(0, len(channel))] if len(channel) else []
            if (missing := np.isnan(channel)).any():
                stretches, out[..., missing] = stretches_where(~missing), np.nan
            for start, stop in stretches:
                # An amplifier's offset can be 1,000 times the signal, and a stop band lets 0.2% through.
                mean = channel[start:stop].mean()
                np.add(work(channel[start:stop] - mean), mean * keeps_mean, out=out[..., start:stop])
            for start, stop in flat_stretches(channel, sfreq):
                out[..., start:stop] = channel[start] * keeps_mean
    return filtered
