"""From a signal to its beats, without scikit-learn: blocks, the range of rates, and the choice of channel."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar

import numpy as np

from ..._data._beats import Beats
from ..._data._cells import beats_from, source_of
from ..._data._signal import Signal
from ..._data._stretches import bridged
from ..._measures._heart_faults import FLAT, MISSING, Fault, fault_mask, find_faults
from ..._measures._rhythm import ENOUGH, rolling_median
from ..._runtime._problems import Unusable
from ._channels import Channel, best_channel
from ._confidence import Candidates
from ._settle import MOVEMENT, settle
from ._time_scales import at_best_scale, scales_for

RATES = (20.0, 300.0)  # per minute
_BLOCK, _MARGIN = 2400.0, 20.0  # s
_CERTAIN = 50.0  # log odds that nothing outweighs
_FASTEST_PACING = 140  # per minute, in everyday use
_STEADY = "a rhythm as steady as a clock, which is a heart only if it is paced"


@dataclass(frozen=True)
class BeatFinder:
    """A subclass defines ``_candidates(series, dead, sfreq)`` for up to an hour of one channel without gaps.

    It need only know an adult's heart. A faster one is shown to it in slow motion, by a lower `sfreq`.
    """

    _lowest_rate: ClassVar[float]
    method: str = "auto"
    channel: str | None = None
    rate_range: tuple[float, float] = RATES

    def find(self, cell: Signal, acc: Signal | None = None) -> Beats:
        if cell.sfreq < self._lowest_rate:
            raise Unusable(f"sampled at {cell.sfreq:g} Hz, and beats need {self._lowest_rate:g} Hz")
        if cell.duration < 2:
            raise Unusable("under 2 s of signal")
        if self.channel is not None and self.channel not in cell.ch_names:
            raise Unusable(f"no channel {self.channel}")
        channels = zip(cell.ch_names, source_of(cell).load(), strict=True)
        found = [self._detect(name, series, cell.sfreq) for name, series in channels if self.channel in (None, name)]
        (name, beats, faults), rival, clock = best_channel(found)
        times = cell.t0 + beats.positions / cell.sfreq
        objections = self._outside_range(np.diff(times), beats.confidence >= ENOUGH)
        is_steady = np.sum(beats.steady & beats.present & ~beats.machine) > 0.5 * len(times)
        cautions = [f"{name} is used, but {clock} may show a paced heart, so name one with channel="] if clock else []
        if is_steady and np.median(np.diff(times)) < 60 / _FASTEST_PACING:
            cautions.append(f"a rhythm as steady as a clock and over {_FASTEST_PACING} per minute may be a machine's")
        if acc is not None and len(times) > 1:
            from ._movement import doubt_from_movement  # only now, since it loads scipy.signal

            objections[MOVEMENT], unchecked = doubt_from_movement(times, acc)
            cautions += [unchecked] if unchecked else []
        if rival:
            objections[f"other rhythms in {name} and {rival}, so name one with channel="] = _CERTAIN + 0 * times[1:]
        settled = settle(cell, beats, faults, objections)
        remark, caution = _STEADY if is_steady else "", "; ".join(cautions)
        return beats_from(replace(settled, channel=name, remark=remark, caution=caution))

    def _outside_range(self, intervals: np.ndarray, sure: np.ndarray) -> dict[str, np.ndarray]:
        """Objections to single intervals outside `rate_range`, and to a clear rhythm that needs another range."""
        low, high = self.rate_range
        rates, usual = 60 / intervals, 60 / rolling_median(intervals, 15)
        outside = (rates < low) | (rates > high)
        objections = {"an interval outside rate_range": _CERTAIN * (outside & sure)}
        for side, limit, beyond in (("over", high, usual > high), ("under", low, usual < low)):
            # What is left of such a rhythm inside the range would be its slowest or its fastest intervals.
            lasting = beyond & rolling_median(sure.astype(float), 15).astype(bool)
            reason = f"a heart rate {side} {limit:g} per minute, so widen rate_range (--rate-range)"
            objections[reason] = _CERTAIN * lasting
        return objections

    def _candidates(self, series: np.ndarray, dead: np.ndarray, sfreq: float) -> Candidates:
        raise NotImplementedError

    def _faults(self, series: np.ndarray, sfreq: float) -> list[Fault]:
        return find_faults(series, sfreq)

    def _detect(self, name: str, series: np.ndarray, sfreq: float) -> Channel:
        """A long channel goes block by block, in little memory."""
        faults = self._faults(series, sfreq)
        dead = fault_mask(faults, len(series), (MISSING, FLAT))
        edges = np.linspace(0, len(series), max(round(len(series) / sfreq / _BLOCK), 1) + 1).astype(int)
        scales = [scale for scale in scales_for(self.rate_range) if sfreq / scale >= self._lowest_rate / 2]
        parts: list[Candidates] = []
        beyond = np.empty(0)  # the last block's beats after its end
        for start, stop in pairwise(edges.tolist()):
            span = slice(max(start - round(_MARGIN * sfreq), 0), stop + round(_MARGIN * sfreq))
            found = at_best_scale(self._candidates, bridged(series[span], dead[span]), dead[span], sfreq, scales)
            positions = found.positions + span.start
            last = parts[-1].positions[-1] if parts else -np.inf
            own = (positions > max(last + 0.15 * sfreq, start - 0.15 * sfreq)) & (positions < stop)
            if own.any():
                # Two blocks can place their beats on different waves, which would spoil the interval between them.
                if parts and not np.any(np.abs(beyond[:1] - positions[own][0]) < 0.004 * sfreq):
                    parts[-1].log_odds[-1] = -np.inf
                parts.append(Candidates(positions[own], *(values[own] for values in found[1:])))
                beyond = positions[positions > positions[own][-1]]
        joined = Candidates(*map(np.concatenate, zip(*parts, strict=True))) if parts else Candidates.none()
        return Channel(name, joined, faults)
