"""Bring new recordings to the rate and the unit that a model was fitted on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._data._cells import source_of
from .._data._signal import Signal
from .._data._source import Layout
from .._data._table import cells_of, identities, object_array
from .._runtime._problems import listing
from ..base._rates import sensitivity_of
from ..base._signal_stage import BaseFilter
from ..base._stage import BaseStage, is_same_rate
from ..io._units import VOLTS
from ..preprocessing import Resample
from ._contents import reachable
from ._required_channels import needed_channels


def fitted_signals(model: Any) -> dict[str, dict[str, list]]:
    """For each column of signals, the rates in Hz and the units in training. An unknown unit is ""."""
    signals: dict[str, dict[str, list]] = {}
    needed = needed_channels(model)
    for stage in reachable(model, predicting=True):
        if isinstance(stage, BaseStage) and getattr(stage, "sfreqs_in_", None) and stage.on_ in needed:
            signals.setdefault(stage.on_, {"sfreqs": list(stage.sfreqs_in_), "units": list(stage.units_in_)})
    return signals


def converted(model: Any, table: pd.DataFrame) -> pd.DataFrame:
    """Only what would change the model's features is converted."""
    for column, fitted in fitted_signals(model).items():
        depends = sensitivity_of(model, table, column)
        cells = list(cells_of(table, column, Signal))
        for row, recording in enumerate(identities(table)[1]):
            name = f"The {column} of recording {recording}"
            if depends.on_unit:
                cells[row] = _in_unit(cells[row], fitted["units"], name)
            if depends.on_rate:
                cells[row] = _at_rate(cells[row], fitted["sfreqs"], name, depends.on_rate)
        table = table.assign(**{column: object_array(cells)})
    return table


def _at_rate(signal: Signal, rates: list[float], name: str, stages: tuple[str, ...]) -> Signal:
    if any(is_same_rate(signal.sfreq, rate) for rate in rates):
        return signal
    if signal.sfreq < min(rates):
        raise ValueError(
            f"{name} is sampled at {signal.sfreq:g} Hz, but the model was fitted at {min(rates):g} Hz, and "
            f"{listing(list(stages))} changes with the rate. What the lower rate has lost cannot be restored. "
            f"Fit the model again with Resample({signal.sfreq:g}) first (--resample {signal.sfreq:g})."
        )
    return _through(Resample(max(rate for rate in rates if rate < signal.sfreq)), signal)


def _in_unit(signal: Signal, units: list[str], name: str) -> Signal:
    if (signal.unit or "") in units:
        return signal
    now, wanted = VOLTS.get((signal.unit or "").lower()), VOLTS.get(units[-1].lower())
    if now and wanted:
        return _through(_Rescale(now / wanted, units[-1]), signal)
    if source_of(signal).format is None or not (now or wanted):
        return signal  # the stages warn
    remedy = (
        "Name it with unit= (--unit)" if wanted else "Fit the model again, and name its files' unit with unit= (--unit)"
    )
    raise ValueError(
        f"{name} is in {signal.unit or 'no known unit'}, but the model was fitted on {units[-1] or 'no known unit'}, "
        f"so amplitudes may differ by a factor. {remedy}."
    )


def _through(stage: BaseFilter, signal: Signal) -> Signal:
    return stage.fit_transform(pd.DataFrame({"eeg": object_array([signal])}))["eeg"].iloc[0]


class _Rescale(BaseFilter):
    def __init__(self, gain: float, unit: str) -> None:
        self.gain = gain
        self.unit = unit

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        return replace(layout, unit=self.unit)

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        return data * self.gain
