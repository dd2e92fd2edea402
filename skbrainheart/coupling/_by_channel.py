"""What the featurizers that set each EEG channel beside the beats share."""

from typing import Any, ClassVar

from .._data._signal import Signal
from .._data._table import channel_names
from .._runtime._sklearn import StrOptions
from ..base._channel_featurizer import BaseChannelFeaturizer
from ..base._stage import Reads
from ..preprocessing import PickChannels
from ..preprocessing._channels import find_channel


class BaseChannelCoupling(BaseChannelFeaturizer):
    """Has the parameters ``channels`` and ``output``."""

    reads = Reads("eeg", needs=("beats",), any_signal=False)
    pairs_brain_with_heart = True
    _parameter_constraints: ClassVar[dict] = {
        **BaseChannelFeaturizer._parameter_constraints,
        "channels": ["array-like", None],
        "output": [StrOptions({"raw", "z", "p"})],
    }
    channels: Any
    output: str

    def _note(self, cells: list[Signal]) -> None:
        if self.channels is not None:
            PickChannels(self.channels)._note(cells)
        self.ch_names_ = [name for name in channel_names(cells) if self._wanted(name)]

    def _wanted(self, name: str) -> bool:
        return self.channels is None or any(find_channel(name, [other]) is not None for other in self.channels)
