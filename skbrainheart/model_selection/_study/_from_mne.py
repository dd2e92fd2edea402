"""MNE's objects as the rows of a study."""

from collections.abc import Sized
from typing import Any

import numpy as np

from ..._data._from_mne import epochs_in, modalities_of, objects_in
from ..._data._make_table import table_of_mne, values_per_row
from ..._data._table import MODALITIES
from ...base._composition import own_steps
from ...base._stage import BaseStage


def rows_from_mne(model: Any, X: Any, *arguments: Any) -> tuple[Any, ...]:
    """`X` as a table, and the arguments that give a value for each of its rows. Other input is returned as it is.

    Such an argument may name a column of the metadata, or have one value or one list for each Epochs.
    """
    if not objects_in(X):
        return X, *arguments
    epochs = epochs_in(X)
    stages = [step for step in own_steps(model) if isinstance(step, BaseStage)]
    if epochs and stages and not _has_columns_for(stages, epochs[0]):
        return X, *arguments
    table = table_of_mne(X, stages[0].on or stages[0].reads.column if stages else "eeg")
    if epochs:
        counts = np.array([len(own) for own in epochs])
        arguments = tuple(_per_epoch(values, counts, epochs) for values in arguments)
    return table, *arguments


def _has_columns_for(stages: list[BaseStage], epochs: Any) -> bool:
    """Not where a stage takes beats or a second signal from the last channel, as from an array."""
    is_typed = any(kind in MODALITIES for kind in modalities_of(epochs))
    finds_beats = any(getattr(stage, "writes", None) == "beats" for stage in stages)
    return (is_typed and finds_beats) or not any(stage._reads_by_position(epochs) for stage in stages)


def _per_epoch(values: Any, counts: np.ndarray, epochs: list[Any]) -> Any:
    is_per_row = isinstance(values, str) or not isinstance(values, Sized) or len(values) == counts.sum()
    return values if is_per_row else values_per_row("An argument, such as y or groups,", values, counts, epochs)
