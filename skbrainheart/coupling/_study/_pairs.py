"""One EEG, measured with its own heart and with others."""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..._data._beats import Beats
from ..._data._cells import whole_of
from ..._data._signal import Signal
from ..._runtime._problems import Unusable, collecting
from ..._runtime._progress import progress_bar
from ...base._channel_featurizer import dead_channels
from .._by_band import powers_beside
from .._coherence import coherence_with
from .._directed._featurizer import DirectedCoupling
from .._sides import RHYTHMS, Side, without_outliers
from .._surrogate_fit import z_of
from ._bodies import Body, beats_of
from ._evoked import evoked_of
from ._plan import ALPHA, HEART_SIDES, Plan, Test

_FNIRS_LAGS = 4  # steps, which reach past the peak of the haemodynamic response


class Pairing(NamedTuple):
    row: pd.DataFrame
    bodies: list[Body]  # its own comes first


class _Block(NamedTuple):
    tests: list[Test]
    values: np.ndarray  # (n_bodies, n_tests)
    z: np.ndarray


def measured(plan: Plan, pairing: Pairing) -> dict[str, Any]:
    """In the types that the cache can keep. ``values`` and ``z`` have the shape (n_bodies, n_tests)."""
    found: dict[str, Any] = {"waveform": None, "field": {}, "leak": {}, "lenient": {}}
    blocks: list[_Block] = []
    why: list[str] = []
    with collecting() as problems, np.errstate(all="ignore"):
        try:
            blocks = _measured(plan, pairing, found, why)
        except Unusable as error:
            why.append(str(error))
    why += [problem.reason for problem in problems if not problem.remark]
    nothing = np.empty((len(pairing.bodies), 0))
    return found | {
        "tests": [list(test) for block in blocks for test in block.tests],
        "values": np.hstack([nothing, *(block.values for block in blocks)]),
        "z": np.hstack([nothing, *(block.z for block in blocks)]),
        "reasons": list(dict.fromkeys(why)),
    }


def _measured(plan: Plan, pairing: Pairing, found: dict[str, Any], why: list[str]) -> list[_Block]:
    row, own = pairing.row, pairing.bodies[0]
    eeg = row["eeg"].iloc[0]
    channels = [name for name in eeg.ch_names if plan.directed._wanted(name)]
    if not channels:
        raise Unusable("none of the chosen channels")
    beats = beats_of(row)[0] if "RR" in own.sides else None
    blocks = []
    if own.peaks is not None:
        evoked = evoked_of(plan.evoked, row.assign(beats=[beats]), channels, [body.peaks for body in pairing.bodies])
        blocks.append(_Block([Test("evoked", channel) for channel in channels], evoked.values, evoked.z))
        found["field"] = dict(zip(channels, evoked.field.tolist(), strict=True))
        found["leak"] = dict(zip(channels, evoked.leak.tolist(), strict=True))
        found["waveform"] = evoked.waveform and vars(evoked.waveform)

    why += plan.directed._beyond_nyquist(eeg)
    for name, pairs in _powers(plan, eeg, beats, pairing.bodies).items():
        if name in plan.rhythms or name not in HEART_SIDES:
            blocks.append(_directed(plan, name, channels, pairs, why))
        if name == "RR":
            blocks.append(_coherent(plan, channels, pairs, why))
        if name in plan.rhythms[:1] and pairs[0]:
            found["lenient"] = _lenient_calls(plan.directed, *pairs[0])
        if pairs[0] and (dead := np.isnan(pairs[0][0]).reshape(len(channels), -1).all(axis=1)).any():
            why.append(dead_channels(np.array(channels)[dead]))
    return blocks


_Pairs = list[tuple[np.ndarray, Side] | None]  # for each body that has the side: powers of (n_series, n_spans), and it


def _powers(plan: Plan, eeg: Signal, beats: Beats | None, bodies: list[Body]) -> dict[str, _Pairs]:
    """By the name of each side that the EEG's own body has."""
    sides = {}
    for name, (number, body) in product(bodies[0].sides, enumerate(bodies)):
        if name in body.sides:
            side = body.sides[name].moved(eeg.t0)
            sides[name, number] = side.only(side.within(eeg.span))
    wanted = [plan.directed._wanted(name) for name in eeg.ch_names]
    channels = np.array(eeg.ch_names)[wanted].tolist()
    powers = powers_beside(whole_of(eeg), channels, plan.directed._bands, whole_of(beats), list(sides.values()))
    pairs: dict[str, _Pairs] = {name: [None] * len(bodies) for name in bodies[0].sides}
    for ((name, number), side), own in zip(sides.items(), powers, strict=True):
        if len(side.values):
            pairs[name][number] = without_outliers(own[wanted].reshape(-1, len(side.values))), side
    return pairs


def _directed(plan: Plan, name: str, channels: list[str], pairs: _Pairs, why: list[str]) -> _Block:
    stage = plan.directed if name in HEART_SIDES else clone(plan.directed).set_params(lags=_FNIRS_LAGS)
    each = product(("from_brain", "to_brain"), channels, stage._bands)
    block = _empty([Test("direction", channel, band, name, way) for way, channel, band in each], len(pairs))
    with progress_bar(len(pairs), "hearts") as bar:
        for number, pair in enumerate(bar.over(pairs)):
            reasons: list[str] = []
            if pair:
                ways = stage._ways(*pair, reasons)
                block.values[number], block.z[number] = ways.strength.ravel(), z_of(ways.pvalue).ravel()
            why += [f"direction with {name}: {reason}" for reason in reasons if number == 0]
    return block


def _coherent(plan: Plan, channels: list[str], pairs: _Pairs, why: list[str]) -> _Block:
    each = product(RHYTHMS, channels, plan.coherence._bands)
    block = _empty([Test("coherence", channel, band, rhythm) for rhythm, channel, band in each], len(pairs))
    for number, pair in enumerate(pairs):
        reasons: list[str] = []
        if pair:
            values, pvalues = coherence_with(*pair, plan.coherence.segment, reasons, partial=True)
            block.values[number], block.z[number] = values.ravel(), z_of(pvalues).ravel()
        why += [f"coherence: {reason}" for reason in reasons if number == 0]
    return block


def _lenient_calls(stage: DirectedCoupling, powers: np.ndarray, side: Side) -> dict[str, list[int]]:
    """How many tests pass, and of how many, with one safeguard left out."""
    variants = {"without_guard": clone(stage).set_params(guard=False)._ways(powers, side, [])}
    if side.has_breathing:
        variants["without_breathing"] = stage._ways(powers, replace(side, breathing=None), [])
    pvalues = {name: ways.pvalue[np.isfinite(ways.pvalue)] for name, ways in variants.items()}
    return {name: [int(np.sum(own <= ALPHA)), len(own)] for name, own in pvalues.items()}


def _empty(tests: list[Test], n_bodies: int) -> _Block:
    return _Block(tests, *np.full((2, n_bodies, len(tests)), np.nan))
