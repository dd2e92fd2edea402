"""One EEG's evoked potential with each of many hearts, for tests against strangers."""

from collections.abc import Sequence

import numpy as np

from ..._data._beats import Beats
from ..._data._cells import channels_of
from ..._data._signal import Signal
from ..._runtime._sklearn import validate_params
from ._epochs import Responses, live_series, usable_beats
from ._featurizer import HeartbeatEvoked
from ._surrogates import locked_response


def evoked_with_hearts(
    stage: HeartbeatEvoked, eeg: Signal, hearts: Sequence[Beats]
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The raw values and the z-scores, each of shape (n_hearts, n_channels), and the channels' names.

    They are what `stage`, fitted or not, gives for each pair, with NaN where it cannot, but without a warning. The
    channels are those of `eeg` that the stage asks for, in the order of `eeg`. The beats are on the EEG's clock, and
    may cover part of it or run past its ends.
    """
    validate_params(stage)
    stage.check_params()
    timing = stage._timing(eeg)
    usable = [usable_beats(beats, eeg, timing) for beats in hearts]
    names = [name for name in eeg.ch_names if stage._wanted(name)]
    raw, z = np.full((2, len(hearts), len(names)), np.nan)
    wanted = (channel for name, channel in channels_of(eeg) if name in names)
    for column, channel in enumerate(wanted):
        responses = Responses(live_series(channel, eeg.sfreq, stage.detrend), timing)
        for row, beats in enumerate(usable):
            found = locked_response(responses, beats)
            if found is not None:
                raw[row, column], z[row, column] = found.value, found.z
    return raw, z, names
