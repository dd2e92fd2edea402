"""What the ECG and PPG detectors share: faults, the choice of channel, and the report's remark."""

from typing import ClassVar

import numpy as np

from ..core._beats import Beats, BeatSource
from ..core._problems import Unusable
from ..core._signal import Signal
from ..core._stage import N_JOBS
from ..core._table_stages import BeatStage, seconds_by_fault
from ._usable import require_channel


class Detector(BeatStage, auto_wrap_output_keys=None):
    """A subclass defines ``_detect(signal, series)``: one channel's beats, and how clear they are."""

    _writes = "beats"
    _any_modality = False
    _lowest_rate: ClassVar[float]
    _parameter_constraints: ClassVar[dict] = {**BeatStage._parameter_constraints, **N_JOBS, "channel": [str, None]}
    channel: str | None

    def _detect(self, signal: Signal, series: np.ndarray) -> tuple[BeatSource, float]:
        raise NotImplementedError

    def _learn(self, cells: list[Signal]) -> None:
        require_channel(self.channel, cells, self.on_)

    def _beats(self, cell: Signal) -> BeatSource:
        if cell.sfreq < self._lowest_rate:
            raise Unusable(f"sampled at {cell.sfreq:g} Hz, and beats need {self._lowest_rate:g} Hz")
        if cell.duration < 2:
            raise Unusable("under 2 s of signal")
        if self.channel is not None and self.channel not in cell.ch_names:
            raise Unusable(f"no channel {self.channel}")
        channels = zip(cell.ch_names, cell._source.load(), strict=True)
        found = (self._detect(cell, series) for name, series in channels if self.channel in (None, name))
        return max(found, key=_merit)[0]

    def _remark(self, beats: Beats) -> str:
        lost = [f"{fault} for {seconds:.1f} s" for fault, seconds in seconds_by_fault(beats).items() if seconds >= 0.05]
        return f"{self.on_}: {', '.join(lost)}" if lost else ""


def _merit(found: tuple[BeatSource, float]) -> float:
    """Usable time decides between channels, and clarity between those within a few percent of it."""
    beats, clarity = found
    return float(np.diff(beats.times)[beats.valid].sum() * (1 + 0.03 * np.log1p(clarity)))
