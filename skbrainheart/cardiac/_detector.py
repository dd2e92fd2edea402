"""What the ECG and PPG stages share: the checks of their parameters, and the report's remark."""

from numbers import Real
from typing import ClassVar

from .._data._beats import Beats, seconds_by_fault
from .._data._cells import source_of
from .._data._signal import Signal
from ..base._beat_stage import BaseBeatStage
from ..base._stage import N_JOBS
from ._detection._finder import RATES, BeatFinder
from ._row_requirements import require_channel


class Detector(BaseBeatStage, auto_wrap_output_keys=None):
    """The stage around a `BeatFinder`, which a subclass gives in ``_finder``."""

    _parameter_constraints: ClassVar[dict] = {
        **BaseBeatStage._parameter_constraints,
        **N_JOBS,
        "channel": [str, None],
        "rate_range": ["array-like"],
    }
    _before_added: ClassVar[dict] = {"rate_range": RATES}
    channel: str | None
    rate_range: tuple[float, float]

    def check_params(self) -> None:
        """Raise a ``ValueError`` for a range of rates that makes no sense."""
        rates = list(self.rate_range)
        if len(rates) != 2 or not all(isinstance(rate, Real) for rate in rates) or not 5 <= rates[0] < rates[1] <= 1200:
            raise ValueError(
                f"rate_range is {self.rate_range!r}. Give the lowest and the highest heart rate per minute, "
                "between 5 and 1200, such as (20, 300)."
            )

    def _finder(self) -> BeatFinder:
        raise NotImplementedError

    def _note(self, cells: list[Signal]) -> None:
        require_channel(self.channel, cells, self.on_)

    def find_beats(self, cell: Signal) -> Beats:
        return self._find_beats_with(cell, None)

    def _find_beats_with(self, cell: Signal, acc: Signal | None) -> Beats:
        return self._finder().find(cell, acc)

    def _remark(self, beats: Beats) -> str:
        lost = [f"{fault} for {seconds:.1f} s" for fault, seconds in seconds_by_fault(beats).items() if seconds >= 0.05]
        said = ", ".join(filter(None, [source_of(beats).remark, *lost]))
        return f"{self.on_}: {said}" if said else ""
