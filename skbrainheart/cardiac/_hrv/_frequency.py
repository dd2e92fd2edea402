"""Spectral power of the intervals, in ms²."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads scipy.signal on first use
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.interpolate import CubicSpline

from ..._runtime._problems import Unusable
from ._series import Measure, Series

BANDS = {"ULF": (0.0, 0.0033), "VLF": (0.0033, 0.04), "LF": (0.04, 0.15), "HF": (0.15, 0.4), "VHF": (0.4, 0.5)}
# The slowest cycle of each band in seconds. ULF has none, and is given an hour.
SHORTEST = {"ULF": 3600.0, "VLF": 300.0, "LF": 25.0, "HF": 1 / 0.15, "VHF": 2.5}
RATE = 4.0  # Hz
SEGMENT = 300.0  # s; ULF takes each stretch whole
BRIDGED = 3.0  # s of invalid intervals that the spline may cross; an ectopic beat costs about 2


class Spectrum(NamedTuple):
    seconds: float  # of the stretch behind it
    freqs: np.ndarray
    density: np.ndarray  # ms² / Hz

    def power(self, low: float, high: float) -> float:
        half = (self.freqs[1] - self.freqs[0]) / 2
        inside = np.minimum(self.freqs + half, high) - np.maximum(self.freqs - half, low)
        return self.density @ np.maximum(inside, 0)


def spectra(s: Series, slow: bool) -> list[Spectrum]:
    """One per stretch between long gaps. Lomb-Scargle needs no interpolation, and takes the row whole."""
    # Beats never fall on a row's ends, so its part intervals there count towards its length.
    slack = min(max(s.beats.duration - s.rr.sum() / 1000, 0), 2.2 * s.mean / 1000) + 1e-6
    if s.options.spectrum == "lomb" or slow:
        return [_lomb(s.stamps, s.nn, s.nn.sum() / 1000 + slack, slow)]
    breaks = np.flatnonzero(np.diff(s.stamps) - s.nn[1:] / 1000 > BRIDGED) + 1
    stretches = zip(np.split(s.stamps, breaks), np.split(s.nn, breaks), strict=True)
    return [_welch(t, nn, t[-1] - t[0] + nn[0] / 1000 + slack) for t, nn in stretches if len(t) >= 4]


def _starts(total: float, size: float) -> np.ndarray:
    """Of segments that overlap by half or more, and leave nothing out."""
    return np.linspace(0, total - size, int(np.ceil(2 * (total - size) / size)) + 1)


def _welch(stamps: np.ndarray, nn: np.ndarray, seconds: float) -> Spectrum:
    series = CubicSpline(stamps, nn - nn[0])(np.arange(stamps[0], stamps[-1], 1 / RATE))
    size = min(len(series), round(SEGMENT * RATE))
    segments = series[_starts(len(series), size).astype(int)[:, None] + np.arange(size)]
    window, padded = np.hanning(size + 1)[:-1], next_fast_len(max(2 * size, 512))
    spectrum = rfft((segments - segments.mean(axis=1, keepdims=True)) * window, padded)
    return Spectrum(
        seconds, rfftfreq(padded, 1 / RATE), 2 * (np.abs(spectrum) ** 2).mean(axis=0) / (RATE * window @ window)
    )


def _lomb(stamps: np.ndarray, nn: np.ndarray, seconds: float, slow: bool) -> Spectrum:
    if slow:  # ULF: means over 30 s keep all of it, and a day has only 2,880 of them
        which = np.unique(stamps // 30, return_inverse=True)[1]
        weights = np.bincount(which, nn) / 1000
        stamps, nn = (np.bincount(which, nn * values) / 1000 / weights for values in (stamps, nn))
    else:
        weights = nn / 1000
    total = stamps[-1] - stamps[0]
    size = min(total, 86_400.0 if slow else SEGMENT)
    if len(stamps) < 4:
        raise Unusable("too short for some frequency features")
    freqs = (np.arange(np.ceil((0.004 if slow else 1.0) * 3 * size) + 2) + 0.5) / (3 * size)
    density, covered = np.zeros(len(freqs)), 0.0
    for start in stamps[0] + _starts(total, size):
        part = slice(*np.searchsorted(stamps, [start - 1e-6, start + size + 1e-6]))
        values, span = nn[part] - nn[part][:1], weights[part].sum()
        if len(values) >= 4:
            below = freqs < len(values) / span / 2  # above half the beat rate there are only aliases
            power = scipy.signal.lombscargle(stamps[part] - start, values - values.mean(), 2 * np.pi * freqs[below])
            # Scaled so that the whole density adds up to the variance, wherever the gaps fall.
            variance = values.var()
            level = 2 * span / len(values) if slow or variance == 0 else variance * 3 * size / power.sum()
            density[below] += span * level * power * (span / size if slow and span < size else 1)
            covered += span
    return Spectrum(seconds, freqs, density / covered)


def band_power(s: Series, name: str, low: float, high: float) -> float:
    """The mean over the stretches that are as long as the band `name` needs."""
    if low >= 500 / s.mean:
        raise Unusable(f"the heart is too slow to carry {name}")
    needed = 0 if s.options.allow_short else SHORTEST[name]
    found = s.shared(spectra, name == "ULF") if s.beats.duration + 1e-6 >= needed else []
    usable = [spectrum for spectrum in found if spectrum.seconds >= needed]
    if not usable:
        raise Unusable(f"{name} needs {SHORTEST[name]:.4g} s without a long gap")
    powers = [spectrum.power(low, min(high, 500 / s.mean)) for spectrum in usable]
    return np.average(powers, weights=[spectrum.seconds for spectrum in usable])


def _power(s: Series, name: str) -> float:
    return s.shared(band_power, name, *BANDS[name])


def _total(s: Series, low: float) -> float:
    # Up to one segment, this is all there is. Beyond it, segments lose the slow power that ULF holds.
    if low == 0 and s.nn.sum() / 1000 > 1.1 * SEGMENT:
        return s.shared(spectra, True)[0].power(*BANDS["ULF"]) + _total(s, BANDS["VLF"][0])
    if s.options.revision == 1:
        return s.shared(band_power, "LF", low, 0.4)
    # Between gaps, HF also comes from stretches that are too short for the rest, and could exceed their total.
    return s.shared(band_power, "LF", low, BANDS["HF"][0]) + _power(s, "HF")


def _band(name: str, duration: str) -> Measure:
    definition = "Power from {:g} to {:g} Hz".format(*BANDS[name])
    other = ("From 0.4 to 1 Hz", lambda s: band_power(s, name, 0.4, 1.0)) if name == "VHF" else None
    return Measure(name, "frequency", "ms²", definition, lambda s: _power(s, name), 4, duration=duration, m3cia=other)


def _normalised(name: str) -> Measure:
    return Measure(
        f"{name}n",
        "frequency",
        "",
        f"{name} / (LF + HF)",
        lambda s: _power(s, name) / (_power(s, "LF") + _power(s, "HF")),
        4,
        duration="25 s",
        m3cia=(f"{name} / (VLF + LF + HF)", lambda s: _power(s, name) / _total(s, 0.0033)),
    )


_FROM_VLF = ("From 0.0033 Hz", lambda s: _total(s, 0.0033))
MEASURES = [
    *map(_band, BANDS, ("1 h", "5 min", "25 s", "7 s", "3 s")),
    Measure(
        "TP", "frequency", "ms²", "Power up to 0.4 Hz", lambda s: _total(s, 0), 4, duration="25 s", m3cia=_FROM_VLF
    ),
    Measure("LFHF", "frequency", "", "LF / HF", lambda s: _power(s, "LF") / _power(s, "HF"), 4, duration="25 s"),
    _normalised("LF"),
    _normalised("HF"),
    Measure("LnHF", "frequency", "ln ms²", "ln HF", lambda s: np.log(_power(s, "HF")), 4, duration="7 s"),
]
