"""The direction of coupling between two sets of series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._data._signal import Signal
from ..._display import _charts, _html
from ..._runtime._problems import Unusable
from ..._runtime._progress import progress_bar
from ._alignment import on_one_grid
from ._drivers import driver_courses, driver_signal, without_drivers
from ._embedding import checked_series
from ._one_way import SHORTEST, Settings, one_way

METHODS, NULLS, WAYS = ("ccm", "vgp", "cmvgp"), ("shift", "shuffle"), ("x_to_y", "y_to_x")
_SHORTER = "Take shorter stretches with --window (make_windows), a lower rate, or fewer lags and surrogates."


@dataclass(frozen=True, eq=False)
class CrossMapResult:
    """What :func:`cross_map` found.

    Attributes
    ----------
    statistic : float
        From -1 to 1, and positive where x drives y: tanh of the difference between the two directions' ``excess``.
    pvalue : float
        Of the direction that the statistic favours, allowing for both directions and all lags.
    direction : int
        1 where x drives y, -1 where y drives x, and 0 where `pvalue` is above 0.05.
    lag : int
        The samples by which the effect follows: the middle of the favoured direction's peak. For a delay, give `lags`.
    sfreq : float or None
        The rate in Hz that lags count in, where signals were given.
    method : str
        As it was given.
    ways : pandas.DataFrame
        Rows ``x_to_y`` and ``y_to_x``. ``skill`` is a correlation for CCM, and otherwise a log Bayes factor in nats
        per sample; ``excess`` is what it has over the surrogates' median. ``pvalue`` is that direction's own.
        ``lag``, and the ``dimension`` and ``delay`` of the effect's states, are in samples.
    scan : pandas.DataFrame
        By direction and lag: the ``skill``, and the ``threshold`` that it must pass.
    convergence : pandas.DataFrame or None
        For CCM, by direction and library size: the mean ``skill`` over random libraries, and its ``sd``.

    Examples
    --------
    >>> from skbrainheart.coupling import cross_map
    >>> from skbrainheart.datasets import simulate_logistic_maps
    >>> cross_map(*simulate_logistic_maps(300, random_state=0), method="ccm").ways.index.tolist()
    ['x_to_y', 'y_to_x']
    """

    statistic: float
    pvalue: float
    direction: int
    lag: int
    sfreq: float | None
    method: str
    ways: pd.DataFrame
    scan: pd.DataFrame
    convergence: pd.DataFrame | None

    @property
    def _verdict(self) -> str:
        return {1: "x drives y", -1: "y drives x", 0: "no direction found"}[self.direction]

    def __repr__(self) -> str:
        return f"<CrossMapResult: {self._verdict}, statistic {self.statistic:.3g}, p = {self.pvalue:.3g}>"

    @_html.never_raising
    def _repr_html_(self) -> str:
        skill, threshold = (self.scan[name].unstack(0) for name in ("skill", "threshold"))
        rows = [_charts.Strip(way, skill[way].to_numpy(), guides=[threshold[way].to_numpy()]) for way in skill]
        scan = _charts.strips(skill.index.to_numpy(), rows, "Lag (samples)")
        return _html.card(
            f"Cross mapping: {self._verdict}",
            _html.facts({"statistic": self.statistic, "p": self.pvalue, "lag": self.lag, "method": self.method}),
            _html.table(self.ways),
            scan + _html.aside("The skill, and in grey the threshold that it must pass.") if len(skill) > 1 else "",
        )


def cross_map(
    x: ArrayLike | Signal,
    y: ArrayLike | Signal,
    method: str = "cmvgp",
    random_state: Any = None,
    *,
    given: ArrayLike | Signal | Sequence[Signal] | None = None,
    lags: Sequence[int] | None = None,
    dimension: int | None = None,
    delay: int | None = None,
    theiler: int | None = None,
    null: str = "shift",
    n_surrogates: int = 99,
    library_sizes: Sequence[int] | None = None,
    n_libraries: int = 20,
    classical_lag: bool = False,
) -> CrossMapResult:
    """Test which of two systems drives the other. If x drives y, then y's states tell the values of x.

    A common driver, or synchrony, can give a direction where there is none. Name known drivers in `given`.

    Parameters
    ----------
    x, y : array-like of shape (n_times,) or (n_channels, n_times), or Signal
        Arrays must share one clock. Two signals are brought to the slower one's rate, over the time that both cover.
    method : {"cmvgp", "vgp", "ccm"}, default="cmvgp"
        ``"ccm"`` averages over the nearest states. ``"vgp"`` is a sparse Gaussian process with a variational
        posterior over its hyperparameters. ``"cmvgp"`` adds kernels on the shared and the specific components.
    random_state : int or numpy.random.Generator, optional
        Seed.
    given : array-like of shape (n_times,) or (n_series, n_times), Signal or list of Signal, optional
        Common drivers, such as breathing or a task's blocks as 0 and 1: arrays beside arrays, and signals beside
        signals. What their values, powers and envelopes explain is first taken out of x and y. A response may last
        a quarter of the length, and for signals at most 40 s.
    lags : list of int, optional
        Samples by which the effect's state may start after the cause. The best is taken, and those from 0 up decide
        the direction. By default every method tries up to six, which follow from the two sides' autocorrelation.
    dimension, delay : int, optional
        Of the states. By default from :func:`embedding_dimension` and :func:`embedding_delay`, for each side,
        with a delay of at most a hundredth of the length. With `lags`, the default delay is 1.
    theiler : int, optional
        For CCM: states at most this many samples apart are no neighbours. By default those that overlap.
    null : {"shift", "shuffle"}, default="shift"
        With ``"shift"``, the skill must beat that of circular shifts of the cause, and that of its copies with
        random phases. ``"shuffle"`` is the paper's test, which calls smooth unrelated series coupled.
    n_surrogates : int, default=99
        Of each kind. The smallest p-value is 2 / (1 + `n_surrogates`).
    library_sizes : list of int, optional
        For CCM's convergence curve. By default 8 sizes, up to all states.
    n_libraries : int, default=20
        Random libraries per size. 0 leaves the curve out.
    classical_lag : bool, default=False
        For CCM without `lags`: try only the state that ends at the cause's sample, as CCM was first published. Under
        noise it finds much less, and can point the wrong way.

    Returns
    -------
    CrossMapResult

    Raises
    ------
    ValueError
        For a series that is constant, has a gap, or is too short, and for a driver with a gap or a dead stretch.

    Examples
    --------
    >>> from skbrainheart.coupling import cross_map
    >>> from skbrainheart.datasets import simulate_logistic_maps
    >>> x, y = simulate_logistic_maps(500, x_to_y=0.1, random_state=0)
    >>> cross_map(x, y, random_state=0).direction
    1
    """
    steps = None if lags is None else np.unique(lags)
    if steps is not None and (steps.size == 0 or steps.dtype.kind not in "iu"):
        raise ValueError(f"lags is {lags!r}. Give whole numbers of samples, as range(0, 20).")
    settings = Settings(
        method, steps, dimension, delay, theiler, null, n_surrogates, library_sizes, n_libraries, classical_lag
    )
    _check(settings)
    try:
        x, y, courses, sfreq = _on_one_clock(x, y, given)
        return mapped(x, y, settings, random_state, sfreq, courses=courses)
    except Unusable as error:
        raise ValueError(f"Cannot cross-map: {error}.") from None


def _on_one_clock(x: Any, y: Any, given: Any) -> tuple[Any, Any, np.ndarray | None, float | None]:
    """Arrays of x, y and the drivers' courses, and their rate if it is known."""
    if isinstance(x, Signal) != isinstance(y, Signal):
        raise Unusable("one of x and y is a Signal and the other has no clock, so give two signals or two arrays")
    drivers = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    if given is not None and not drivers:
        raise Unusable("given is empty, so give a driver or None")
    if any(isinstance(driver, Signal) != isinstance(x, Signal) for driver in drivers):
        raise Unusable("given is not of the kind of x and y, so give only signals or only arrays")
    if isinstance(x, Signal):
        return on_one_grid(x, y, drivers=[driver_signal(driver, "given") for driver in drivers])
    return x, y, None if given is None else driver_courses(given, None, "given"), None


def _check(settings: Settings) -> None:
    for name, choices in (("method", METHODS), ("null", NULLS)):
        if (value := getattr(settings, name)) not in choices:
            raise ValueError(f"{name} is {value!r}. Choose from {', '.join(choices)}.")
    for name, least in (("dimension", 1), ("delay", 1), ("theiler", 0), ("n_surrogates", 39), ("n_libraries", 0)):
        value = getattr(settings, name)
        if not (isinstance(value, int | np.integer) and value >= least) and (
            value is not None or name.startswith("n_")
        ):
            raise ValueError(f"{name} is {value!r}. Give a whole number from {least}.")


def mapped(
    x: Any,
    y: Any,
    settings: Settings,
    random_state: Any,
    sfreq: float | None,
    names: Sequence[str] = "xy",
    courses: np.ndarray | None = None,
) -> CrossMapResult:
    """`cross_map` on arrays, which raises `Unusable`. `courses` are those of the common drivers."""
    a, b = checked_series(x, names[0]), checked_series(y, names[1])
    if a.shape[1] != b.shape[1]:
        raise Unusable(f"x has {a.shape[1]} samples and y has {b.shape[1]}, so give each as a Signal with its rate")
    if a.shape[1] < SHORTEST:
        raise Unusable(f"the series are too short, so give at least {SHORTEST} samples")
    if courses is not None:
        a, b = without_drivers([a, b], courses, sfreq, names)
    a, b = ((each - each.mean(axis=1, keepdims=True)) / each.std(axis=1, keepdims=True) for each in (a, b))
    seed = int(np.random.default_rng(random_state).integers(2**62))  # one for both, so that swapping x and y mirrors
    with progress_bar(2, "cross mapping", advice=_SHORTER) as bar:
        both = [one_way(cause, effect, settings, seed) for cause, effect in bar.over([(a, b), (b, a)])]
    found = dict(zip(WAYS, both, strict=True))
    ways = pd.DataFrame([way.summary for way in found.values()], list(WAYS))
    statistic = float(np.tanh(ways["excess"].iloc[0] - ways["excess"].iloc[1]))
    favoured = found[WAYS[statistic < 0]].summary
    pvalue = min(2 * float(favoured["pvalue"]), 1.0) if statistic else 1.0
    curves = {name: way.convergence for name, way in found.items() if way.convergence is not None}
    return CrossMapResult(
        statistic,
        pvalue,
        int(np.sign(statistic)) * (pvalue <= 0.05),
        int(favoured["lag"]),
        sfreq,
        settings.method,
        ways,
        pd.concat({name: way.scan for name, way in found.items()}, names=["way"]),
        pd.concat(curves, names=["way"]) if curves else None,
    )
