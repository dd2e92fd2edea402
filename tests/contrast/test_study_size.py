"""How many people a study needs."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from sklearn.linear_model import RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.stats.power import TTestIndPower, TTestPower
from studies import plus, study

from skbrainheart import evaluate
from skbrainheart.model_selection import subject_learning_curve
from skbrainheart.stats import contrast, sample_size
from skbrainheart.viz import plot_learning_curve


@pytest.mark.parametrize("effect", [0.1, -0.5, 1.2])
@pytest.mark.parametrize(("power", "n_tests"), [(0.8, 1), (0.95, 200)])
def test_sizes_are_statsmodels(effect, power, n_tests):
    for design, peer, n_groups in (("paired", TTestPower(), 1), ("groups", TTestIndPower(), 2)):
        size = sample_size(effect, design, power=power, n_tests=n_tests) // n_groups
        # One-sided, since its other tail can be NaN.
        fewer, enough = (peer.power(abs(effect), n, 0.025 / n_tests, alternative="larger") for n in (size - 1, size))
        assert fewer < power <= enough + 1e-5


def test_a_correlation_is_found_as_often_as_promised():
    x, noise = np.random.default_rng(0).normal(size=(2, 4000, sample_size(0.4, "correlation")))
    assert np.mean(stats.pearsonr(x, 0.4 * x + math.sqrt(0.84) * noise, axis=1).pvalue < 0.05) == approx(0.8, abs=0.03)


def test_a_pilot_gives_the_size_of_its_effect_and_no_promise_for_the_luckiest_noise():
    rows, X = study(n_features=100, subject=16, run=2, window=1)
    pilot = contrast(plus(X, 4 * rows.run), rows.run, n_permutations=99)
    sizes = sample_size(pilot)
    luckiest = pilot["pvalue"][1:].idxmin()
    assert sizes.loc[luckiest, "people"] == sample_size(pilot.loc[luckiest, "effect_size"], "paired") < 40
    assert sizes.loc[luckiest, "if_picked"] > 300
    assert sizes.loc["x0", "people"] <= sizes.loc["x0", "cautious"] < sizes.loc["x0", "if_picked"] < 100


def test_a_pilot_of_two_groups_counts_both():
    rows, X = study(subject=60, window=1)
    pilot = contrast(plus(X, rows.subject % 2), rows.subject % 2, n_permutations=99)
    assert sample_size(pilot).loc["x0", "people"] == approx(
        sample_size(pilot.loc["x0", "effect_size"], "groups"), abs=2
    )


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0.5,), {}, "design is None"),
        ((0, "paired"), {}, "other than 0"),
        ((1, "correlation"), {}, "under 1"),
        ((0.5, "paired"), {"power": 80}, "shares"),
        ((1e-6, "paired"), {}, "takes over"),
        (("large", "paired"), {}, "Give a number"),
    ],
)
def test_bad_input_names_the_cause(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        sample_size(*arguments, **options)


def test_the_curve_rises_to_the_evaluations_score_and_stays_flat_without_an_effect():
    rows, X = study(n_features=20, subject=60, window=2)
    y, model = (rows.subject % 2).to_numpy(), make_pipeline(StandardScaler(), RidgeClassifier(100))
    curve = subject_learning_curve(model, X + 0.9 * y[:, None], y, sizes=[2, 12, 48], n_repeats=4)
    assert curve["score"].is_monotonic_increasing and curve.loc[2, "score"] < curve.loc[48, "score"] - 0.1
    assert curve.loc[48, "score"] == approx(evaluate(model, X + 0.9 * y[:, None], y, n_permutations=0).score)
    assert subject_learning_curve(model, X, y, sizes=[2, 12], n_repeats=4)["score"].tolist() == approx(
        [0.5] * 2, abs=0.1
    )
    assert plot_learning_curve(curve).lines[0].get_ydata().tolist() == curve["score"].tolist()


def test_sizes_that_cannot_be_are_named():
    rows, X = study(subject=10, window=2)
    with pytest.raises(ValueError, match="2 to 8 people"):
        subject_learning_curve(RidgeClassifier(), X, rows.subject % 2, sizes=[9])
    with pytest.raises(ValueError, match="cannot learn from 2 people"):
        subject_learning_curve(KNeighborsClassifier(), X, rows.subject % 2, sizes=[2])
