"""What the ECG and PPG detectors share: faults, the choice of channel, and the report's remark."""

from itertools import pairwise
from typing import ClassVar

import numpy as np

from .._data._beats import Beats, BeatSource, seconds_by_fault
from .._data._cells import beats_from, source_of
from .._data._signal import Signal
from .._data._stretches import bridged
from .._measures._heart_faults import FLAT, MISSING, Fault, fault_mask, find_faults
from .._runtime._problems import Unusable
from ..base._beat_stage import BaseBeatStage
from ..base._stage import N_JOBS
from ._beat_validity import Candidates, settle
from ._row_requirements import require_channel

_BLOCK, _MARGIN = 2400.0, 20.0  # s


class Detector(BaseBeatStage, auto_wrap_output_keys=None):
    """A subclass defines ``_candidates(series, dead, sfreq)`` for up to an hour of one channel without gaps."""

    _lowest_rate: ClassVar[float]
    _parameter_constraints: ClassVar[dict] = {**BaseBeatStage._parameter_constraints, **N_JOBS, "channel": [str, None]}
    channel: str | None

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        raise NotImplementedError

    def _faults(self, series: np.ndarray, sfreq: float) -> list[Fault]:
        return find_faults(series, sfreq)

    def _detect(self, signal: Signal, series: np.ndarray) -> tuple[BeatSource, float]:
        """One channel's beats, and how clear they are. A long one goes block by block, in little memory."""
        sfreq, faults = signal.sfreq, self._faults(series, signal.sfreq)
        dead = fault_mask(faults, len(series), (MISSING, FLAT))
        edges = np.linspace(0, len(series), max(round(signal.duration / _BLOCK), 1) + 1).astype(int)
        parts: list[Candidates] = []
        beyond = np.empty(0)  # the last block's beats after its end
        for start, stop in pairwise(edges.tolist()):
            span = slice(max(start - round(_MARGIN * sfreq), 0), stop + round(_MARGIN * sfreq))
            found = self._candidates(bridged(series[span], dead[span]), dead[span], sfreq)
            positions = found.positions + span.start
            last = parts[-1].positions[-1] if parts else -np.inf
            own = (positions > max(last + 0.15 * sfreq, start - 0.15 * sfreq)) & (positions < stop)
            if own.any():
                # Two blocks can place their beats on different waves, which would spoil the interval between them.
                if parts and not np.any(np.abs(beyond - positions[own][0]) < 0.004 * sfreq):
                    parts[-1].lone[-1] = False
                parts.append(Candidates(positions[own], *(values[own] for values in found[1:])))
                beyond = positions[positions > positions[own][-1]]
        joined = Candidates(*map(np.concatenate, zip(*parts, strict=True))) if parts else Candidates.none()
        return settle(signal, joined, faults), float(np.median(joined.clarity)) if parts else 0.0

    def _note(self, cells: list[Signal]) -> None:
        require_channel(self.channel, cells, self.on_)

    def find_beats(self, cell: Signal) -> Beats:
        if cell.sfreq < self._lowest_rate:
            raise Unusable(f"sampled at {cell.sfreq:g} Hz, and beats need {self._lowest_rate:g} Hz")
        if cell.duration < 2:
            raise Unusable("under 2 s of signal")
        if self.channel is not None and self.channel not in cell.ch_names:
            raise Unusable(f"no channel {self.channel}")
        channels = zip(cell.ch_names, source_of(cell).load(), strict=True)
        found = (self._detect(cell, series) for name, series in channels if self.channel in (None, name))
        best, _ = max(found, key=_merit)
        return beats_from(best)

    def _remark(self, beats: Beats) -> str:
        lost = [f"{fault} for {seconds:.1f} s" for fault, seconds in seconds_by_fault(beats).items() if seconds >= 0.05]
        return f"{self.on_}: {', '.join(lost)}" if lost else ""


def _merit(found: tuple[BeatSource, float]) -> float:
    """Usable time decides between channels, and clarity between those within a few percent of it."""
    beats, clarity = found
    return float(np.diff(beats.times)[beats.valid].sum() * (1 + 0.03 * np.log1p(clarity)))
