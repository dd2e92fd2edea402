"""Find broken EEG channels and interpolate them."""

from typing import Any, ClassVar

import numpy as np

from .._data._montage import placed
from .._data._source import Layout, Source
from .._data._stretches import live_samples
from .._runtime import _cache
from .._runtime._fingerprint import fingerprint
from .._runtime._on_disk import Channels, empty_like, time_blocks
from .._runtime._problems import listing
from .._runtime._progress import progress_bar
from .._runtime._sklearn import POSITIVE
from ..base._signal_stage import BaseSignalStage, takes_arrays_on_disk
from ._welch import welch

_FEWEST = 4  # good channels, to judge others by and to interpolate from
_LEAST_SPREAD = 0.3  # log10 units; healthy channels differ by about this, and fewer than 20 can agree by luck


class RepairChannels(BaseSignalStage):
    """Find each recording's broken channels, and replace them by spherical splines from the others.

    A channel is broken if it is missing or flat for over half the time, or if its mean log power from
    1 to 70 Hz is improbable among the channels'. One that cannot be interpolated, for want of a
    position or of four good channels, becomes NaN with a warning. The report names the repaired ones.

    Parameters
    ----------
    threshold : float, default=2.58
        The limit in standard deviations, either way; 2.58 leaves 1% in the tails. Centre and spread
        are the median and its absolute deviation, so broken channels do not hide each other. The
        spread counts as at least 3 dB.
    montage : str or mne.channels.DigMontage, optional
        The channels' positions. By default those of the 10-05 system.
    on : str, optional
        The column to repair. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. Their channels have no positions.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart import Signal, make_table
    >>> from skbrainheart.preprocessing import RepairChannels
    >>> wave = np.random.default_rng(0).normal(size=1000)
    >>> eeg = Signal([wave, wave, 0 * wave, wave, wave], 100, ["Fz", "C3", "Cz", "C4", "Pz"])
    >>> repaired = RepairChannels().fit_transform(make_table(eeg=[eeg]))["eeg"].iloc[0]
    >>> bool(np.allclose(repaired.data[2], wave))
    True
    """

    _parameter_constraints: ClassVar[dict] = {
        **BaseSignalStage._parameter_constraints,
        "threshold": [POSITIVE],
        "montage": "no_validation",
    }

    def __init__(
        self, threshold: float = 2.58, *, montage: Any = None, on: str | None = None, sfreq: float | None = None
    ) -> None:
        self.threshold = threshold
        self.montage = montage
        self.on = on
        self.sfreq = sfreq

    def check_params(self) -> None:
        if not (self.montage is None or isinstance(self.montage, str) or hasattr(self.montage, "get_positions")):
            raise ValueError(f"montage is {self.montage!r}. Give the name of one of MNE's, or a DigMontage.")
        placed([], self.montage)

    def _identity(self) -> tuple[Any, ...]:
        montage = self.montage.get_positions() if hasattr(self.montage, "get_positions") else self.montage
        return self._class_id, self.threshold, montage

    def _examine(self, source: Source, why: list[str]) -> str:
        key, names = fingerprint(self, source.key, "broken"), np.array(source.layout.ch_names)
        if (found := _cache.results.get(key)) is None:
            broken = self._broken(source.channels(), source.layout.sfreq)
            _cache.results.put(key, found := (broken, self._plan(broken, source.layout)[0]), 2 * len(names))
        broken, mended = found
        if lost := np.delete(names, [*np.flatnonzero(~broken), *mended]).tolist():
            why.append(f"{listing(lost, 4)} broken, with no position or too few good channels to interpolate")
        return f"interpolated {listing(names[mended].tolist())}" if mended else ""

    def _broken(self, data: Channels, sfreq: float) -> np.ndarray:
        broken, levels = np.zeros(len(data), bool), np.full(len(data), np.nan)
        with progress_bar(len(data), "channels") as bar:
            for number in bar.over(range(len(data))):
                channel = data[number]
                samples = channel[live_samples(channel[None], sfreq)[0]]
                broken[number] = 2 * len(samples) < len(channel)
                if not broken[number]:
                    levels[number] = _level(samples, sfreq)
        if np.isfinite(levels).sum() > _FEWEST:
            distances = np.abs(levels - np.nanmedian(levels))
            broken |= distances > self.threshold * max(1.4826 * np.nanmedian(distances), _LEAST_SPREAD)
        return broken

    def _plan(self, broken: np.ndarray, layout: Layout) -> tuple[list[int], list[int], Any]:
        """The channels to interpolate, all those with a position, and MNE's description of the latter."""
        numbers, info = placed(layout.ch_names, self.montage) if broken.any() else ([], None)
        enough = np.count_nonzero(~broken[numbers]) >= _FEWEST
        return [number for number in numbers if broken[number] and enough], numbers, info

    @takes_arrays_on_disk
    def process_recording(self, data: Any, layout: Layout) -> Any:
        broken = self._broken(data, layout.sfreq)
        if not broken.any():
            return data
        mended, numbers, info = self._plan(broken, layout)
        good = [number for number in numbers if not broken[number]]
        weights = _spline_weights(info, broken[numbers]) if mended else np.empty((0, len(good)))
        repaired = empty_like(data)
        for times in time_blocks(data.shape):
            block = np.where(broken[:, None], np.nan, data[:, times])
            block[mended] = weights @ block[good]
            repaired[:, times] = block
        return repaired


def _level(samples: np.ndarray, sfreq: float) -> float:
    """The mean log power from 1 to 70 Hz."""
    freqs, density = welch(samples, sfreq, max(round(sfreq), 2))
    band = (freqs >= 1) & (freqs <= min(70, 0.45 * sfreq))
    return np.log10(density[band] + 1e-300).mean() if band.any() else np.nan


def _spline_weights(info: Any, is_bad: np.ndarray) -> np.ndarray:
    """Of shape (n_bad, n_good). Interpolation is linear, so interpolating an identity matrix gives them."""
    import mne

    identity = mne.io.RawArray(np.eye(len(is_bad)), info, verbose="error")
    identity.info["bads"] = np.array(info.ch_names)[is_bad].tolist()
    return identity.interpolate_bads(origin=(0, 0, 0.04), verbose="error").get_data()[np.ix_(is_bad, ~is_bad)]
