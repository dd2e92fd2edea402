"""Correct missed, extra and ectopic beats."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from .._data._beats import Beats, BeatSource
from .._data._cells import beats_from, source_of
from .._data._stretches import stretches_where
from .._measures._heart_faults import touches
from .._measures._rhythm import ENOUGH, MISSED
from .._runtime._sklearn import StrOptions
from ..base._beat_stage import BaseBeatStage
from ..base._stage import N_JOBS, Reads
from ._correction_rules import by_point_process, lipponen, three_sd

_RULES = {"lipponen": lipponen, "point_process": by_point_process, "sd": three_sd}
_LONGEST_REPAIR = 6  # intervals; a longer run would be invention
_STRETCH = 0.12  # how far the new intervals may differ from their neighbours' in order to fill the time


class BeatCorrector(BaseBeatStage):
    """Find missed, extra and ectopic beats, and interpolate or mark their intervals.

    It runs once on each whole recording, and leaves one with under 8 valid intervals as it is. All
    other beats keep their times, so the series stays on the clock of the other signals.
    ``Beats.corrected`` flags what it changed, and :class:`CardiacQuality` gives that share.

    Parameters
    ----------
    method : {"lipponen", "point_process", "sd"}, default="lipponen"
        Lipponen and Tarvainen's thresholds (2019); likelihoods under an inverse Gaussian model,
        after Citi, Brown and Barbieri (2012); or intervals over 3 standard deviations from the mean.
    action : {"interpolate", "mark"}, default="interpolate"
        Replace each run of suspect intervals by as many normal ones as fit in its time, or only mark
        it invalid. A run that no whole number of up to 6 normal intervals fills is marked anyway.
    on : str, optional
        The column to correct. By default ``"beats"``.
    sfreq : float, optional
        Sampling rate in Hz, for arrays of 0/1 series.
    n_jobs : int, optional
        Number of recordings to process at once.

    Examples
    --------
    >>> from skbrainheart import Beats, make_table
    >>> from skbrainheart.cardiac import BeatCorrector
    >>> table = make_table(beats=[Beats.from_intervals([800] * 20 + [1600] + [800] * 20)])
    >>> beats = BeatCorrector().fit_transform(table)["beats"].iloc[0]
    >>> beats.rr_ms[beats.corrected]
    array([800., 800.])
    """

    reads = Reads("beats")
    writes = None
    _parameter_constraints: ClassVar[dict] = {
        **BaseBeatStage._parameter_constraints,
        **N_JOBS,
        "method": [StrOptions(set(_RULES))],
        "action": [StrOptions({"interpolate", "mark"})],
    }

    def __init__(
        self,
        method: str = "lipponen",
        *,
        action: str = "interpolate",
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.action = action
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    def find_beats(self, cell: Beats) -> Beats:
        source = source_of(cell)
        if source.valid.sum() < 8:
            return cell
        suspect = _RULES[self.method](np.where(source.valid, cell.rr_ms / 1000, np.nan))
        suspect |= _spanning_missed_beats(source)
        marked = replace(
            source,
            valid=source.valid & ~suspect,
            corrected=source.corrected | suspect,
            confidence=cell.confidence * ~suspect,
            reviewed=True,
        )
        if self.action == "interpolate" and marked.valid.any():
            return beats_from(_interpolated(marked, suspect))
        return beats_from(marked)


def _spanning_missed_beats(beats: BeatSource) -> np.ndarray:
    """The intervals that a detector or a reader marked for that alone."""
    middles = (beats.times[1:] + beats.times[:-1]) / 2
    return ~beats.valid & touches(middles, middles, [stretch for stretch in beats.bad if stretch[2] == MISSED])


def _interpolated(beats: BeatSource, suspect: np.ndarray) -> BeatSource:
    intervals, good = np.diff(beats.times), np.flatnonzero(beats.valid)
    times, origins, done = [beats.times[:1]], [], 0  # each interval's former number, and -1 for a new one
    for start, stop in stretches_where(suspect):
        at = np.searchsorted(good, start)
        before, after = intervals[good[max(at - 1, 0)]], intervals[good[min(at, len(good) - 1)]]
        seconds = beats.times[stop] - beats.times[start]
        count = round(2 * seconds / (before + after))
        new = np.linspace(before, after, min(count, _LONGEST_REPAIR) + 2)[1:-1]
        if not 1 <= count <= _LONGEST_REPAIR or abs(seconds / new.sum() - 1) > _STRETCH:
            continue
        inner = beats.times[start] + np.cumsum(new[:-1]) * seconds / new.sum()
        times += [beats.times[done + 1 : start + 1], inner, beats.times[stop : stop + 1]]
        origins += [np.arange(done, start), np.full(count, -1)]
        done = stop
    origin = np.concatenate([*origins, np.arange(done, len(intervals))])
    repaired = replace(
        beats,
        times=np.concatenate([*times, beats.times[done + 1 :]]),
        valid=np.r_[beats.valid, True][origin],
        corrected=np.r_[beats.corrected, True][origin],
        confidence=np.r_[beats_from(beats).confidence, ENOUGH][origin],
    )
    middles = [(start + stop) / 2 for start, stop, _ in beats.bad]
    is_filled = np.r_[False, repaired.valid, False][repaired.times.searchsorted(middles)]
    left = (each for each, filled in zip(beats.bad, is_filled, strict=True) if not (filled and each[2] == MISSED))
    return replace(repaired, bad=tuple(left))
