"""One direction of a cross map: how well the effect's states tell the cause."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._data._stretches import stretches_where
from ..._runtime._problems import Unusable
from ..._runtime._progress import progress_bar
from ._embedding import embedding_delay, embedding_dimension
from ._gaussian import GaussianMap, components
from ._neighbours import NeighbourMap
from ._surrogates import normal_scores, with_surrogates

SHORTEST = 50  # samples


@dataclass(frozen=True)
class Settings:
    """The arguments of `cross_map`, checked."""

    method: str
    lags: np.ndarray | None
    dimension: int | None
    delay: int | None
    theiler: int | None
    null: str
    n_surrogates: int
    library_sizes: Any
    n_libraries: int
    classical_lag: bool


@dataclass(frozen=True)
class OneWay:
    summary: dict[str, float]
    scan: pd.DataFrame
    convergence: pd.DataFrame | None


def one_way(cause: np.ndarray, effect: np.ndarray, settings: Settings, seed: int) -> OneWay:
    """Both have the shape (n_channels, n_times), and unit variance."""
    rng, n_times, classical = np.random.default_rng(seed), cause.shape[1], settings.method == "ccm"
    leading = components(effect.T)[0][:, 0]
    delay = settings.delay or (_delay(leading) if settings.lags is None else 1)  # a long state would blur the scan
    dimension = settings.dimension or max(embedding_dimension(leading, delay), 2 if classical else 3)
    taps = np.arange(dimension) * delay
    if not classical:  # a cause often shows first in the effect's slope, which samples a whole delay apart miss
        taps = np.union1d(taps, 2 ** np.arange(int(delay).bit_length()) if dimension > 1 else 0)
    lags = _lags(cause, taps, delay, settings)
    starts = np.arange(max(lags.max(), 0), n_times - max(taps[-1], -lags.min()))
    theiler = taps[-1] if settings.theiler is None else settings.theiler
    margin = max(n_times // 10, np.ptp(lags) + taps[-1])
    if (
        len(starts) < max(SHORTEST // 2, classical * (2 * theiler + len(effect) * dimension + 3))
        or 2.5 * margin > n_times
    ):
        raise Unusable(
            f"{n_times} samples are too few for states of {taps[-1] + 1} samples and lags that span {np.ptp(lags)}, "
            "so take a longer stretch, fewer lags or a shorter delay"
        )
    states = np.concatenate([channel[starts[:, None] + taps] for channel in effect], axis=1)
    mapping: Any
    if classical:
        mapping, targets = NeighbourMap(states, int(theiler)), cause
    else:
        padded = np.pad(leading, delay, constant_values=np.nan)
        around = np.c_[padded[starts], padded[starts + taps[-1] + 2 * delay]]
        mapping = GaussianMap(states, around, settings.method == "cmvgp", rng)
        targets = normal_scores(components(cause.T)[0].T if settings.method == "cmvgp" else cause)

    spans, skills = [slice(starts[0] - lag, starts[-1] - lag + 1) for lag in lags], np.zeros(1)
    with progress_bar(len(targets) * len(spans), "lags") as bar:
        for target in targets:
            rows = with_surrogates(target, settings.null, settings.n_surrogates, margin, seed + 1)
            skills = skills + np.array([mapping.skill(rows[:, span]) for span in bar.over(spans)]) / len(targets)
    # Each surrogate gets the same choice of lags as the true series, so the p-value allows for the scan.
    best, peaks = int(skills[:, 0].argmax()), skills.max(axis=0)
    nulls = peaks[2:].reshape(-1, settings.n_surrogates)
    # An effect is a function of its cause's past, so a state that starts earlier says nothing of the direction.
    later = skills[lags >= min(lags.max(), 0)].max(axis=0)
    summary = {
        "skill": peaks[0],
        "excess": later[1] - np.median(later[2:]),
        "pvalue": (1 + np.sum(nulls >= peaks[1], axis=1).max()) / (1 + settings.n_surrogates),
        "lag": _middle_of_peak(lags, skills[:, 0]),
        "dimension": dimension,
        "delay": delay,
    }
    threshold = np.quantile(nulls, 0.975, axis=1, method="higher").max()
    scan = pd.DataFrame({"skill": skills[:, 1], "threshold": threshold}, pd.Index(lags, name="lag"))
    wanted = classical and settings.n_libraries
    return OneWay(summary, scan, _convergence(mapping, targets[:, spans[best]], settings, rng) if wanted else None)


def _middle_of_peak(lags: np.ndarray, skills: np.ndarray) -> int:
    """A smooth effect gives a plateau, on which noise would decide the highest point."""
    above = skills - (0.4 * skills.min() + 0.6 * skills.max())
    peak = next((slice(*run) for run in stretches_where(above > 0) if run[0] <= skills.argmax() < run[1]), None)
    return int(lags[0]) if peak is None else round(np.average(lags[peak], weights=above[peak]))


def _delay(series: np.ndarray) -> int:
    """At most a hundredth of the length: longer states are so few that they tell the time, and so any slow series."""
    return min(embedding_delay(series), max(len(series) // 100, 1))


def _lags(cause: np.ndarray, taps: np.ndarray, delay: int, settings: Settings) -> np.ndarray:
    if settings.lags is not None:
        return settings.lags
    if settings.method == "ccm" and settings.classical_lag:  # the state ends at the cause's sample
        return np.array([-taps[-1]])
    memory = _delay(components(cause.T)[0][:, 0])
    return np.unique(np.r_[-delay, -delay / 2, 0, memory * np.array([0.5, 1, 1.5])].astype(int))


def _convergence(mapping: NeighbourMap, targets: np.ndarray, settings: Settings, rng: Any) -> pd.DataFrame:
    fewest, most = mapping.k + 1, len(mapping.states)
    sizes = (
        np.geomspace(min(4 * mapping.k, most), most, 8).round()
        if settings.library_sizes is None
        else settings.library_sizes
    )
    sizes = np.unique(np.clip(sizes, fewest, most)).astype(int)
    skills = mapping.curve(targets, sizes.tolist(), settings.n_libraries, rng)
    return pd.DataFrame({"skill": skills.mean(axis=1), "sd": skills.std(axis=1)}, pd.Index(sizes, name="library"))
