"""What limits a study of coupling."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._data._table import UNKNOWN_SUBJECT
from ..._runtime._problems import listing, plural
from ...base._findings import Finding, gravest_first
from ._plan import ALPHA, HEART_SIDES
from ._pools import FEWEST_PEOPLE
from ._scores import Scores

_FULL_LENGTH = 240  # s of a recording, under which the tests of direction have little power
_TOO_MANY = 0.12  # the share of strangers' tests that may pass at 0.05
_ENOUGH_TESTS = 500  # to judge that share by. Neighbouring channels and bands are far from independent.


def findings_of(scores: Scores, tests: pd.DataFrame, controls: pd.DataFrame, seconds: np.ndarray) -> list[Finding]:
    """`seconds` has each row's length."""
    shown = tests[tests["adjusted"] <= ALPHA]
    rules = (_breathing(scores, tests), _people(scores), _left_out(scores), _strangers(scores, controls))
    return gravest_first([*(each for rule in rules for each in rule), *_measures(scores, tests, shown, seconds)])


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


def _measures(scores: Scores, tests: pd.DataFrame, shown: pd.DataFrame, seconds: np.ndarray) -> Iterator[Finding]:
    measures, rows = set(tests["measure"]), scores.tested_rows
    has_heart = any("RR" in scores.bodies[row].sides for row in rows)
    if "evoked" in set(shown["measure"]):
        yield Finding(
            "cardiac_field",
            "note",
            "The pulse, or what is left of the heart's field, also gives a wave that is locked to the heartbeat. "
            "One ECG lead removes only part of the T wave, so compare the wave's time and map with the field's.",
        )
    if has_heart and not any(scores.bodies[row].peaks for row in rows):
        message = "The evoked response was not tested. It needs an ECG, for the R peaks and to remove their field."
        yield Finding("no_ecg", "note", message)
    directed = tests[tests["measure"] == "direction"]
    if lost := [str(name) for name in scores.tested if name not in set(directed["condition"])]:
        where = f" in {listing(lost)}" if "direction" in measures else ""
        yield Finding("no_direction", "warning", f"Direction could not be tested{where}. See the recordings for why.")
    elif (typical := np.median(seconds[rows])) < _FULL_LENGTH:
        message = f"A typical recording lasts {typical:.0f} s, so only strong coupling shows. Five minutes is better."
        yield Finding("short_recordings", "note", message)
    if set(directed["side"]) - set(HEART_SIDES):
        yield Finding(
            "fnirs",
            "note",
            "fNIRS enters as oxyhaemoglobin in steps of 2 s, with lags up to 8 s. Over four channels are averaged as "
            "HbO: to test regions, give up to four from AverageChannels. The scalp's blood flow is not removed.",
        )
