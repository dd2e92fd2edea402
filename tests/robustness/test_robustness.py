import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import DecisionTreeClassifier

from skbrainheart import evaluate
from skbrainheart.robustness import MCDArtifactDetector, MCDArtifactInjector, robustness_test
from skbrainheart.stats import bootstrap_m_estimator, icc3, repeated_measures_correlation, trimmed_means_anova
from skbrainheart.viz import plot_robustness


def features(subjects, rows):
    index = pd.MultiIndex.from_tuples(
        [(f"s{s}", f"s{s}_{row // (rows // 2)}", 10.0 * row) for s in range(subjects) for row in range(rows)],
        names=["subject", "recording", "onset"],
    )
    return pd.DataFrame(np.random.default_rng(0).normal(size=(len(index), 4)), index, list("abcd"))


def test_each_subject_has_a_covariance():
    X = features(2, 400)
    X.iloc[400:] = X.iloc[400:] * 50 + 300
    detector = MCDArtifactDetector(random_state=0).fit(X)
    assert (detector.predict(X) == -1).mean() < 0.03
    found = (
        detector.predict(MCDArtifactInjector(7, 8, random_state=0).set_output(transform="pandas").fit_transform(X))
        == -1
    )
    assert min(found[:400].mean(), found[400:].mean()) > 0.95


def test_a_constant_model_is_unmoved():
    X = features(1, 200)
    effects = robustness_test(DummyRegressor().fit(X, X["a"]), X)
    assert (effects["feature_change"] > 0).all()
    assert (effects[["prediction_change", "scrambled_change", "baseline_change"]] == 0).all(axis=None)


def redundant_readings(count=400):
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(size=(count, 1)) + 0.5 * rng.normal(size=(count, 12))).add_prefix("f")


def effects_on(predict, X, **options):
    return robustness_test(SimpleNamespace(predict=predict), X, **options)


def test_a_model_that_outputs_one_feature_is_the_baseline():
    X = redundant_readings()
    X.iloc[7, 3] = 30
    effects = effects_on(lambda X: 5 - 2 * X["f3"], X)
    assert effects.attrs["baseline"] == "f3"
    for column in ("prediction_change", "scrambled_change"):
        assert_allclose(effects[column], effects["baseline_change"], rtol=1e-9)
    spike = effects.query("kind == 'natural'").loc[7]
    assert spike["prediction_change"] == pytest.approx((30 - X["f3"].median()) / X["f3"].std(), rel=0.01)


def test_the_change_of_a_prediction_is_that_under_the_injectors_artifacts():
    X, weights = redundant_readings(), np.arange(12) - 4.0
    effects = effects_on(lambda X: X @ weights, X).query("kind == 'injected'")
    noise = MCDArtifactInjector(scale="chi2", random_state=0).fit_transform(X) - X
    expected = (noise @ weights).abs() / (X @ weights).std()
    assert len(effects) == 80
    assert_allclose(effects["prediction_change"], expected[effects.index])


@pytest.mark.parametrize(
    ("predict", "column", "low", "high"),
    [
        (lambda X: X.mean(axis=1), "prediction_change", 0.7, 1.3),  # like any linear model
        (lambda X: X.mean(axis=1), "scrambled_change", 0, 0.45),  # 1 / √12
        (lambda X: X["f0"] - X["f1"], "scrambled_change", 1.3, np.inf),
        (lambda X: np.tanh(5 * X.mean(axis=1)), "prediction_change", 0.7, 1.3),  # levelling off is no merit
        (lambda X: np.tanh(5 * X.mean(axis=1)), "scrambled_change", 0, 0.6),
        (lambda X: X.std(axis=1), "prediction_change", 3, np.inf),
    ],
)
def test_robust_and_fragile_models_differ_from_the_baseline(predict, column, low, high):
    means = effects_on(predict, redundant_readings(), n_injections=400).mean(numeric_only=True)
    assert low < means[column] / means["baseline_change"] < high


@pytest.mark.parametrize("model", [LogisticRegression(), DecisionTreeClassifier(max_depth=1), GaussianNB()])
def test_a_classifier_of_one_feature_is_no_better_than_the_baseline(model):
    X = redundant_readings()
    model = make_pipeline(FunctionTransformer(lambda X: X[["f3"]]), model).fit(X, X["f3"] > 0)
    means = robustness_test(model, X, n_injections=400).mean(numeric_only=True)
    assert means["prediction_change"] == pytest.approx(means["baseline_change"], rel=0.15)


def test_a_classifier_that_leans_on_a_small_difference_is_fragile_however_sure_it_is():
    X = redundant_readings()
    model = LogisticRegression(C=1e4, max_iter=1000).fit(X, X["f0"] > X["f1"])
    means = robustness_test(model, X, n_injections=400).mean(numeric_only=True)
    assert means["scrambled_change"] > 1.3 * means["baseline_change"]


def test_the_papers_scale_gives_smaller_artifacts():
    X = redundant_readings(100)
    sizes = [effects_on(lambda X: X["f0"], X, scale=scale)["feature_change"].median() for scale in ("distance", "chi2")]
    assert sizes[0] < 0.85 * sizes[1]
    with pytest.raises(ValueError, match="scale is 'sd'"):
        effects_on(lambda X: X["f0"], X, scale="sd")


def test_missing_predictions_are_refused():
    with pytest.raises(ValueError, match="no finite prediction"):
        effects_on(lambda X: X["f0"] * np.nan, redundant_readings(40))


def test_the_plot_shows_the_baseline_and_takes_stored_results_without_one():
    effects = effects_on(lambda X: X.mean(axis=1), redundant_readings(60)).query("kind == 'injected'")
    ax = plot_robustness(effects)
    assert ax.get_yticklabels()[2].get_text() == "baseline: one raw feature"
    assert ax.lines[2].get_xdata()[0] == pytest.approx(effects["baseline_change"].mean())
    assert len(plot_robustness(effects[["kind", "feature_change", "prediction_change"]]).lines) == 2


def test_the_report_has_the_section_on_request(tmp_path):
    X = features(4, 60)
    y = pd.Series(np.tile(np.repeat([0, 1], 30), 4), X.index)
    result = evaluate(LogisticRegression(), X.add(y, axis=0), y, n_permutations=9)
    result.save(tmp_path / "with", robustness=True)
    result.save(tmp_path / "without")
    pages = [(tmp_path / name / "report.html").read_text("utf-8") for name in ("with", "without")]
    assert pages[0].count("<h2") == pages[1].count("<h2") + 1
    stored = pd.DataFrame(json.loads((tmp_path / "with" / "results.json").read_text("utf-8"))["robustness"])
    typical = stored.query("kind == 'injected'")["baseline_change"].mean()
    assert f"the baseline by {typical:.2f}" in pages[0]


def test_icc3_of_shrout_and_fleiss():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert icc3(ratings)["icc"] == pytest.approx(0.71, abs=0.005)


def test_one_subjects_correlation_is_pearsons():
    x, y = np.random.default_rng(0).normal(size=(2, 30))
    found = repeated_measures_correlation(x, y, ["a"] * 30)
    assert [found["r"], found["pvalue"]] == pytest.approx(list(stats.pearsonr(x, y)))


def test_the_anova_of_two_groups_is_yuens_test():
    a, b = np.random.default_rng(0).normal(size=(2, 30)) * [[1], [3]]
    expected = stats.ttest_ind(a, b, equal_var=False, trim=0.1).pvalue
    assert trimmed_means_anova({"a": a, "b": b})[0]["pvalue"] == pytest.approx(expected)


def test_the_m_estimator_resists_an_outlier():
    found = bootstrap_m_estimator([*np.linspace(1, 3, 30), -1e6])
    assert found["estimate"] == pytest.approx(2, abs=0.1)
    assert found["pvalue"] < 0.01
