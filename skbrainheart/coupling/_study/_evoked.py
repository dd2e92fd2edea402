"""One EEG's evoked potential, without its own heart's field, at its own beats and at others'."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..._data._beats import Beats
from ..._data._cells import whole_of
from ..._data._strangers import moved
from ...preprocessing import PickChannels, RemoveCardiacField
from .._evoked._featurizer import HeartbeatEvoked
from .._evoked._many_hearts import evoked_with_hearts
from .._evoked._waveform import EvokedWaveform

_QRS = (-0.01, 0.01)  # s
_PART = 2**24  # samples cleaned at once, since that makes a copy


class Evoked(NamedTuple):
    values: np.ndarray  # (n_hearts, n_channels), in volts
    z: np.ndarray
    field: np.ndarray  # for each channel, what the cleaning took out of the window
    leak: np.ndarray  # for each channel, the size of the QRS complex in it, in standard deviations of its EEG
    waveform: EvokedWaveform | None


def evoked_of(stage: HeartbeatEvoked, row: pd.DataFrame, channels: list[str], peaks: list[Beats | None]) -> Evoked:
    """`peaks` count from the start of the row's EEG, and its own come first."""
    eeg, stage = row["eeg"].iloc[0], clone(stage).set_params(channels=None)
    hearts = [moved(own or Beats([]), eeg.t0) for own in peaks]
    size = max(_PART // whole_of(eeg).n_times, 1)
    parts = []
    for first in range(0, len(channels), size):
        recorded = PickChannels(channels[first : first + size], on="eeg").fit_transform(row)
        before = evoked_with_hearts(stage, recorded["eeg"].iloc[0], hearts[:1])[0]
        at_qrs = evoked_with_hearts(HeartbeatEvoked(window=_QRS), recorded["eeg"].iloc[0], hearts[:1])[1]
        leak = np.abs(at_qrs[0]) / np.sqrt(max(hearts[0].valid.sum(), 1))
        cleaned = RemoveCardiacField().fit_transform(recorded)
        values, z, _ = evoked_with_hearts(stage, cleaned["eeg"].iloc[0], hearts)
        parts.append(Evoked(values, z, before[0] - values[0], leak, stage.waveforms(cleaned).iloc[0]))
    *arrays, waveforms = zip(*parts, strict=True)
    values, z, field, leak = map(np.hstack, arrays)
    return Evoked(values, z, field, leak, _joined(list(filter(None, waveforms))))


def _joined(waveforms: list[EvokedWaveform]) -> EvokedWaveform | None:
    if not waveforms:
        return None
    mean, low, high = np.hstack([[each.mean, each.low, each.high] for each in waveforms])
    names = [name for each in waveforms for name in each.ch_names]
    return replace(waveforms[0], ch_names=names, mean=mean, low=low, high=high)
