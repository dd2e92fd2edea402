"""The quick ways to the complexity measures, beside plain ones."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skbrainheart._kernels import complexity, frozen
from skbrainheart._kernels.fractal import phrase_count
from skbrainheart.features import Catch22, Complexity, _catch22, _complexity_measures

quick = settings(max_examples=40, deadline=None, derandomize=True)


@quick
@given(st.lists(st.tuples(st.lists(st.booleans(), min_size=1, max_size=4), st.integers(1, 90)), min_size=1, max_size=9))
def test_phrases_by_words_are_those_of_the_automaton_however_long_the_copies(repeats):
    symbols = np.concatenate([np.tile(pattern, count) for pattern, count in repeats])
    assert complexity.short_phrase_counts(symbols[None])[0] == phrase_count(symbols.view(np.uint8))


@pytest.mark.parametrize("n_times", [41, 512, 513, 514, 1030])
@pytest.mark.parametrize("digits", [0, 9])
def test_template_entropies_follow_their_definitions_at_the_edges_of_sets(n_times, digits):
    wave = 3 * np.sin(np.arange(n_times) * np.pi / 2)
    series = np.random.default_rng(0).normal(wave, 0.4).round(digits)
    near = np.abs(series - series[:, None]) < 0.2 * series.std()
    twos = near[:-1, :-1] & near[1:, 1:]
    threes = twos[:-1, :-1] & near[2:, 2:]
    expected = [
        np.log(np.triu(twos[:-1, :-1], 1).sum() / np.triu(threes, 1).sum()),
        np.log(twos.mean(axis=1)).mean() - np.log(threes.mean(axis=1)).mean(),
    ]
    found = Complexity(["sample_entropy", "app_entropy"]).fit_transform([series])[0]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("kind", ["noise", "offset", "smooth", "ramp"])
def test_fluctuations_keep_their_digits(kind):
    noise = np.random.default_rng(0).normal(size=5003)
    series = {"noise": noise, "offset": noise + 1e6, "smooth": noise.cumsum().cumsum(), "ramp": np.arange(5003.0)}[kind]
    sizes, expected = np.array([4, 5, 17, 63, 64, 500, 1100]), []
    for size in sizes:
        boxes = series[: len(series) // size * size].reshape(-1, size)
        squares = np.polyfit(np.arange(size), (boxes - boxes[:, :1]).cumsum(axis=1).T, 1, full=True)[1]
        expected.append(np.sqrt(squares.mean() / size))
    np.testing.assert_allclose(complexity.fluctuations(frozen(series[None]), sizes)[0], expected, rtol=1e-7)


def test_a_long_row_gives_the_same_in_pieces(monkeypatch):
    series, calls = np.random.default_rng(0).normal(size=(2, 3000)), []
    expected = np.c_[Complexity().fit_transform(series), Catch22().fit_transform(series)]
    for module in (_complexity_measures, _catch22):
        monkeypatch.setattr(module, "_LONG", 100)
        monkeypatch.setattr(module, "in_a_worker", lambda function, *given: calls.append(function) or function(*given))
    for name, limit in {"_SHORT": 100, "_PIECE": 7000, "_HUGE": 100}.items():
        monkeypatch.setattr(_complexity_measures, name, limit)
    doubled = 2 * series  # which is not in the cache, and changes no measure
    np.testing.assert_allclose(np.c_[Complexity().fit_transform(doubled), Catch22().fit_transform(doubled)], expected)
    assert set(calls) == {np.argsort, phrase_count, _catch22._catch22}


def test_a_cached_kernel_loads_without_the_compiler_and_another_still_compiles():
    complexity.short_phrase_counts(np.ones((1, 9), bool))
    program = """
import sys, numba, numpy as np
from skbrainheart._kernels.complexity import short_phrase_counts
print(short_phrase_counts(np.ones((1, 9), bool))[0], "numba.np.linalg" in sys.modules, numba.njit(lambda x: -x)(1))
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["2.0", "False", "-1"]
