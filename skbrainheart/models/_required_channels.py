"""What a fitted model reads from a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base._signal_stage import BaseFilter
from ..base._stage import BaseStage
from ..base._table_stage import BaseTableStage
from ..crossmodal import CrossModalClassifier, CrossModalRegressor
from ..preprocessing import PickChannels

_NAMELESS = ("ecg", "ppg", "resp", "beats")  # any lead or sensor will do, unless features are named after it


def reachable(value: Any, seen: set[int] | None = None, *, predicting: bool = False) -> Iterator[Any]:
    """Every object inside a model, a pipeline's steps in their order."""
    seen = set() if seen is None else seen
    if id(value) in seen or isinstance(value, type):
        return
    seen.add(id(value))
    yield value
    inner: Any = getattr(value, "__dict__", {}).values()
    if predicting and isinstance(value, CrossModalClassifier | CrossModalRegressor):
        inner = [value.source_]
    elif isinstance(value, dict | list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        inner = value.values() if isinstance(value, dict) else value.flat if isinstance(value, np.ndarray) else value
    for part in inner:
        yield from reachable(part, seen, predicting=predicting)


def needed_channels(model: Any) -> dict[str, list[str]]:
    """The columns that it needs, each with the channels that it needs by name."""
    needs: dict[str, list[str]] = {}
    made, mixed = set(), set()
    for stage in reachable(model, predicting=True):
        if not (isinstance(stage, BaseStage) and hasattr(stage, "on_")):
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
