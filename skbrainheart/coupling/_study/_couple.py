"""The whole study of coupling in one call."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..._data._signal import Signal
from ..._data._table import cell_kinds, cells_of, identities, level, require_table, rows_by_source
from ..._runtime._jobs import JobOptions
from ..._runtime._problems import Problem, listing, report
from ..._runtime._sklearn import validate_params
from ...model_selection._study._inputs import checked_seed
from ...preprocessing import PickChannels
from .._coherence import BrainHeartCoherence
from .._directed._featurizer import DirectedCoupling
from .._evoked._featurizer import HeartbeatEvoked
from ._controls import controls_of, field_of, waveforms_of
from ._findings import findings_of
from ._plan import HEART_SIDES, Plan
from ._result import CouplingResult
from ._scores import Scores, scores_of
from ._tables import differences_of, recordings_of, tests_of
from ._verdict import verdict_of

_PARTNERS = ("beats", "ecg", "ppg", "fnirs")
_MOST_CLASSES = 5  # in any study. A larger one may have one for every two rows.
_FEWEST_PERMUTATIONS = 99  # three measures share the 0.05


def couple(
    table: pd.DataFrame,
    condition: str | None = None,
    *,
    given: Sequence[str] | str | None = None,
    heart: Sequence[str] | str = "RR",
    method: str = "granger",
    bands: Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
    channels: Sequence[str] | None = None,
    window: Sequence[float] = (0.25, 0.45),
    n_permutations: int = 2000,
    n_jobs: int | str | None = None,
    random_state: int | None = 0,
    progress: bool | None = None,
    cache_dir: str | os.PathLike | None = None,
) -> CouplingResult:
    """Find out whether brain and heart are coupled, and which way, in one recording or in a study.

    It finds the beats, removes the heart's field from the EEG, and measures :class:`DirectedCoupling`, partial
    :class:`BrainHeartCoherence` and :class:`HeartbeatEvoked`. With ``fnirs``, it also tests the direction between
    band power and oxyhaemoglobin.

    With five people or more, each EEG is also measured with the hearts of other people in the same condition. The true
    pairs are tested against those, and the maximum statistic corrects for all channels, bands, directions and
    conditions. With fewer people, each recording's own tests are pooled and get Holm's correction. Either way, a study
    without coupling shows anything at all in at most about 5% of cases.

    Parameters
    ----------
    table : pandas.DataFrame
        With ``eeg``, and ``ecg``, ``ppg``, ``beats`` or ``fnirs``. ``resp`` is used where it exists. Rows are whole
        recordings, or stretches of a minute or more that do not overlap. Clean the EEG first if it needs that.
    condition : str, optional
        A column of classes. Each is tested on its own, and they are compared. Rows without one are left out.
    given : str or list of str, optional
        Columns of signals that may drive both sides, such as ``"acc"`` or a task's blocks as 0 and 1. Give the blocks
        unless everyone had them at the same times. :func:`event_courses` makes them from events.
    heart : str or list of str, default="RR"
        The heart's sides in the tests of direction: of ``"RR"``, ``"LF"`` and ``"HF"``.
    method, bands, channels
        As in :class:`DirectedCoupling`. Fewer bands and channels, chosen beforehand, give more power.
    window : pair of float, default=(0.25, 0.45)
        Seconds after the R peak for the evoked response.
    n_permutations : int, default=2000
        Pairings of the EEGs with other hearts.
    n_jobs, random_state, progress, cache_dir
        As in :func:`~skbrainheart.model_selection.evaluate`.

    Returns
    -------
    CouplingResult

    Examples
    --------
    >>> from skbrainheart.coupling import couple
    >>> from skbrainheart.datasets import simulate_coupling
    >>> result = couple(simulate_coupling(brain_to_heart=1.5, random_state=0))
    >>> result.tests.query("measure == 'direction' and adjusted <= 0.05")["feature"].tolist()
    ['Fz_alpha_to_RR']
    """
    require_table(table, "couple")
    if not isinstance(n_permutations, Integral) or n_permutations < _FEWEST_PERMUTATIONS:
        raise ValueError(f"n_permutations is {n_permutations!r}. Give a whole number from {_FEWEST_PERMUTATIONS}.")
    seed, plan = checked_seed(random_state), _plan(_as_list(given), _as_list(heart), method, bands, channels, window)
    table, conditions = _with_conditions(table, condition)
    cells = _cells(table, plan)
    scores = scores_of(plan, cells, identities(table)[0], conditions, seed, JobOptions(n_jobs, progress, cache_dir))
    tests = _tests(scores, int(n_permutations), seed)
    problems = [Problem("couple", label, why) for row, label in enumerate(table.index) for why in scores.reasons(row)]
    report(problems, len(table))

    controls, differences = controls_of(scores), differences_of(scores, tests)
    seconds = np.array([eeg.duration if eeg else 0.0 for eeg in cells_of(cells, "eeg")])
    findings = findings_of(scores, tests, differences, controls, seconds)
    outcome, sentences = verdict_of(scores, tests, differences, findings)
    settings = {"condition": condition, "given": plan.given, "heart": plan.rhythms, "method": method}
    settings |= {"bands": plan.directed._bands, "channels": channels, "window": window}
    return CouplingResult(
        outcome=outcome,
        level="people" if scores.pools else "recordings",
        tests=tests,
        differences=differences,
        recordings=recordings_of(scores, table.index),
        controls=controls,
        field=field_of(scores, tests),
        waveforms=waveforms_of(scores),
        findings=findings,
        settings=settings | {"n_permutations": n_permutations, "random_state": seed},
        _sentences=sentences,
    )


def _as_list(names: Sequence[str] | str | None) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(() if names is None else names))


def _plan(given: list[str], rhythms: list[str], method: str, bands: Any, channels: Any, window: Any) -> Plan:
    if not rhythms or not set(rhythms) <= set(HEART_SIDES):
        raise ValueError(f"heart is {rhythms!r}. Choose from {', '.join(HEART_SIDES)}.")
    bands = bands if bands is None or isinstance(bands, Mapping) else _as_list(bands)
    channels = None if channels is None else _as_list(channels)
    stages = (
        DirectedCoupling(bands=bands, channels=channels, method=method, given=given),
        BrainHeartCoherence(bands=bands, channels=channels),
        HeartbeatEvoked(window=window, channels=channels),
    )
    for stage in stages:
        validate_params(stage)
        stage.check_params()
    return Plan(*stages, tuple(rhythms), tuple(given))


def _with_conditions(table: pd.DataFrame, condition: str | None) -> tuple[pd.DataFrame, np.ndarray]:
    if condition is None:
        return table, np.full(len(table), "all", object)
    own = [name for name in table.columns if name not in cell_kinds(table)]
    values = level(table, condition) if isinstance(condition, str) and condition not in cell_kinds(table) else None
    if values is None:
        raise ValueError(f"condition is {condition!r:.60}. Give the name of a column, of {listing(own) or 'none'}.")
    is_known = ~pd.isna(values)
    n_classes = len(set(values[is_known]))
    if n_classes > max(_MOST_CLASSES, len(values) / 2):
        raise ValueError(
            f"{condition} has {n_classes} values in {len(values)} rows, so it is no condition. Give a column of a few "
            "classes. To relate coupling to a number, use the values in the result's recordings."
        )
    report([Problem("couple", label, f"no {condition}") for label in table.index[~is_known]], len(table))
    return table[is_known], values[is_known].astype(object)


def _cells(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The columns that are read."""
    if len(table) == 0:
        raise ValueError("The table has no row with a condition, or none at all. Check the selection that produced it.")
    kinds = {name: kind for name, kind in cell_kinds(table).items() if table[name].notna().any()}
    if "eeg" not in kinds or not kinds.keys() & set(_PARTNERS):
        raise ValueError(
            f"Coupling needs eeg and one of {', '.join(_PARTNERS)}, but the recordings have only "
            f"{listing(list(kinds))}. Name the channels with a hint such as ecg= (--ecg)."
        )
    if wrong := [name for name in plan.given if kinds.get(name) is not Signal]:
        raise ValueError(
            f"given names {listing(wrong)}, which is no column of signals. The recordings have {listing(list(kinds))}. "
            "Leave it out, or add it."
        )
    if pd.isna(identities(table)[0]).any():
        raise ValueError("Some rows have no subject. Name them, or leave those rows out.")
    eegs = cells_of(table, "eeg", Signal)
    if plan.directed.channels is not None:
        PickChannels(plan.directed.channels)._note(list(filter(None, eegs)))
    for rows in rows_by_source(eegs):
        starts, stops = np.array(sorted(eegs[row].span for row in rows)).T
        if np.any(starts[1:] < stops[:-1] - 1):
            raise ValueError(
                f"Rows of the recording {identities(table)[1][rows[0]]} overlap, and would count twice. "
                "Give whole recordings, or stretches that do not overlap."
            )
    return table[[name for name in kinds if name in ("eeg", "resp", "acc", *_PARTNERS, *plan.given)]]


def _tests(scores: Scores, n_permutations: int, seed: int) -> pd.DataFrame:
    tests = tests_of(scores, n_permutations, seed) if scores.tested else ()
    if not len(tests):
        reasons = dict.fromkeys(why for row in range(len(scores.bodies)) for why in scores.reasons(row))
        raise ValueError(f"No coupling can be tested: {listing(list(reasons), 3) or 'too few people share a channel'}.")
    return tests
