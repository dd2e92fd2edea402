"""Cells and results show themselves: truly, briefly, safely, and without doing any work."""

import pickle
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.linear_model import RidgeClassifier

from skbrainheart import Beats, Signal, evaluate, make_table, make_windows, quality_report, read_recording
from skbrainheart._data import _previews
from skbrainheart._display import _charts
from skbrainheart.base import BaseFilter, Finding, Section
from skbrainheart.coupling import HeartbeatEvoked, couple, cross_map, psv_sdg
from skbrainheart.datasets import simulate_beats, simulate_coupling, simulate_logistic_maps
from skbrainheart.io import inspect_recording
from skbrainheart.io._file_source import FileSource
from skbrainheart.model_selection import audit
from skbrainheart.stats import contrast, friedman_cluster_test, reliability

from helpers import feature_study, noise, sine, write_edf

MARKUP = '<i a="b">&'  # as a user may name anything
OUR_TAGS = {"div", "span", "b", "br", "details", "summary", "svg", "path", "rect", "circle", "text"}
TABLE_TAGS = {"table", "thead", "tbody", "tr", "th", "td", "style", "p"}


class Page(HTMLParser):
    """A display as a browser reads it."""

    def __init__(self, shown):
        super().__init__()
        self.tags, self.text = [], ""
        self.html = shown if isinstance(shown, str) and shown.startswith("<") else shown._repr_html_()
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    @property
    def curves(self):
        """Each one's points in pixels."""
        paths = [attrs["d"] for tag, attrs in self.tags if tag == "path" and attrs.get("fill") == "none"]
        return [np.array(re.findall(r"[ML]([-\d.]+) ([-\d.]+)", path), float) for path in paths]


def evaluation(n_permutations=19):
    X, y = feature_study(6, (3, 3), effect=2)[:2]
    return evaluate(RidgeClassifier(), X, pd.Series(y, X.index, name=MARKUP), n_permutations=n_permutations)


def a_contrast(n_features=3):
    X, y = feature_study(6, (2, 2), effect=2, n_features=n_features)[:2]
    return contrast(X.add_prefix(MARKUP), y, n_permutations=19)


def a_reliability():
    index = pd.MultiIndex.from_product([["a", "b"], range(30)], names=["recording", "onset"])
    lab = pd.DataFrame(noise(60, 2), index, [MARKUP, "HF"])
    return reliability(lab, lab + noise(60, 2, seed=1) * [0.1, 10])


def a_waveform():
    table = make_table(eeg=Signal(1e-5 * noise(6000), 100, [MARKUP]), beats=simulate_beats(60, random_state=0))
    return HeartbeatEvoked().waveforms(table).iloc[0]


def clusters(effect=5):
    data = noise(12, 3, 5) + effect * np.outer([1, 0, 0], [1, 1, 0, 0, 0])
    return friedman_cluster_test(data, ["Fz", "F3", "Cz", "P4", "Pz"], n_permutations=99, threshold=0.01)


def a_coupling():
    return couple(simulate_coupling(duration=120, random_state=0))


def check(shown, expected):
    page = Page(shown)
    assert expected in page.text
    assert {tag for tag, _ in page.tags} <= OUR_TAGS | TABLE_TAGS
    assert not re.search(r"\b(nan|inf)\b|background", page.html)
    assert len(page.html) < 150_000
    return page


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: Signal(sine(1), 250, [MARKUP], unit=MARKUP), MARKUP),
        (lambda: Signal(np.full((2, 50), np.nan), 10, unit="V"), "no values"),
        (lambda: Signal([3.0], 10), "1 channel at 10 Hz, 0 to 0.1 s"),
        (lambda: Signal([], 10), "no trace"),
        (lambda: Beats([]), "Beats: 0"),
        (lambda: Beats([0, 1], valid=[False]), "none valid"),
        (lambda: Finding("own", "note", MARKUP), MARKUP),
        (lambda: Section("own", MARKUP, "Text.", {"kept": 4.25}), "kept 4.25"),
        (lambda: evaluation(0), "Evaluation"),
        (lambda: evaluation().design, MARKUP),
        (lambda: audit(RidgeClassifier(), *feature_study(4)[:2]), "4 subjects"),
        (lambda: audit(RidgeClassifier(), *feature_study(30)[:2]), "Findings: none"),
        (a_contrast, MARKUP),
        (a_reliability, MARKUP),
        (a_waveform, MARKUP),
        (a_coupling, "lowest p first"),
        (clusters, "Fz, F3"),
        (lambda: clusters(0), "0 clusters in 5 channels of 12 subjects"),
        (lambda: cross_map(*simulate_logistic_maps(300, random_state=0), "ccm", 0), "x drives y"),
        (
            lambda: psv_sdg(np.exp(noise(2, 100)), np.arange(20, 120), simulate_beats(130, random_state=0)),
            "20 to 119 s",
        ),
    ],
)
def test_it_shows_its_gist_and_keeps_names_as_text_also_after_pickling(make, expected):
    shown = make()
    assert check(shown, expected).html == Page(pickle.loads(pickle.dumps(shown))).html
    assert len(repr(shown)) < 1500
    assert "array(" not in repr(shown)


def test_an_evaluation_shows_its_verdict_findings_and_null_and_computes_nothing():
    result = evaluation()
    known = set(vars(result))
    page = check(result, result.verdict)
    assert set(vars(result)) == known
    assert MARKUP in page.text
    assert result.findings
    assert all(finding.message in page.text for finding in result.findings)
    assert "19 permuted" in page.text
    assert "19 permuted" in Page(result.tests["labels"]).text
    low, high = result.interval
    assert f"95% interval {low:.3g} to {high:.3g}" in Page(result).text


def test_the_null_has_its_bars_and_its_score_where_they_belong():
    page = Page(_charts.null_histogram(np.array([0.0, 0.0, 0.5, np.nan]), {"true": 1.0}, "Score"))
    bars = [attrs for tag, attrs in page.tags if tag == "rect"]
    ticks = dict(re.findall(r'<text x="([\d.]+)"[^>]*>(0|1)<', page.html))
    zero, one = map(float, ticks)
    assert [float(bar["height"]) for bar in bars] == [55, 27.5]
    for bar, x in zip(bars, (zero, (zero + one) / 2), strict=True):
        assert -0.1 <= x - float(bar["x"]) <= float(bar["width"]) + 1.1
    assert any(attrs.get("stroke-width") == "2.5" and attrs["d"].startswith(f"M{one} ") for _, attrs in page.tags)


def test_a_trace_keeps_a_single_spike_and_its_gaps():
    data = np.zeros(10_000)
    data[2500], data[5000:6000] = 40e-6, np.nan
    page = check(Signal(data, 1000, unit="V"), "0 to 40 µV")
    x, y = page.curves[0].T
    shares = (x - x[0]) / np.ptp(x)
    assert shares[y.argmin()] == pytest.approx(0.25, abs=0.005)
    assert not np.any((shares > 0.505) & (shares < 0.595))


def test_beats_tell_their_rate_and_leave_invalid_intervals_out():
    beats = Beats.from_intervals([700, 800, 9000, 750], valid=[True, True, False, True])
    assert repr(beats) == "<Beats: 5, 80 bpm, 75% valid, 0 to 11.25 s>"
    assert len(check(beats, "700 to 800 ms").curves[0]) == 3


@given(arrays(float, st.integers(0, 1200), elements=st.floats(-1e12, 1e12) | st.just(np.nan)), st.floats(-1e3, 2e9))
def test_any_signal_is_drawn_inside_its_picture_and_fits_a_column(data, t0):
    signal = Signal(data, 117.03125, t0=t0, unit="V")
    assert len(repr(signal)) < 50 or t0 > 1e7
    for points in check(signal, "117.031 Hz").curves:
        assert not len(points) or (np.all(points >= 0) and np.all(points <= [680, 90]))


def test_a_tables_cells_are_not_cut_short_even_late_in_a_day():
    beats = Beats(np.arange(0, 86400, 0.8), valid=np.arange(107_999) % 50 > 0, span=(0, 86400))
    table = make_table(eeg=Signal(np.zeros((63, 1200)), 1000.25, t0=86000.125), beats=beats)
    for shown in (table, make_windows(table, 0.5)):
        text = Page(shown).text
        assert all(repr(cell) in text for cell in shown.to_numpy().ravel())
    assert "75 bpm, 97% valid" in repr(beats)  # rounded down, so that 100% means all
    check(beats, "108,000")


def test_displays_are_bounded():
    names = [MARKUP * 1000 + str(number) for number in range(300)]
    assert len(check(Signal(noise(300, 3000), 100, names), "first 10 s of the first 8 channels").curves) == 8
    check(a_contrast(300), "The 10 features with the lowest p")
    result = evaluation(0)
    check(replace(result, findings=[Finding("own", "warning", "x" * 10_000)] * 500), "480 more findings")


def test_showing_a_signal_runs_no_stage_and_hashes_nothing(monkeypatch):
    class Counted(BaseFilter):
        calls = 0

        def process(self, series, sfreq):
            type(self).calls += 1
            return 2 * series

    cell = Counted().fit_transform(make_table(eeg=Signal([0, 1, 2], 1)))["eeg"].iloc[0]
    with monkeypatch.context() as patch:
        patch.delattr("skbrainheart._data._source.fingerprint")
        assert not check(cell, "not been computed").curves
    assert Counted.calls == 0
    assert cell.data.max() == 4
    check(cell, "0 to 4")


@pytest.fixture
def path(tmp_path):
    return write_edf(tmp_path / "a.edf", {"Fz": (10 * noise(3000), 100, "uV")})


def test_only_a_small_file_is_read_to_be_shown(path, monkeypatch):
    cell = read_recording(path)["eeg"].iloc[0]
    assert len(check(cell, "a.edf").curves) == 1
    with monkeypatch.context() as patch:
        patch.setattr(_previews, "_SMALL_FILES", 1000)
        patch.delattr(FileSource, "_checked")
        check(cell, "large file has not been read")
    path.unlink()
    check(cell, "cannot be opened")


def test_the_quality_frame_and_a_files_description_stay_what_they_are(path):
    table = read_recording(path).rename(index={"a": MARKUP})
    found = quality_report(table, path.with_suffix(".html"))
    assert MARKUP in check(found, "a.html").text
    assert type(found[["eeg_usable"]]) is pd.DataFrame
    text = inspect_recording(path)
    assert isinstance(text, str)
    check(text, text.splitlines()[1])


def test_a_result_that_its_user_has_changed_falls_back_on_plain_text():
    result = a_contrast()
    del result["adjusted"]
    assert result._repr_html_() is None
    assert result.verdict in repr(result)
