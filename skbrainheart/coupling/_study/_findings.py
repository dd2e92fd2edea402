"""What limits a study of coupling."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..._data._table import UNKNOWN_SUBJECT
from ..._runtime._problems import listing, plural
from ...base._findings import Finding, gravest_first
from ._plan import ALPHA, HEART_SIDES
from ._pools import FEWEST_PEOPLE
from ._scores import Scores

_FULL_LENGTH = 240  # s of a recording, under which the tests of direction have little power
_TOO_MANY = 0.12  # the share of strangers' tests that may pass at 0.05
_SURE = 0.01  # the corrected p for naming single people
_LARGE_LEAK = 1.0  # the QRS complex in a channel, in standard deviations of its EEG
_RATES_APART = 5.0  # beats per minute
_ENOUGH_TESTS = 500  # to judge that share by. Neighbouring channels and bands are far from independent.


def findings_of(
    scores: Scores, tests: pd.DataFrame, differences: pd.DataFrame, controls: pd.DataFrame, seconds: np.ndarray
) -> list[Finding]:
    """`seconds` has each row's length."""
    shown = tests[tests["adjusted"] <= ALPHA]
    return gravest_first(
        [
            *_untested(scores, tests),
            *_breathing(scores, tests),
            *_people(scores),
            *_individuals(scores, shown),
            *_left_out(scores),
            *_strangers(scores, controls),
            *_field(scores, shown),
            *_heart_rates(scores, differences),
            *_recordings(scores, tests, seconds),
        ]
    )


def _untested(scores: Scores, tests: pd.DataFrame) -> Iterator[Finding]:
    bodies = [scores.bodies[row] for row in scores.tested_rows]
    has_heart, has_peaks = any("RR" in body.sides for body in bodies), any(body.peaks for body in bodies)
    if has_heart and not has_peaks:
        message = "The evoked response was not tested. It needs an ECG, for the R peaks and to remove their field."
        yield Finding("no_ecg", "note", message)
    expected = {"direction": ("Direction", True), "evoked": ("The evoked response", has_peaks)}
    for measure, (words, is_expected) in (expected | {"coherence": ("Coherence", has_heart)}).items():
        tested = set(tests.loc[tests["measure"] == measure, "condition"])
        if is_expected and (lost := [f"“{name}”" for name in scores.tested if name not in tested]):
            where = f" in {listing(lost)}" if tested else ""
            message = f"{words} could not be tested{where}. See the recordings for why."
            yield Finding(f"no_{measure}", "warning", message)


def _breathing(scores: Scores, tests: pd.DataFrame) -> Iterator[Finding]:
    sources = [scores.bodies[row].breathing for row in scores.tested_rows]
    if (tests["measure"] == "evoked").all():
        return
    if count := sources.count(""):
        where = "" if count == len(sources) else f" in {count} of {plural(len(sources), 'recording')}"
        yield Finding(
            "no_breathing",
            "warning" if count > 0.2 * len(sources) else "note",
            f"Breathing could not be allowed for{where}, and it can move both sides. Neither a respiration channel "
            "nor an ECG shows it there. If there is such a channel, name it with resp= (--resp).",
        )
    if count := sources.count("ecg"):
        yield Finding(
            "breathing_from_ecg",
            "note",
            f"Breathing was derived from the ECG in {plural(count, 'recording')}. That shows only part of it, so "
            "some coupling through breathing can remain. A respiration channel does better.",
        )


def _people(scores: Scores) -> Iterator[Finding]:
    rows = scores.tested_rows
    if scores.pools:
        if lost := sorted({str(scores.conditions[row]) for row in scores.z} - set(map(str, scores.tested))):
            message = f"The condition {listing(lost)} was not tested, for want of {FEWEST_PEOPLE} usable people."
            yield Finding("small_condition", "warning", message)
        return
    is_unnamed = len(rows) > 1 and set(scores.subjects[rows]) == {UNKNOWN_SUBJECT}
    remedy = " Name the people with {subject} in the pattern." if is_unnamed else ""
    yield Finding(
        "few_people",
        "warning",
        f"This holds for {'these recordings' if len(rows) > 1 else 'this recording'} alone, and a task that moves "
        f"both sides can pass for coupling. A test over people needs {FEWEST_PEOPLE} in a condition.{remedy}",
    )


def _left_out(scores: Scores) -> Iterator[Finding]:
    if count := len(scores.bodies) - len(scores.tested_rows):
        message = f"{count} of {plural(len(scores.bodies), 'recording')} could not be used. See their table for why."
        yield Finding("left_out", "warning" if count > 0.2 * len(scores.bodies) else "note", message)


def _strangers(scores: Scores, controls: pd.DataFrame) -> Iterator[Finding]:
    for measure, share in controls["strangers"].items():
        count = sum(test.measure == measure for test in scores.tests) * len(scores.tested_rows)
        if share > _TOO_MANY and count >= _ENOUGH_TESTS:
            cause = (
                "Something is shared in time, such as a task. The test over people allows for that, but single "
                "recordings' values do not."
                if scores.pools
                else "A rhythm that repeats, such as a task's blocks, does that. Give it as a common driver."
            )
            message = f"{share:.0%} of the {measure} tests pass even with the wrong heart, where 5% should. {cause}"
            yield Finding("strangers_pass", "note" if scores.pools else "warning", message)


def _individuals(scores: Scores, shown: pd.DataFrame) -> Iterator[Finding]:
    """People whose own recordings leave no doubt, where the study as a whole shows no direction."""
    columns = scores.columns_by_measure.get("direction")
    if not scores.pools or not columns or "direction" in set(shown["measure"]):
        return
    z = {row: np.nan_to_num(scores.z[row][:, columns]) for row in scores.tested_rows}
    limit = max(-ndtri(_SURE / (len(z) * len(columns))), *(own[1:].max() for own in z.values()))
    if people := list(dict.fromkeys(scores.subjects[row] for row, own in z.items() if own[0].max() > limit)):
        yield Finding(
            "individuals",
            "warning",
            f"A direction does show in the own recordings of {len(people)} of the people ({listing(people, 4)}). "
            "It is stronger there than with any stranger, and passes a correction over all recordings. See their "
            "z-scores.",
        )


def _field(scores: Scores, shown: pd.DataFrame) -> Iterator[Finding]:
    if "evoked" in set(shown["measure"]):
        yield Finding(
            "cardiac_field",
            "note",
            "The pulse, or what is left of the heart's field, also gives a wave that is locked to the heartbeat. "
            "One ECG lead removes only part of the T wave, so compare the wave's time and map with the field's.",
        )
    leaks = pd.DataFrame([scores.details[row]["leak"] for row in scores.tested_rows], dtype=float).median()
    if channels := [name for name in shown["channel"].unique() if leaks.get(name, 0) > _LARGE_LEAK]:
        yield Finding(
            "large_field",
            "warning",
            f"The ECG is larger than the EEG itself at {listing(channels, 4)}, and may be what is coupled there. Its "
            "mean is removed, but not how it changes from beat to beat. Try another reference.",
        )


def _heart_rates(scores: Scores, differences: pd.DataFrame) -> Iterator[Finding]:
    rates = {}
    for condition, rows in scores.tested.items():
        sides = [scores.bodies[row].sides.get("RR") for row in rows]
        intervals = [np.nanmean(side.values) for side in sides if side]
        rates[condition] = 60_000 / np.mean(intervals) if intervals else np.nan
    pairs = differences.loc[differences["adjusted"] <= ALPHA, ["first", "second"]].drop_duplicates()
    for first, second in pairs.itertuples(index=False):
        if abs(rates[first] - rates[second]) > _RATES_APART:
            yield Finding(
                "heart_rates_differ",
                "warning",
                f"The heart rate differs too ({rates[first]:.0f} against {rates[second]:.0f} a minute), which alone "
                f"can make “{first}” and “{second}” differ. It moves the T wave, the next beat and the lags.",
            )


def _recordings(scores: Scores, tests: pd.DataFrame, seconds: np.ndarray) -> Iterator[Finding]:
    directed = tests[tests["measure"] == "direction"]
    if len(directed) and (typical := np.median(seconds[scores.tested_rows])) < _FULL_LENGTH:
        message = f"A typical recording lasts {typical:.0f} s, so only strong coupling shows. Five minutes is better."
        yield Finding("short_recordings", "note", message)
    if set(directed["side"]) - set(HEART_SIDES):
        yield Finding(
            "fnirs",
            "note",
            "fNIRS enters as oxyhaemoglobin in steps of 2 s, with lags up to 8 s. More than four channels are "
            "averaged: for regions, give up to four from AverageChannels. The scalp's blood flow is not removed.",
        )
