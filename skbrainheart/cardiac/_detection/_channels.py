"""Check a signal's channels against each other, and choose one."""

from typing import NamedTuple

import numpy as np

from ..._measures._heart_faults import Fault
from ..._measures._rhythm import ENOUGH
from ._confidence import Candidates

_SAME_BEAT, _SAME_LENGTH = 0.2, 0.05  # as shares of the interval
_FOR, _AGAINST = 0.7, 2.5  # log odds; agreement says less, since movement shakes all channels alike
_STEADY = 0.3  # what a clock's time is worth beside a heart's


class Channel(NamedTuple):
    name: str
    beats: Candidates
    faults: list[Fault]


class _Votes(NamedTuple):
    """What another channel says of each interval, where it is sure of its own."""

    agrees: np.ndarray
    differs: np.ndarray
    is_ally: bool  # whether it shows the same heart


class Choice(NamedTuple):
    channel: Channel  # with the others' evidence added
    rival: str = ""  # a channel as good that shows another rhythm
    clock: str = ""  # one that would be such a rival, were it not so steady


def best_channel(channels: list[Channel]) -> Choice:
    usable = [channel for channel in channels if np.any(channel.beats.confidence >= ENOUGH)]
    if len(usable) < 2:
        return Choice(max(usable or channels, key=lambda channel: channel.beats.present.sum()))
    usable = sorted(usable, key=lambda channel: -_worth(channel.beats))[:6]
    votes = [{other.name: _votes(own.beats, other.beats) for other in usable if other is not own} for own in usable]
    allied = [{name: vote for name, vote in said.items() if vote.is_ally} for said in votes]
    merits = [_worth(own.beats) * (2 if allies else 1) for own, allies in zip(usable, allied, strict=True)]
    best = int(np.argmax(merits))
    chosen, said, allies = usable[best], votes[best], allied[best]
    clock = ""
    for other, merit in zip(usable, merits, strict=True):
        vote = said.get(other.name)
        if vote and not vote.is_ally and vote.differs.mean() > 0.5:
            if merit > 0.8 * merits[best]:
                return Choice(chosen, rival=other.name)
            clock = other.name if other.beats.steady.mean() > 0.5 and not allies else clock
    agreed = np.any([vote.agrees for vote in allies.values()], axis=0)
    denied = np.any([vote.differs for vote in allies.values()], axis=0) & ~agreed
    log_odds = chosen.beats.log_odds.copy()
    log_odds[:-1] += _FOR * agreed - _AGAINST * denied
    return Choice(chosen._replace(beats=chosen.beats._replace(log_odds=log_odds)), clock=clock)


def _worth(beats: Candidates) -> float:
    """Trusted time decides between channels, and clarity between those within a few percent of it."""
    clarity = np.median(beats.log_odds[:-1]).clip(0, 20)
    return float(np.where(beats.steady[:-1], _STEADY, 1) @ beats.trusted * (1 + 0.01 * clarity))


def _votes(own: Candidates, other: Candidates) -> _Votes:
    lengths = np.diff(own.positions)
    nearest = nearest_among(other.positions, own.positions)
    # Channels place their beats on different waves.
    positions = other.positions - np.median(other.positions[nearest] - own.positions)
    nearest = nearest_among(positions, own.positions)
    errors = positions[nearest] - own.positions
    same = (np.diff(nearest) == 1) & (np.maximum(np.abs(errors[1:]), np.abs(errors[:-1])) < _SAME_BEAT * lengths)
    middles = own.positions[:-1] + lengths / 2
    covering = positions.searchsorted(middles) - 1
    theirs = np.r_[other.confidence, 0][covering]  # the last entry stands for the time before and after its beats
    agrees = (theirs >= ENOUGH) & same & (np.abs(np.diff(errors)) < _SAME_LENGTH * lengths)
    shared = (theirs >= ENOUGH) & (own.confidence >= ENOUGH)
    is_ally = agrees[shared].sum() > max(0.5 * shared.sum(), 2)
    return _Votes(agrees, (theirs >= (0.8 if is_ally else ENOUGH)) & ~same, bool(is_ally))


def nearest_among(positions: np.ndarray, to: np.ndarray) -> np.ndarray:
    """For each of `to`, the index of the nearest of the sorted `positions`."""
    return np.searchsorted((positions[1:] + positions[:-1]) / 2, to)
