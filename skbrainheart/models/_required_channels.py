"""What a fitted model reads from a table."""

from typing import Any

import numpy as np

from ..base._cut_rows import CutsRows
from ..base._signal_stage import BaseFilter
from ..base._stage import BaseStage
from ..base._table_stage import BaseTableStage
from ..preprocessing import PickChannels
from ._contents import reachable

_NAMELESS = ("ecg", "ppg", "resp", "beats")  # any lead or sensor will do, unless features are named after it


def needed_channels(model: Any) -> dict[str, list[str]]:
    """The columns that it needs, each with the channels that it needs by name."""
    needs: dict[str, list[str]] = {}
    made, mixed = set(), set()
    for stage in reachable(model, predicting=True):
        if not (isinstance(stage, BaseStage) and hasattr(stage, "on_")) or isinstance(stage, CutsRows):
            continue
        for column in (stage.on_, *stage.reads.needs):
            if column not in made:
                by_name = column == stage.on_ and column not in _NAMELESS
                needs.setdefault(column, list(stage.channels_in_) if by_name else [])
        if stage.on_ in needs and stage.on_ not in mixed:
            if isinstance(stage, PickChannels) and stage.channels is not None:
                needs[stage.on_] = np.ravel(stage.channels).tolist()
            elif hasattr(stage, "ch_names_"):
                needs[stage.on_] = list(dict.fromkeys([*needs[stage.on_], *stage.ch_names_]))
        if not isinstance(stage, BaseFilter):
            mixed.add(stage.on_)
        if isinstance(stage, BaseTableStage) and stage._output_column() != stage.on_:
            made.add(stage._output_column())
    return needs
